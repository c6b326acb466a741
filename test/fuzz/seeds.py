"""Write well-formed inputs for FuzzParsers to start from, into the folder that is named."""

import sys
from pathlib import Path

import nibabel
import numpy as np
import SimpleITK as sitk
import tifffile

folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
for name in ("5.nii", "6.dcm"):
    sitk.WriteImage(sitk.Image(4, 3, sitk.sitkInt16), folder / name)
sitk.WriteTransform(sitk.AffineTransform(2), folder / "7.mat")
nibabel.save(nibabel.MGHImage(np.ones((3, 2, 2, 2), "i2"), np.eye(4)), folder / "11.mgh")
tifffile.imwrite(folder / "12.tif", np.ones((2, 2, 3, 5), "u2"), imagej=True)
sys.path.insert(0, str(Path(__file__).parents[1] / "python"))
objects = __import__("dicom_objects")
square = [[0, 0, 0], [9, 0, 0], [9, 9, 0], [0, 9, 0]]
structures = objects.structure_set(folder / "6.rs", "1.2", {"A": [square, np.add(square, (0, 0, 2))]})
deformable = objects.deformable(folder / "6.reg", ("1.2", "1.3"), np.ones((2, 2, 2, 3)), np.eye(4), np.eye(4))
rigid = objects.rigid(folder / "14.reg", ("1.2", "1.3"), np.eye(4))
seeds = [
    *((parser, path.read_bytes()[132:]) for parser, path in ((6, structures), (6, deformable), (14, rigid))),
    (15, b'{"features":[{"geometry":{"coordinates":[[[1,2],[3,4]]]},"properties":{"name":"a"}}]}'),
    (0, b"index\n1\n1 2\n"),
    (0, "x\ty\n1\t2\n".encode("utf-16")),
    (1, b'Title\nname;X (mm);y;z\n"a;""b";1,5;2;3\n'),
    (2, b"# CoordinateSystem = RAS\na,1,2,3,tip\n"),
    (3, b'{"markups":[{"coordinateSystem":"RAS","controlPoints":[{"positionStatus":"defined","position":[1,2,3]}]}]}'),
    (4, b"name,fixed,moving\n=a,b,c\n"),
    (5, (folder / "5.nii").read_bytes()),
    (6, (folder / "6.dcm").read_bytes()[132:]),
    (7, (folder / "7.mat").read_bytes()),
    (8, b"v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 1\nf 1//1 2//1 -1//-1\n"),
    (9, b"solid\nfacet normal 0 0 1\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendsolid\n"),
    (9, bytes(80) + b"\1" + bytes(53)),
    (10, b"# vtk DataFile\n\nASCII\nPOINTS 1 float\n1 2 3\nPOINT_DATA 1\nNORMALS n float\n0 0 1\n"),
    (10, b"# vtk DataFile\n\nBINARY\nPOINTS 1 double\n" + bytes(24)),
    (11, (folder / "11.mgh").read_bytes()),
    (12, (folder / "12.tif").read_bytes()),
    (13, b"ImageJ=1\nimages=6\nchannels=2\nslices=3\nunit=um\nspacing=2\nzunit=nm\n"),
    (13, b'{"shape": [2, 3, 4, 5], "axes": "TQYX"}'),
    (13, b'<OME><Pixels SizeC="2" SizeZ="3" PhysicalSizeX="1"><TiffData IFD="1" FirstZ="1"/></Pixels></OME>'),
]
for number, (parser, content) in enumerate(seeds):
    (folder / f"seed-{number}").write_bytes(bytes([parser]) + content)
