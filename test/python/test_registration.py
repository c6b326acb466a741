"""Registration under the conditions in which other tools go wrong."""

import json

import numpy as np
import pytest
import SimpleITK as sitk

from phantoms import bump, bumped_pair, centred, grid, miss, on, organ, places, texture, transform_of, turn, values
from scoring import central_determinants, least_corner_determinants, voxel_positions


@pytest.mark.parametrize(
    "options", [{}, {"preset": "fast"}, {"preset": "accurate"}, {"preset": "paper"}, {"metric": "ssd"}], ids=str
)
def test_a_bump_is_recovered(door, options):
    fixed, moving, truth = bumped_pair()
    result = door.register(fixed, moving, **options)
    assert miss(result.field, truth) < 0.3
    assert result.metrics["folds"] == 0
    assert result.metrics["indicator_min"] == pytest.approx(
        least_corner_determinants(voxel_positions(result.field)).min(), abs=1e-3
    )


def test_metrics_hold_the_promised_keys_and_agree_with_the_images(door):
    fixed, moving, _ = bumped_pair(picture=organ)
    result = door.register(fixed, moving, preset="paper", tau=7, homotopy="p2")
    m = result.metrics
    assert {"ssim", "psnr", "jacobian_min", "jacobian_mean", "jacobian_max", "seconds", "version"} <= m.keys()
    assert m["re_ssd"] == pytest.approx(
        np.sum(values(result.warped - fixed) ** 2) / np.sum(values(moving - fixed) ** 2), rel=0.01
    )
    assert (m["settings"]["tau"], m["settings"]["homotopy"], m["settings"]["affine"], m["history"][-1]["t"]) == (
        7,
        "p2",
        False,
        1,
    )
    assert not values(result.field)[[0, -1]].any()


def test_a_strong_swirl_is_stored_without_folds(door):
    like = centred((96, 96))
    x = places(like)
    z = (x @ [1, 1j]) * np.exp(4j * np.exp(-(x**2).sum(-1) / 500))
    field = door.register(
        on(like, texture(np.stack([z.real, z.imag], -1))), on(like, texture(x)), tau=0.02, beta=0, affine=False
    ).field
    assert np.abs(values(field)).max() > 4
    assert least_corner_determinants(voxel_positions(field)).min() > 0


def test_plain_itk_reproduces_the_warped_image_on_an_oblique_grid(door):
    like = centred((52, 40, 24), (1.2, 1.3, 1.8), turn(30))
    x = places(like)
    target = (x + bump(x)) @ (1.05 * turn(8)).T + [3, -2, 1]
    moving = on(like, organ(x))
    result = door.register(on(like, organ(target)), moving)
    assert miss(result.field, target - x) < 0.5
    assert np.abs(values(sitk.Resample(moving, like, transform_of(result.field)) - result.warped)).max() < 1e-3


def test_points_go_from_fixed_to_moving(door):
    like = grid((48, 40))
    fixed, moving = (on(like, np.exp(-((places(like) - [x, 20]) ** 2).sum(-1) / 40)) for x in (20, 25))
    field = door.register(fixed, moving).field
    assert door.points(field, [[20, 20]]) == pytest.approx(np.array([[25, 20]]), abs=0.2)
    assert door.points(field, [[25, 20]], inverse=True) == pytest.approx(np.array([[20, 20]]), abs=0.2)


def test_masks_follow_the_affine_stage(door):
    like, errors = centred((130, 70)), []
    x = places(like)
    for offset in ([0, 0], [30, 0]):
        fixed, moving = organ(x + bump(x)), organ(x - offset)
        masks = {"fixed_mask": on(like, fixed > 0, "u1"), "moving_mask": on(like, moving > 0, "u1")}
        errors.append(
            miss(door.register(on(like, fixed), on(like, moving), **masks).field, bump(x) + offset, fixed > 0)
        )
    assert errors[1] < errors[0] + 0.05 < 0.5


