"""Checking, repairing, inverting and applying fields, in the forms that other tools write."""

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk

from doors import run
from phantoms import grid, on, places, spike, texture, transform_of, turn, values
from scoring import least_corner_determinants, voxel_positions


@pytest.mark.parametrize(("size", "volume"), [((9, 9), 0.5), ((9, 9, 9), 1 / 3)])
@pytest.mark.parametrize("criterion", ["corner", "digital", "interpolated"])
def test_a_hidden_fold_is_found_and_repaired(door, size, volume, criterion):
    figures = door.check(spike(size), criterion=criterion)
    assert (figures["criterion"], figures["folds"]) == (criterion, 2 ** (len(size) - 1))
    assert (figures["indicator_min"], figures["nondiffeomorphic_volume"]) == pytest.approx((-0.5, volume))
    repaired, report = door.repair(spike(size), criterion=criterion)
    assert least_corner_determinants(voxel_positions(repaired)).min() > 0
    assert (report["before"]["folds"], report["after"]["folds"], report["nodes_moved"]) == (figures["folds"], 0, 1)
    assert report["largest_move"] == pytest.approx(
        np.linalg.norm(values(repaired) - values(spike(size)), axis=-1).max(), abs=1e-5
    )


@pytest.mark.parametrize(
    ("like", "gains", "determinant"),
    [
        (grid((9, 8)), -0.2, 0.64),
        *(
            (grid((7, 8, 9), direction=d), 0.1, 1.331)
            for d in (np.eye(3), np.diag([-1, -1, 1]), np.diag([1, 1, -1]), np.eye(3)[[2, 0, 1]])
        ),
        (grid((7, 8, 9), (0.5, 1, 3), 5, turn(30)), (0.2, -0.1, 0), 1.08),
    ],
)
def test_determinants_are_physical(door, like, gains, determinant):
    figures = door.check(on(like, places(like) * gains))
    assert figures["fold_free"]
    for key in ("indicator_min", "jacobian_min", "jacobian_mean", "jacobian_max"):
        assert figures[key] == pytest.approx(determinant, abs=1e-4)


def test_the_map_and_the_place_of_the_worst_fold(shell, tmp_path):
    figures = shell.check(on(grid((9, 9), 2, 10), 2 * values(spike((9, 9)))), map=tmp_path / "map.nii")
    indicator = sitk.ReadImage(tmp_path / "map.nii")
    assert indicator[figures["indicator_min_index"]] == pytest.approx(-0.5)
    assert indicator.TransformIndexToPhysicalPoint(figures["indicator_min_index"]) == pytest.approx(
        figures["indicator_min_point"]
    )
    assert (indicator[0, 0], np.sum(values(indicator) <= 0)) == (1, 2)


def test_a_single_folded_slice_does_not_pass(door):
    assert door.check(spike((9, 9, 1)))["folds"] == 2


def test_invalid_nodes_are_counted_and_filled(door):
    array = np.ones((9, 9, 9, 3))
    array[2, 2, 2, 0], array[6, 6, 6] = np.nan, 3.4e38
    figures = door.check(field := on(grid((9, 9, 9)), array))
    assert (figures["invalid"], figures["fold_free"]) == (2, False)
    assert values(door.repair(field)[0]) == pytest.approx(1, abs=1e-3)


def test_repair_leaves_what_it_may(door):
    mild, bad = spike((9, 9), 0.8), spike((9, 9))
    assert values(door.repair(mild)[0]).tobytes() == values(mild).tobytes()
    assert least_corner_determinants(voxel_positions(door.repair(mild, min_jacobian=0.4)[0])).min() >= 0.4 - 1e-6
    repaired, figures = door.repair(bad, mask=on(bad, values(bad)[..., 0] != 0, "u1"))
    assert (repaired[4, 4], figures["after"]["folds"]) == ((1.5, 0), 0)
    with pytest.raises(ValueError, match="mask"):
        door.repair(bad, mask=on(bad, np.ones((9, 9)), "u1"))


