"""Meshes keep all but their positions."""

import struct

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from phantoms import turn

CORNERS = np.array([[0, 0, 0], [10, 0, 0], [0, 10, 0]], "f4")
TURN = sitk.AffineTransform(turn(90).ravel().tolist(), [1.0, 2, 3])
MOVED = CORNERS @ turn(90).T + [1, 2, 3]


def through(shell, extension, content):
    (source := shell.name(extension)).write_bytes(content)
    shell.run("points", TURN, source, output=(out := shell.name(extension)))
    ocrdir.points(TURN, source, output=(again := shell.name(extension)))
    assert again.read_bytes() == out.read_bytes()
    return out


def numbers(path, word):
    rows = [line.split() for line in path.read_text().splitlines()]
    return np.array([row[-3:] for row in rows if row[:1] == [word]], float)


def test_obj(shell):
    rest = "vt 0.5 1\nusemtl skin\nf 1/1/1 2/1/1 3/1/1\n"
    out = through(shell, ".obj", ("v 0 0 0\nv 10 0 0\nv 0 10 0\nvn 1 0 0\n" + rest).encode())
    assert np.allclose(numbers(out, "v"), MOVED, atol=1e-5)
    assert np.allclose(numbers(out, "vn"), [[0, 1, 0]], atol=1e-3)
    assert out.read_text().endswith(rest)


def test_stl(shell):
    facet = "facet normal 0 0 1\nouter loop\n" + "".join(f"vertex {x} {y} {z}\n" for x, y, z in CORNERS)
    out = through(shell, ".stl", f"solid a\n{facet}endloop\nendfacet\nendsolid a\n".encode())
    assert np.allclose(numbers(out, "vertex"), MOVED, atol=1e-5)
    out = through(shell, ".stl", b"solid".ljust(80) + struct.pack("<I12fH", 1, 0, 0, 1, *CORNERS.ravel(), 77))
    assert np.allclose(struct.unpack("<12fH", out.read_bytes()[84:]), [0, 0, 1, *MOVED.ravel(), 77], atol=1e-5)


@pytest.mark.parametrize("binary", [False, True])
def test_vtk(shell, binary):
    import itk

    block = lambda a, t: np.asarray(a, t).tobytes() if binary else " ".join(map(str, np.ravel(a))).encode()  # noqa: E731
    head = f"# vtk DataFile Version 3.0\na\n{'BINARY' if binary else 'ASCII'}\nDATASET POLYDATA\nPOINTS 3 float\n"
    rest = b"\nPOLYGONS 1 4\n" + block([3, 0, 1, 2], ">i4") + b"\nPOINT_DATA 3\nSCALARS t float\nLOOKUP_TABLE default\n"
    rest += block([5, 6, 7], ">f4") + b"\n"
    out = through(shell, ".vtk", head.encode() + block(CORNERS, ">f4") + rest)
    assert out.read_bytes().endswith(rest)
    assert np.allclose(itk.array_from_vector_container(itk.meshread(str(out), itk.F).GetPoints()), MOVED, atol=1e-5)


def test_gifti_is_in_ras(shell):
    arrays = [
        (CORNERS * np.float32([-1, -1, 1]), "pointset"),
        (np.int32([[0, 1, 2]]), "triangle"),
        (np.float32([5, 6, 7]), "shape"),
    ]
    mesh = nib.GiftiImage(darrays=[nib.gifti.GiftiDataArray(*each) for each in arrays])
    points, faces, data = (each.data for each in nib.load(through(shell, ".gii", mesh.to_bytes())).darrays)
    assert np.allclose(points * [-1, -1, 1], MOVED, atol=1e-5)
    assert (faces.tolist(), data.ravel().tolist()) == ([[0, 1, 2]], [5, 6, 7])