def test_a_mask_keeps_an_artefact_out(door):
    fixed, moving, truth = bumped_pair()
    spoilt, kept = values(fixed), np.ones(truth.shape[:-1])
    spoilt[20:30, 22:34], kept[19:31, 21:35] = 5, 0
    assert miss(door.register(on(fixed, spoilt), moving, fixed_mask=on(fixed, kept, "u1")).field, truth) < 0.35


def test_a_narrow_mask_works_with_cubic_interpolation(door):
    fixed, moving, _ = bumped_pair()
    band = on(moving, abs(places(moving)[..., 1]) < 1, "u1")
    assert door.register(fixed, moving, moving_mask=band, preset="paper").metrics["folds"] == 0


def test_mask_values_and_rounding_do_not_matter(door):
    fixed, moving, _ = bumped_pair()
    inside = organ(places(fixed)) > 0
    nudged = on(fixed, 255 * inside, "u1")
    nudged.SetOrigin(np.add(fixed.GetOrigin(), 1e-5))
    a, b = (values(door.register(fixed, moving, fixed_mask=mask).field) for mask in (on(fixed, inside, "u1"), nudged))
    assert np.array_equal(a, b)


def test_different_grids(door):
    coarse, fine = centred((40, 40, 40), 2), centred((64, 64, 30), (1.25, 1.25, 2.7))
    fixed, _, truth = bumped_pair(coarse, lambda x: organ(x / 1.4))
    result = door.register(fixed, on(fine, organ(places(fine) / 1.4)))
    for output in (result.field, result.warped):
        assert output.IsSameImageGeometryAs(coarse)
    assert miss(result.field, truth, values(fixed) > 0) < 0.6


@pytest.mark.parametrize(("size", "degrees"), [((72, 72), 45), ((72, 72), -45), ((60, 60, 40), 45)])
def test_the_affine_stage_finds_a_far_and_turned_image(door, size, degrees):
    like = centred(size)
    x, rotation = places(like), turn(degrees, len(size))
    fixed, moving = on(like, organ(x @ rotation.T)), on(like, organ(x))
    moving.SetOrigin(np.add(like.GetOrigin(), 500))
    assert miss(door.register(fixed, moving, preset="fast").field, x @ rotation.T + 500 - x, values(fixed) > 0) < 0.4
    with pytest.raises(ValueError, match="overlap"):
        door.register(fixed, moving, affine=False)


@pytest.mark.parametrize("extension", [".mat", ".tfm", ".h5", ".nii.gz"])
def test_an_initial_transform_is_part_of_the_field(door, tmp_path, extension):
    like, start = centred((72, 72)), sitk.Euler2DTransform((0, 0), np.radians(150))
    x = places(like)
    target, path = (x + bump(x)) @ turn(150, 2).T, tmp_path / f"start{extension}"
    if extension == ".nii.gz":
        sitk.WriteImage(on(like, x @ turn(150, 2).T - x), path)
    else:
        sitk.WriteTransform(start, path)
    fixed = on(like, organ(target))
    assert miss(door.register(fixed, on(like, organ(x)), initial=path).field, target - x, values(fixed) > 0) < 0.4


def test_nan_is_left_out_with_a_warning(door):
    fixed, moving, truth = bumped_pair()
    spoilt = values(moving)
    spoilt[20:26, 24:30], spoilt[40, 40] = np.nan, np.inf
    result = door.register(fixed, on(moving, spoilt))
    assert "37 NaN or infinite" in result.metrics["warnings"][0]
    assert miss(result.field, truth) < 0.3
    assert result.metrics["re_ssd"] < 0.1


def test_the_range_of_intensities_does_not_matter(door):
    like = centred((64, 56))
    x = places(like)
    ct = [np.rint(2500 * organ(at) - 1000) for at in (x + bump(x) + 4, x)]
    a = door.register(*(on(like, image, "i2") for image in ct))
    b = door.register(*(on(like, (image + 1000) / 2500) for image in ct))
    assert np.abs(values(a.field) - values(b.field)).max() < 0.01
    assert values(a.warped)[-1, -1] == -1000


