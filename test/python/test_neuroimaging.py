"""NIfTI's two frames, Analyze and MGH, against ITK and nibabel."""

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from phantoms import centred, organ, places
from reading import LPS, affine_of, noise, placement, read, still

HEAD = organ(places(centred((24, 22, 20))) * 2.2).T.astype("f4")


def save(path, array, qform, qform_code, sform, sform_code):
    image = nib.Nifti1Image(array, None)
    image.header.set_qform(qform, qform_code)
    image.header.set_sform(sform, sform_code)
    nib.save(image, path)
    return path


@pytest.mark.parametrize("change", ["none", "shift", "scale", "shear"])
@pytest.mark.parametrize("codes", [(1, 1), (1, 2), (2, 4), (0, 2), (1, 0)], ids=str)
def test_the_frame_is_itks_and_both_are_kept(shell, tmp_path, codes, change):
    qform = placement(np.random.default_rng(sum(codes)))
    step = np.eye(4)
    step[{"none": (0, 0), "shift": (1, 3), "scale": (2, 2), "shear": (0, 1)}[change]] = 1 + (change != "none")
    path = save(tmp_path / "a.nii", HEAD, qform, codes[0], qform @ step, codes[1])
    disagree = change != "none" and codes[1] > 0 and (codes[0] > 0 or change == "scale")
    image = read(path, "disagree" if disagree else None)
    if (codes[0], change) == (0, "shear"):
        assert affine_of(image) == pytest.approx(LPS @ qform @ step, abs=1e-4)
    else:
        theirs = sitk.ReadImage(path)
        assert [*image.spacing, *image.origin, *image.direction.ravel()] == pytest.approx(
            [*theirs.GetSpacing(), *theirs.GetOrigin(), *theirs.GetDirection()], abs=1e-4
        )
    done = shell.run("register", path, path, output=(out := shell.name()), model="rigid")
    assert done.stderr.count("disagree") == disagree
    shell.run("apply", out / "field.nii", path, output=out / "again.nii")
    for name in ("field.nii", "warped.nii", "again.nii"):
        given, written = (nib.load(each).header for each in (path, out / name))
        assert (written["qform_code"], written["sform_code"]) == codes
        assert np.array_equal([written.get_qform(), written.get_sform()], [given.get_qform(), given.get_sform()])
    assert nib.load(out / "again.nii").get_fdata() == pytest.approx(HEAD, abs=0.02)


def test_an_oblique_slice_stays_where_it_is(shell, tmp_path):
    matrix = placement(np.random.default_rng(3))
    nib.save(nib.Nifti1Image(HEAD[..., 10], matrix), path := tmp_path / "a.nii")
    assert read(path).direction.ravel() == pytest.approx(sitk.ReadImage(path).GetDirection(), abs=1e-5)
    shell.run("register", path, path, output=(out := shell.name()))
    assert np.array_equal(nib.load(out / "warped.nii").affine, nib.load(path).affine)
    assert nib.load(out / "warped.nii").get_fdata() == pytest.approx(HEAD[..., 10], abs=0.02)


@pytest.mark.parametrize("name", ["a.hdr", "a.img"])
def test_analyze_is_placed_as_itk_places_it(tmp_path, name):
    nib.save(nib.Spm2AnalyzeImage(HEAD, np.diag([2, 3, 4, 1]), dtype="i2"), path := tmp_path / name)
    image = read(path, "Analyze")
    assert pytest.approx(nib.load(path).get_fdata(), abs=1e-6) == image.array.T
    assert affine_of(image) == pytest.approx(np.diag([2, 3, 4, 1]))


@pytest.mark.parametrize("seed", range(8))
def test_mgh(tmp_path, seed):
    rng = np.random.default_rng(seed)
    array = noise(rng, (7, 6, 5, 3)[: 3 + seed // 4], ["u1", "i2", "i4", "f4"][seed % 4])
    given = nib.MGHImage(array, matrix := placement(rng))
    given.header["tr"] = 2500 * (array.ndim > 3)
    nib.save(given, path := tmp_path / f"a.{rng.choice(['mgz', 'mgh'])}")
    image = read(path)
    assert np.array_equal(image.array.T, array)
    assert affine_of(image) == pytest.approx(LPS @ matrix, abs=1e-4)
    ocrdir.apply(still(image), image, labels=True).save(out := tmp_path / "b.mgz")
    assert np.array_equal(nib.load(out).dataobj, array)
    assert nib.load(out).affine == pytest.approx(matrix, abs=1e-4)
    assert nib.load(out).header["tr"] == given.header["tr"]


def test_a_field_of_voxelmorph_with_its_components_first(door, tmp_path):
    shifts = np.broadcast_to(np.float32([1, 0, -2])[:, None, None, None], (3, *HEAD.shape))
    matrix = placement(np.random.default_rng(0))
    nib.save(nib.Nifti1Image(shifts, matrix), path := tmp_path / "a.nii")
    with pytest.raises(ValueError, match="--convention voxel"):
        door.check(path)
    point = (LPS @ matrix @ [[5, 6], [5, 5], [5, 3], [1, 1]]).T[:, :3]
    assert door.points(path, point[:1], convention="voxel") == pytest.approx(point[1:], abs=1e-3)


def test_a_transform_of_c3d(door, tmp_path):
    lines = [
        "Transform: MatrixOffsetTransformBase_double_3_3",
        "Parameters: 0 1 0 -1 0 0 0 0 1 4 5 6",
        "FixedParameters: 0 0 0",
    ]
    (path := tmp_path / "a.txt").write_text("#Insight Transform File V1.0\n#Transform 0\n" + "\n".join(lines) + "\n")
    assert door.points(path, np.array([[1.0, 2, 3]])) == pytest.approx(np.array([[6, 4, 9]]))