def test_voxel_units_need_their_convention(door, tmp_path):
    array = np.zeros((8, 9, 10, 3), "f4")
    array[..., 1] = 1
    nib.save(nib.Nifti1Image(array, np.diag([-2.0, -3, 4, 1])), path := tmp_path / "network.nii.gz")
    with pytest.raises(ValueError, match="convention"):
        door.check(path)
    assert door.points(path, [[4, 6, 8]], convention="voxel") == pytest.approx(np.array([[4, 9, 8]]))


def test_intents_and_formats_agree(door, tmp_path):
    field = on(grid((9, 9, 9)), values(spike((9, 9, 9))) + np.array([0.3, -0.4, 0.2]))
    sitk.WriteImage(field, tmp_path / "f.nrrd")
    for intent, signs in ((1007, 1), (1006, np.array([-1, -1, 1], "f4"))):
        stored = nib.Nifti1Image(
            (values(field) * signs).transpose(2, 1, 0, 3)[:, :, :, None], np.diag([-1.0, -1, 1, 1])
        )
        stored.header.set_intent(intent)
        nib.save(stored, tmp_path / f"{intent}.nii")
    image = on(field, texture(places(field)))
    expected = values(sitk.Resample(image, field, transform_of(field)))
    for name in ("f.nrrd", "1007.nii", "1006.nii"):
        assert door.check(tmp_path / name)["folds"] == 4
        assert values(door.apply(tmp_path / name, image, fill=0)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("convention", ["itk", "voxel", "niftyreg"])
def test_repair_writes_the_header_and_convention_that_it_read(shell, tmp_path, convention):
    moves = values(spike((9, 9, 9))).transpose(2, 1, 0, 3)
    array = moves + np.moveaxis(np.indices((9, 9, 9), "f4"), 0, -1) if convention == "niftyreg" else moves
    stored = nib.Nifti1Image(array if convention == "voxel" else array[:, :, :, None], np.eye(4))
    stored.header["descrip"] = b"made elsewhere"
    stored.header.set_intent(1006 if convention == "itk" else 0)
    nib.save(stored, source := tmp_path / "in.nii")
    run("repair", source, "-o", out := tmp_path / "out.nii", "--convention", convention)
    assert out.read_bytes()[:352] == source.read_bytes()[:352]
    assert np.any(nib.load(out).get_fdata() != stored.get_fdata(), axis=-1).sum() == 1
    assert shell.check(out, convention=convention)["fold_free"]


def test_the_inverse_undoes_a_sine_field(door):
    x = places(like := grid((65, 65)))
    field = on(like, 4 * np.sin(2 * np.pi * x / 32))
    inverse, residual = door.invert(field)
    there_and_back = sitk.CompositeTransform([transform_of(field), transform_of(inverse)])
    assert (
        np.linalg.norm(values(sitk.TransformToDisplacementField(there_and_back, size=(65, 65))), axis=-1).max() < 0.05
    )
    assert residual["residual_max"] < 0.05
    assert least_corner_determinants(voxel_positions(inverse)).min() > 0
    assert door.invert(field, like=grid((20, 30), 2))[0].GetSize() == (20, 30)
    with pytest.raises(ValueError, match="folded"):
        door.invert(spike((9, 9)))


def test_labels_keep_their_type_and_values(door):
    like, labels = grid((12, 10)), np.random.default_rng(0).choice([0, 3, 200, 16777217], (10, 12))
    warped = door.apply(on(like, np.full((10, 12, 2), [0.5, 0])), on(like, labels, "u4"), labels=True)
    assert warped.GetPixelID() == sitk.sitkUInt32
    assert np.array_equal(values(warped)[:, :-1], labels[:, 1:])


def test_a_series_is_warped_volume_by_volume(door):
    series = np.random.default_rng(0).random((3, 6, 7, 8), "f4")
    warped = values(
        door.apply(
            on(grid((8, 7, 6)), np.full((6, 7, 8, 3), [2, 0, 0])), sitk.GetImageFromArray(series, False), fill=-7
        )
    )
    assert warped[..., :-2] == pytest.approx(series[..., 2:])
    assert np.all(warped[..., -2:] == -7)