@pytest.mark.parametrize("size", [(64, 64, 6), (64, 64, 2), (64, 64, 1), (6, 64, 64)])
def test_thin_images(door, size):
    like = centred(size)
    x = places(like)
    truth = bump(x) * (np.array(size) > 6)
    assert miss(door.register(on(like, texture(x + truth)), on(like, texture(x))).field, truth) < 0.4


def test_five_by_five(door):
    x = places(like := centred((5, 5), 2))
    assert miss(door.register(on(like, texture(x + 0.5)), on(like, texture(x))).field, 0.5) < 0.5


def test_units_do_not_matter(door):
    fixed, moving, _ = bumped_pair()
    fields = []
    for spacing in (1, 0.001, 1000):
        like = grid(fixed.GetSize(), spacing)
        fields.append(values(door.register(on(like, values(fixed)), on(like, values(moving))).field) / spacing)
    assert np.ptp(fields, axis=0).max() < 0.01


def test_any_number_of_threads_gives_the_same_bytes(door):
    fixed, moving, _ = bumped_pair(centred((48, 44, 36)), organ)
    assert len({values(door.register(fixed, moving, threads=n, preset="fast").field).tobytes() for n in (1, 2, 7)}) == 1


def test_two_contrasts(door):
    fixed, moving, truth = bumped_pair(centred((96, 96)))
    result = door.register(fixed, on(moving, np.sin(5 * values(moving)) ** 2), metric="mi")
    assert miss(result.field, truth, np.linalg.norm(truth, axis=-1) > 1.5) < 1


def test_colour_is_warped_in_colour(door):
    fixed, moving, truth = bumped_pair()
    fixed, moving = (on(image, values(image)[..., None] * [250, 160, 60], "u1") for image in (fixed, moving))
    result = door.register(fixed, moving)
    assert result.warped.GetPixelID() == sitk.sitkVectorUInt8
    assert miss(result.field, truth) < 0.3
    assert np.abs(values(result.warped).astype(int) - values(fixed))[8:-8, 8:-8].mean() < 2


def test_volume_is_preserved_on_request(door):
    def kept(result):
        return np.mean(abs(central_determinants(voxel_positions(result.field)) - 1) <= 0.05)

    fixed, moving, _ = bumped_pair()
    assert kept(door.register(fixed, moving, affine=False)) < 0.9
    assert kept(door.register(fixed, moving, affine=False, preserve_volume=True)) >= 0.99
    truth = 2 * np.sin(places(fixed)[..., 1:] / 9) * [1, 0]  # a shear, which keeps every area
    sheared = on(fixed, texture(places(fixed) + truth))
    assert miss(door.register(sheared, moving, affine=False, preserve_volume=True).field, truth) < 0.3


def test_what_cannot_work_is_refused_by_its_cause(door):
    fixed, moving, _ = bumped_pair()
    for inputs, options, cause in (
        ((fixed, 0 * moving + 3), {}, "moving image is constant"),
        ((fixed, moving * np.nan), {}, "all NaN"),
        ((fixed, bumped_pair(centred((9, 9, 9)))[0]), {}, "3D, but .* is 2D"),
        ((fixed, moving), {"fixed_mask": 0 * fixed}, "mask is empty"),
        ((fixed, moving), {"tau": -1}, "tau"),
        ((fixed, moving), {"beta": float("nan")}, "beta"),
        ((fixed, moving), {"levels": 99}, "levels"),
        ((fixed, moving), {"preset": "slow"}, "preset.*fast, default, accurate, paper"),
    ):
        with pytest.raises(ValueError, match=cause):
            door.register(*inputs, **options)


def test_the_metrics_tell_what_ran(shell):
    fixed, moving, _ = bumped_pair()
    shell.run("register", fixed, moving, output=(out := shell.name()), preserve_volume=True, tau=1, steps=7, levels=2)
    settings = json.loads((out / "metrics.json").read_bytes())["settings"]
    assert (settings["tau"], settings["steps"], settings["steps_per_level"]) == (1, 7, [7, 7])
