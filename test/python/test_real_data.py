"""Files that scanners and other tools wrote, and real anatomy. All need OCRDIR_DATA_DIR."""

import itertools

import numpy as np
import pytest
import SimpleITK as sitk

from phantoms import on, places, transform_of, values
from scoring import dice


def identity(like):
    return on(like, np.zeros((*like.GetSize()[::-1], like.GetDimension())))


@pytest.mark.parametrize(
    "name",
    [
        "affine_test_image_2d_fixed.png",
        "affine_test_image_2d_moving.png",
        "fmri_pitch.nii.gz",
        "pc12-unreg.tif",
        "ws_slice.nrrd",
        "wt_slice.nrrd",
        "dicom-mr-expected.nii.gz",
    ],
)
def test_a_file_is_placed_where_itk_places_it(door, data, name):
    expected = sitk.ReadImage(path := data / "files" / name)
    assert np.allclose(values(door.apply(identity(expected), path, labels=True)), values(expected), rtol=1e-5)
    assert np.abs(values(door.register(path, path, preset="fast").field)).max() < 0.1 * max(expected.GetSpacing())


def test_a_dicom_series_holds_the_expected_image(door, data):
    expected = sitk.ReadImage(data / "files/dicom-mr-expected.nii.gz")
    assert np.array_equal(
        values(door.apply(identity(expected), data / "files/dicom-mr", labels=True)), values(expected)
    )


def test_a_tilted_series_is_resampled_with_a_warning(door, data):
    metrics = door.register(*[data / "files/dicom-ct-tilted"] * 2, preset="fast").metrics
    assert "tilted (gantry tilt) and unevenly spaced" in metrics["warnings"][0]
    assert metrics["correlation"] > 0.999


def test_a_volume_of_a_series_can_be_chosen(door, data):
    path = data / "files/ax_asc_35sl_6.nii"
    with pytest.raises(ValueError, match=r"4D.*\[0\]"):
        door.register(path, path)
    metrics = door.register(f"{path}[0]", f"{path}[1]", preset="fast").metrics
    assert metrics["correlation_before"] < 0.8 < 0.9 < metrics["correlation"]


@pytest.mark.parametrize("orders", list(itertools.combinations(["LPS", "PIL", "RAS"], 2)), ids="-".join)
def test_axis_orders_give_no_displacement(shell, data, orders):
    field = shell.register(*(data / f"files/axis-orders/{order}.nii.gz" for order in orders)).field
    assert np.linalg.norm(values(field), axis=-1).max() < 0.1


def test_fields_of_ants_and_elastix(door, data):
    for name in ("ants_2d", "elastix_2d"):
        field = sitk.ReadImage(path := data / f"fields/{name}.nii.gz")
        points = places(field)[5:-5:17, 5:-5:13].reshape(-1, 2) + 0.3 * min(field.GetSpacing())
        assert door.points(path, points) == pytest.approx(
            np.array(list(map(transform_of(field).TransformPoint, points))), abs=1e-3
        )
    theirs = values(sitk.ReadImage(data / "fields/ants_2d_inverse.nii.gz"))
    assert np.abs(values(door.invert(data / "fields/ants_2d.nii.gz")[0]) - theirs).mean() < 0.05


def test_outside_marks_are_invalid(door, data):
    path = data / "fields/ants_oblique_with_outside_marks.nii.gz"
    assert door.check(path)["invalid"] == np.any(np.abs(values(sitk.ReadImage(path))) > 1e30, axis=-1).sum() > 0
    assert door.repair(path)[1]["after"]["fold_free"]


def test_fields_of_deepreg_and_niftyreg_need_their_convention(door, data):
    network, positions = data / "fields/deepreg_voxel_units.nii.gz", data / "fields/niftyreg_positions.nii.gz"
    for path, convention in ((network, "voxel"), (positions, "niftyreg")):
        with pytest.raises(ValueError, match=f"--convention {convention}"):
            door.check(path)
        assert door.check(path, convention=convention)["jacobian_mean"] > 0
    warped = values(door.apply(positions, data / "fields/niftyreg_moving.nii.gz", convention="niftyreg", fill=0))
    assert np.nanmean(np.abs(warped - values(sitk.ReadImage(data / "fields/niftyreg_warped.nii.gz")))) < 0.5


def test_brain_slices_align_better_than_the_peers_do(shell, data):
    folder, scores = data / "brain-slices", []
    for number in range(2, 11):
        field = shell.register(folder / "01.nii.gz", folder / f"{number:02}.nii.gz").field
        scores.append(dice(field, folder / "01_labels.nii.gz", folder / f"{number:02}_labels.nii.gz"))
    assert np.mean(scores) > 0.585
