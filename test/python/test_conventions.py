"""Other tools' fields, vectors, tensors and images in memory, against those tools' own readers."""

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk
from fsl.data.image import Image as FslImage
from fsl.transform import fnirt

import ocrdir
from phantoms import bump, centred, on, places, texture, turn, values

RAS = np.array([-1, -1, 1])


@pytest.fixture(params=[1, -1])
def files(request, tmp_path):
    """A fixed image, a moving one and a field. One of the grids is left-handed."""
    fixed = centred((14, 12, 10), (2, 2.5, 3), turn(15) * [request.param, 1, 1])
    moving = centred((25, 27, 23), 2, turn(-20) * [-request.param, 1, 1])
    paths = [tmp_path / f"{name}.nii" for name in ("fixed", "moving", "field")]
    for image, path in zip(
        (fixed, on(moving, texture(places(moving))), on(fixed, bump(places(fixed)))), paths, strict=True
    ):
        sitk.WriteImage(image, path)
    return paths


def ras_positions(field):
    image = sitk.ReadImage(field)
    return ((places(image) + values(image)) * RAS).transpose(2, 1, 0, 3)


def by_fslpy(warp, moving, fixed):
    field = fnirt.fromFnirt(fnirt.readFnirt(str(warp), FslImage(str(moving)), FslImage(str(fixed))), "world", "world")
    from fsl.transform.nonlinear import convertDeformationType

    return field.data if field.absolute else convertDeformationType(field, "absolute")


@pytest.mark.parametrize("to", ["itk", "voxel", "torch", "niftyreg", "fsl", "spm"])
def test_there_and_back(shell, files, to):
    _, moving, field = files
    shell.run("convert", field, output=(there := shell.name(".nii")), to=to, moving=moving)
    named = {"convention": to} if to in ("voxel", "torch") else {}
    back = shell.written("convert", there, to="itk", moving=moving, **named)
    assert np.allclose(values(back), values(sitk.ReadImage(field)), atol=1e-4)
    assert np.allclose(values(shell.apply(there, moving, **named)), values(shell.apply(field, moving)), atol=1e-4)
    ocrdir.convert(field, to, moving=moving).save(same := shell.name(".nii"))
    assert same.read_bytes() == there.read_bytes()
    in_memory = ocrdir.convert(sitk.ReadImage(field), to, moving=moving)
    assert ocrdir.check(in_memory, convention=to, moving=moving).jacobian_max == pytest.approx(
        ocrdir.check(field).jacobian_max, abs=1e-4
    )


def test_fsl_and_spm_as_their_readers_have_them(shell, files):
    fixed, moving, field = files
    shell.run("convert", field, output=(warp := shell.name(".nii")), to="fsl", moving=moving)
    assert np.allclose(by_fslpy(warp, moving, fixed), ras_positions(field), atol=1e-3)
    shell.run("convert", field, output=(spm := shell.name(".nii")), to="spm")
    assert np.allclose(nib.load(spm).get_fdata()[:, :, :, 0], ras_positions(field), atol=1e-4)
    with pytest.raises(ValueError, match="--moving"):
        shell.run("check", warp)


def test_a_real_warp_of_fnirt(shell, data):
    warp, moving, fixed = (data / f"fields/fsl/{name}.nii.gz" for name in ("displacementfield", "src", "ref"))
    shell.run("convert", warp, output=(ours := shell.name(".nii")), to="itk", moving=moving)
    assert np.allclose(ras_positions(ours), by_fslpy(warp, moving, fixed), atol=1e-3)


@pytest.mark.parametrize(
    ("intent", "given", "expected"),
    [(1005, [1.7, 0, 0.3, 0, 0, 0.3], [0.3, 0, 1.7, 0, 0, 0.3]), (1007, [2, 0, 1], [0, -2, 1])],
)
def test_vectors_and_tensors_turn_with_the_image(intent, given, expected):
    like = centred((9, 9, 9))
    field = on(like, places(like) @ turn(90).T - places(like))
    affine = np.array([[-1.0, 0, 0, 4], [0, -1, 0, 4], [0, 0, 1, -4], [0, 0, 0, 1]])
    image = nib.Nifti1Image(np.tile(np.float32(given), (9, 9, 9, 1, 1)), affine)
    image.header["intent_code"] = intent
    warped = ocrdir.apply(field, image)
    assert warped.header["intent_code"] == intent
    assert np.allclose(warped.get_fdata()[4, 4, 4, 0], expected, atol=1e-5)
    assert np.allclose(ocrdir.apply(field, image, reorient=False).get_fdata()[4, 4, 4, 0], given)


def test_nibabel_images_mean_what_their_files_do(files):
    fixed, moving, field = files
    warped = ocrdir.apply(nib.load(field), nib.load(moving))
    assert np.allclose(warped.affine, nib.load(fixed).affine, atol=1e-5)
    assert np.allclose(warped.get_fdata().T, ocrdir.apply(field, moving).array, atol=1e-5)
    other = nib.MGHImage(nib.load(moving).get_fdata(dtype="f4"), nib.load(moving).affine)
    result = ocrdir.register(warped, other, model="rigid")
    assert result.field.shape == (14, 12, 10, 1, 3)
    assert result.warped.shape == (14, 12, 10)


def test_colour_images_of_ants():
    import ants

    colours = np.random.default_rng(0).integers(0, 255, (12, 9, 3), "u1")
    image = ants.from_numpy(colours, has_components=True).vector_to_rgb()
    warped = ocrdir.apply(np.tile([1.0, 0], (9, 12, 1)), image)
    assert warped.is_rgb
    assert np.array_equal(warped.rgb_to_vector().numpy()[:-1], colours[1:])


def test_a_series_is_warped_volume_by_volume(shell, files):
    _, moving, field = files
    one = nib.load(moving)
    nib.Nifti1Image(one.get_fdata(dtype="f4")[..., None] * np.float32([1, 2, 3]), one.affine).to_filename(
        series := shell.name(".nii.gz")
    )
    shell.run("apply", field, series, output=(out := shell.name(".nii.gz")))
    assert np.allclose(
        nib.load(out).get_fdata().T, np.multiply.outer([1, 2, 3], values(shell.apply(field, moving))), atol=1e-4
    )
