"""What a file states of its meaning is obeyed or named in a warning, and so is what an output cannot keep."""

import json

import nibabel as nib
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
import zarr

import ocrdir
from doors import SCRIPTS, run
from ocrdir import distributed
from ocrdir._manifest import read_manifest
from ocrdir._mean import mean_image
from phantoms import bumped_pair, centred, grid, on, organ, places, values
from reading import read

VOXELS = np.random.default_rng(0).integers(1, 4000, (4, 6, 8)).astype("u2")
SHIFT = sitk.TranslationTransform(3, (10, 20, 30))


def ome(path, array, unit="millimeter", more=None):
    group = zarr.open_group(path, mode="w", zarr_format=2)
    group.create_array("0", data=array, chunk_key_encoding={"name": "v2", "separator": "/"})
    axes = [{"name": name, "type": "space", "unit": unit} for name in "zyx"[-array.ndim :]]
    axes[-1] |= more or {}
    scale = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [1.0] * array.ndim}]}
    group.attrs["multiscales"] = [{"version": "0.4", "axes": axes, "datasets": [scale]}]
    return path


def test_the_orientation_and_the_nested_chunks_of_ome_zarr(tmp_path):
    read(ome(tmp_path / "a", VOXELS, more={"orientation": {"type": "anatomical", "value": "right-to-left"}}))
    read(
        ome(tmp_path / "a", VOXELS, more={"orientation": {"type": "anatomical", "value": "left-to-right"}}),
        "orientation",
    )
    stated = json.loads((meta := ome(tmp_path / "b", VOXELS) / "0/.zarray").read_text())
    meta.write_text(json.dumps({key: value for key, value in stated.items() if key != "dimension_separator"}))
    assert np.array_equal(read(tmp_path / "b").array, VOXELS)


def test_the_linear_part_of_a_large_result_is_in_millimetres(tmp_path):
    image = values(bumped_pair()[1])
    pair = [ome(tmp_path / name, each, "micrometer") for name, each in (("f", image[3:, 4:]), ("m", image))]
    distributed.register(*pair, tmp_path / "out", progress=False)
    linear = sitk.ReadTransform(tmp_path / "out/linear.mat")
    assert linear.TransformPoint((0.02, 0.02)) == pytest.approx((0.024, 0.023), abs=3e-4)


def test_the_units_frame_and_matrices_of_nrrd(shell):
    header = {"space": "left-posterior-superior", "space directions": np.eye(3)}
    nrrd.write(str(path := shell.name(".nrrd")), VOXELS, header | {"space units": ["um"] * 3})
    read(path, "lengths are in um")
    header |= {"space directions": np.r_[np.full((1, 3), np.nan), np.eye(3)], "kinds": ["3D-matrix"] + ["domain"] * 3}
    nrrd.write(str(path), np.ones((9, 4, 4, 4), "f4"), header | {"measurement frame": np.eye(3)[::-1]})
    said = shell.run("apply", sitk.AffineTransform(3), path, output=(out := shell.name(".nrrd"))).stderr
    assert ("not reoriented" in said, "measurement frame" in said) == (True, True)
    assert nrrd.read_header(str(out))["kinds"][0] == "3D-matrix"


def test_a_compressed_pair_and_a_negative_step(tmp_path):
    nib.save(nib.Nifti1Pair(VOXELS.T, np.eye(4)), tmp_path / "a.img.gz")
    assert np.array_equal(read(tmp_path / "a.hdr.gz").array, VOXELS)
    nib.save(nib.AnalyzeImage(VOXELS.T.astype("i2"), np.eye(4)), path := tmp_path / "b.hdr")
    path.write_bytes(path.read_bytes()[:80] + np.float32(-1).tobytes() + path.read_bytes()[84:])
    assert np.ravel(read(path, "Analyze").direction) == pytest.approx(sitk.ReadImage(path).GetDirection())


def test_the_names_of_channels_are_kept_or_named(shell):
    names, path = ['DAPI & "more"', "<µ>"], shell.name(".ome.tif")
    tifffile.imwrite(path, VOXELS[:2], metadata={"axes": "CYX", "Channel": {"Name": names}})
    shell.run("apply", sitk.AffineTransform(2), path, output=(out := shell.name(".ome.tif")))
    channels = tifffile.xml2dict(tifffile.tiffcomment(out))["OME"]["Image"]["Pixels"]["Channel"]
    assert [channel["Name"] for channel in channels] == names
    assert (
        "names of the channels" in shell.run("apply", sitk.AffineTransform(2), path, output=shell.name(".nii")).stderr
    )


def test_a_direction_that_tiff_cannot_hold_is_named(shell):
    image = grid((5, 6), direction=-np.eye(2))
    assert "direction" in shell.run("apply", sitk.AffineTransform(2), image, output=shell.name(".tif")).stderr
    with pytest.warns(UserWarning, match="does not keep the direction"):
        ocrdir.Image(VOXELS[0], direction=-np.eye(2)).save(shell.name(".tif"))


@pytest.mark.parametrize("text", ["# x y z label\n1 2 3 7\n", "#,x,y,z\n9,1,2,3\n", "# x,y,z\n1,2,3\n"])
def test_a_header_that_starts_with_a_hash(shell, text):
    (path := shell.name(".csv")).write_text(text)
    assert ocrdir.points(SHIFT, path).tolist() == [[11, 22, 33]]


def test_a_counted_list_holds_indices_and_markups_have_a_unit(shell):
    (path := shell.name(".txt")).write_text("1\n1 2 3\n")
    like = grid((8, 8, 8), 2)
    assert ocrdir.points(on(like, 0 * places(like)), path).tolist() == [[2, 4, 6]]
    markup = {"coordinateUnits": ["um", "UCUM", "micrometer"], "controlPoints": [{"position": [1000, 0, 0]}]}
    (path := shell.name(".mrk.json")).write_text(json.dumps({"markups": [markup]}))
    assert ocrdir.points(SHIFT, path).tolist() == [[11, 20, 30]]


def test_vectors_of_a_mesh_are_named(shell):
    head = "# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 1 float\n0 0 0\nVERTICES 1 2\n1 0\n"
    (path := shell.name(".vtk")).write_text(head + "CELL_DATA 1\nNORMALS n float\n0 0 1\n")
    assert "not turned" in shell.run("points", SHIFT, path, output=shell.name(".vtk")).stderr


def test_a_column_that_is_nearly_known_is_named(tmp_path):
    (path := tmp_path / "pairs.csv").write_text("name,fixed,moving,age,fixed_masks\na,b,c,3,d\n")
    with pytest.warns(UserWarning, match="meant as fixed_mask") as caught:
        read_manifest(path, {})
    assert len(caught) == 1
    said = run(path, "-o", tmp_path / "out", "--workers", 1, program=SCRIPTS / "ocrdir-batch", accept=(1,)).stderr
    assert said.startswith("ocrdir-batch: warning: ")


def test_a_padding_value_stays_out_of_a_mean():
    x = places(centred((70, 70)))
    body = np.where(organ(x) > 0, 300 * organ(x) - 100, -1000)
    scans = [ocrdir.Image(each.astype("f4")) for each in (body, np.where(np.linalg.norm(x, axis=-1) < 34, body, -3024))]
    assert mean_image(scans[0], [(np.eye(3), each) for each in scans]).array == pytest.approx(body, abs=25)
