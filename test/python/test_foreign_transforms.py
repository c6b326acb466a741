"""Plain matrices, splines and modeling fields of other tools; and what is refused by name."""

import h5py
import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk
from fsl.data.image import Image as FslImage
from fsl.transform import flirt

import ocrdir
from phantoms import bump, centred, on, places, turn
from reading import LPS, placement

POINTS = np.random.default_rng(0).uniform(-9, 9, (5, 3))
MATRIX = np.block([[turn(20) * [1.1, 0.9, 1], np.array([[3], [-2], [5]])], [np.zeros(3), 1]])


def moved(matrix):
    return POINTS @ matrix[:3, :3].T + matrix[:3, 3]


@pytest.mark.parametrize("seed", range(4))
def test_the_matrices_of_flirt_as_fslpy_has_them(shell, seed):
    rng, (fixed, moving) = np.random.default_rng(seed), (shell.name(".nii") for _ in range(2))
    for path, size in ((fixed, (7, 8, 9)), (moving, (12, 5, 6))):
        nib.save(nib.Nifti1Image(np.ones(size, "f4"), placement(rng)), path)
    theirs = flirt.toFlirt(np.linalg.inv(LPS @ MATRIX @ LPS), FslImage(moving), FslImage(fixed), "world", "world")
    np.savetxt(given := shell.name(".mat"), theirs, delimiter="  ")
    images = {"like": fixed, "moving": moving}
    assert shell.points(given, POINTS, convention="fsl", **images) == pytest.approx(moved(MATRIX), abs=2e-3)
    ocrdir.convert(given, "itk", convention="fsl", **images).save(ours := shell.name(".tfm"))
    shell.run("convert", ours, to="fsl", output=(back := shell.name(".mat")), **images)
    assert np.loadtxt(back) == pytest.approx(theirs, abs=1e-6)
    with pytest.raises(ValueError, match="depend on both"):
        shell.points(given, POINTS, convention="fsl")


def test_the_matrices_of_greedy_and_niftyreg_are_ras(door, tmp_path):
    np.savetxt(given := tmp_path / "affine.txt", LPS @ MATRIX @ LPS)
    assert door.points(given, POINTS, convention="niftyreg") == pytest.approx(moved(MATRIX), abs=1e-4)
    shift = on(like := centred((30, 30, 30), 3), 0 * places(like) + [1, 2, 3])
    sitk.WriteImage(shift, field := tmp_path / "warp.nii")
    assert door.points([given, field], POINTS, convention="niftyreg") == pytest.approx(
        np.add(moved(MATRIX), [1, 2, 3]), abs=1e-4
    )
    with pytest.raises(ValueError, match="plain matrix does not say"):
        door.points(given, POINTS)


def test_a_field_with_the_intent_of_fnirt_is_relative(shell):
    like = centred((12, 10, 8), 2)
    sitk.WriteImage(centred((12, 10, 8), 3.4), moving := shell.name(".nii"))
    shell.run("convert", on(like, 0.7 * places(like)), to="fsl", moving=moving, output=(warp := shell.name(".nii")))
    assert shell.points(warp, POINTS / 2, moving=moving) == pytest.approx(0.85 * POINTS, abs=1e-3)


def write_text(path, kind, parameters, fixed):
    numbers = [" ".join(map(str, np.ravel(each))) for each in (parameters, fixed)]
    lines = (
        "#Insight Transform File V1.0",
        f"Transform: {kind}_double_3_3",
        f"Parameters: {numbers[0]}",
        f"FixedParameters: {numbers[1]}",
    )
    path.write_text("\n".join(lines) + "\n")
    return path


def test_a_thin_plate_spline_meets_its_landmarks(shell):
    sources, targets = np.random.default_rng(1).uniform(-20, 20, (2, 7, 3))
    spline = write_text(shell.name(".tfm"), "ThinPlateSplineKernelTransform", sources, targets)
    assert shell.points(spline, sources) == pytest.approx(targets, abs=1e-3)


def test_a_modeling_field_is_inverted(shell):
    like = centred((30, 28, 26), 1.5)
    field = on(like, bump(places(like), 2))
    forward = sitk.DisplacementFieldTransform(sitk.Cast(field, sitk.sitkVectorFloat64))
    field.SetMetaData("displacement field type", "modeling")
    sitk.WriteImage(field, path := shell.name(".nrrd"))
    assert shell.points(path, list(map(forward.TransformPoint, POINTS))) == pytest.approx(POINTS, abs=0.05)


def test_a_grid_that_a_file_only_claims_is_refused(shell):
    claim = [300, 300, 300, 0, 0, 0, 1, 1, 1, *np.eye(3).ravel()]
    sitk.WriteTransform(sitk.BSplineTransform(3), str(binary := shell.name(".h5")))
    with h5py.File(binary, "r+") as file:
        file["TransformGroup/0/TransformFixedParameters"][...] = claim
    for path in (write_text(shell.name(".tfm"), "BSplineTransform", [0, 0, 0], claim), binary):
        with pytest.raises(ValueError, match="claim another number"):
            shell.points(path, POINTS)


def test_degenerate_fields_are_refused(shell):
    x = places(like := centred((20, 22, 18), 4.5))
    with pytest.raises(ValueError, match="squeezes space"):
        shell.compose([on(like, -0.9995 * x)] * 2)
    with pytest.raises(ValueError, match="cannot be stored"):
        shell.invert(on(like, 0 * x + 1e20))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        (
            "TransformParameters.0.txt",
            '(Transform "BSplineTransform")\n(NumberOfParameters 3)\n',
            "elastix.*transformix",
        ),
        ("a.lta", "type = 1\n", "FreeSurfer.*lta_convert"),
        ("a.xfm", "MNI Transform File\n", "MINC"),
        (
            "a.tfm",
            "#Insight Transform File V1.0\n"
            "Transform: InverseOddTransform_double_3_3\nParameters: 1\nFixedParameters: 1\n",
            "InverseOddTransform.*as a field",
        ),
    ],
)
def test_a_refusal_names_the_kind_and_the_way_out(shell, tmp_path, name, text, words):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=words):
        shell.points(path, POINTS)


def test_a_tractogram_is_named(shell):
    (path := shell.name(".tck")).write_text("mrtrix tracks\n")
    with pytest.raises(ValueError, match=r"tractogram.*\.vtk"):
        shell.run("points", sitk.AffineTransform(3), path, output=shell.name(".tck"))
