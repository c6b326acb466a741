"""Each reason for doubt, and the error map."""

import re

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import stats

import ocrdir
from phantoms import centred, grain, mapped, on, organ, places, scan, texture, turn, values

PLANE, VOLUME = centred((150, 130), 0.5), centred((60, 52, 44), 1.25)


@pytest.mark.parametrize("like", [PLANE, VOLUME], ids=["2D", "3D"])
def test_a_mirror_image_is_named_and_not_fitted(door, like):
    target, x = mapped(like)
    target[..., 0] *= -1
    metrics = door.register(on(like, scan(target)), on(like, scan(x)), preset="fast").metrics
    assert (metrics["verdict"], metrics["doubts"][0], metrics["folds"]) == ("doubtful", "mirrored", 0)
    assert "mirror" in " ".join(metrics["warnings"])
    assert np.linalg.det(metrics["affine_matrix"]) > 0


def unrelated():
    x = places(PLANE)
    blobs = sitk.SmoothingRecursiveGaussian(on(PLANE, np.random.default_rng(0).normal(size=x.shape[:-1])), 1.5)
    return on(PLANE, texture(1.7 * x)), blobs


def test_different_things_are_doubtful_and_still_written(shell):
    for flags, status in (({}, 0), ({"strict": True}, 3)):
        done = shell.run("register", *unrelated(), output=(out := shell.name()), accept=(status,), **flags)
        assert "doubtful" in done.stdout
        assert "show the same thing" in done.stderr
        assert (out / "field.nii").is_file()
    with pytest.warns(UserWarning, match="same thing"), pytest.raises(ocrdir.DoubtfulResult) as raised:
        ocrdir.register(*unrelated(), strict=True)
    assert raised.value.result.verdict == "doubtful"


def test_a_run_that_stalls_is_doubtful(door):
    metrics = door.register(
        *unrelated(), tau=1e-5, beta=0, gamma=1e4, steps=2, levels=1, affine=False, metric="ssd"
    ).metrics
    assert not metrics["history"] or metrics["history"][-1]["t"] < 1
    assert (metrics["verdict"], metrics["doubts"][0]) == ("doubtful", "stalled")


def test_a_field_whose_repair_smooths_a_region_away_is_doubtful(door, tmp_path):
    x = places(PLANE)
    start = np.where(np.linalg.norm(x, axis=-1, keepdims=True) < 14, x * (-2, 0), 0)  # mirrors a disc
    pair = on(PLANE, scan(x + start)), on(PLANE, scan(x))
    sitk.WriteImage(on(PLANE, start), path := tmp_path / "start.mha")
    metrics = door.register(*pair, initial=path).metrics
    assert metrics["folds"] == 0
    assert "knotted" in metrics["doubts"]


def test_a_wrong_spacing_is_doubtful(door):
    x = places(PLANE)
    small = on(PLANE, scan(x))
    small.SetSpacing((0.5, 0.8))
    assert "stretched" in door.register(on(PLANE, scan(x)), small).metrics["doubts"]


def test_noise_is_never_a_good_partner(shell):
    like = centred((72, 64))
    for seed in range(6):
        noise = on(like, np.random.default_rng(seed).uniform(size=(64, 72)))
        pair = [on(like, organ(places(like) @ turn(10 * seed, 2))), noise][:: (-1) ** seed]
        shell.run("register", *pair, output=shell.name(), strict=True, accept=(3,))


def test_a_map_that_the_reverse_run_does_not_undo_is_doubtful(door):
    x = places(PLANE)
    pair = on(PLANE, scan(x + 1.6 * np.sin(x[..., ::-1] / 4))), on(PLANE, scan(x))
    assert door.register(*pair).metrics["verdict"] == "good"
    metrics = door.register(*pair, tau=1e4, beta=1e4).metrics
    assert "inconsistent" in metrics["doubts"]
    assert 0.7 < metrics["round_trip_mm"] < 2


def test_a_region_that_went_astray_is_named_with_its_place(shell):
    x, centre = places(PLANE), np.array([16, -10])
    target = x + [3.5, 0] * np.exp(-((np.linalg.norm(x - centre, axis=-1, keepdims=True) / 18) ** 4))
    metrics = shell.register(*(on(PLANE, texture(at)) for at in (target, x)), affine=False, tau=1e4, beta=1e4).metrics
    note = metrics["warnings"][metrics["doubts"].index("astray")]
    width, *place = map(float, re.search(r"about (\S+) mm wide.* at \((\S+), (\S+)\)", note).groups())
    assert 15 < width < 40
    assert np.linalg.norm(place - centre) < 14


def test_a_subject_that_repeats_itself_is_ambiguous(shell):
    def comb(at):
        return np.sin(at[..., 1] / 2.2) ** 2 * texture(at * [2, 0]) + 0.02 * texture(2 * at)

    x = places(PLANE)
    assert (
        "ambiguous"
        in shell.register(on(PLANE, comb(np.add(x, [0, 2.2 * np.pi]))), on(PLANE, comb(x))).metrics["doubts"]
    )


def slid(like):
    """The middle rotates against the rest, which no smooth map follows."""
    x = places(like)
    target = np.where(np.linalg.norm(x, axis=-1, keepdims=True) < 15, x @ turn(12, x.shape[-1]).T, x) + 0.7
    return on(like, grain(texture(2 * target), 0)), on(like, grain(texture(2 * x), 1)), target - x


@pytest.mark.parametrize("like", [PLANE, VOLUME], ids=["2D", "3D"])
def test_the_error_map_finds_a_slide_and_bounds_the_error(shell, like):
    *pair, truth = slid(like)
    shell.run("register", *pair, output=(out := shell.name()), error_map=True)
    inner = (slice(4, -4),) * like.GetDimension()
    bound = values(sitk.ReadImage(out / "error.nii"))
    error = np.linalg.norm(values(sitk.ReadImage(out / "field.nii")) - truth, axis=-1)[inner]
    bad = error > 0.7
    assert stats.mannwhitneyu(bound[inner][bad], bound[inner][~bad])[0] > 0.9 * bad.sum() * (~bad).sum()
    assert 0.8 < np.mean(error <= bound[inner]) < 0.999
    assert values(ocrdir.register(*pair).error_map) == pytest.approx(bound, abs=1e-4)
    shell.run("register", *pair, output=out)
    assert not (out / "error.nii").exists()


def test_outside_a_mask_the_error_map_grows():
    target, x = mapped(PLANE)
    mask = on(PLANE, x[..., 0] < -10, "u1")
    result = ocrdir.register(on(PLANE, texture(2 * target)), on(PLANE, texture(2 * x)), fixed_mask=mask)
    bounds = [np.median(values(result.error_map)[abs(x[..., 0] - at) < 2]) for at in (-22, 5, 30)]
    assert bounds[0] < 0.3 < 3 < bounds[1] < bounds[2]
