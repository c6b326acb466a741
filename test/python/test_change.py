"""Symmetric runs, the longitudinal preset, and the measurement of change."""

import json

import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from phantoms import (
    bump,
    bumped_pair,
    centred,
    grain,
    mapped,
    miss,
    on,
    organ,
    places,
    scan,
    transform_of,
    turn,
    values,
)

VOLUME = centred((64, 54, 44))


def round_trip(there, back, where):
    both = sitk.CompositeTransform([transform_of(back), transform_of(there)])
    return np.mean([np.linalg.norm(both.TransformPoint(p.tolist()) - p) for p in places(there)[where][::37]])


@pytest.mark.parametrize("metric", ["auto", "ssd", "mi", "structure"])
def test_swapping_the_images_gives_the_inverse(shell, metric):
    like, other = centred((72, 60)), centred((64, 60), 1.2, turn(20, 2))
    ahead = mapped(like)[0]
    first, second = on(like, grain(scan(ahead), 1)), on(other, grain(scan(places(other)), 2))
    there, back = (shell.register(*pair, symmetric=True, metric=metric) for pair in ((first, second), (second, first)))
    inside = organ(ahead) > 0.25
    assert round_trip(there.field, back.field, inside) < 0.05
    assert miss(there.field, ahead - places(like), inside) < 0.6
    assert there.metrics["settings"]["symmetric"] and shell.check(there.field)["fold_free"]


def test_a_symmetric_run_takes_masks_and_guides(door):
    fixed, moving, truth = bumped_pair()
    x = places(fixed)
    spoiled = on(moving, np.where(x[..., 0] > 20, 3, values(moving)))
    points = x[20:40:9, 20:44:9].reshape(-1, 2)
    guides = (points, points + bump(points))
    result = door.register(
        fixed, spoiled, symmetric=True, moving_mask=on(moving, x[..., 0] < 19, "u1"), guide_points=guides
    )
    assert miss(result.field, truth) < 0.3


def visits(growth):
    """Two scans with a bias and a noise of their own; the middle of the later is larger."""
    x = places(VOLUME)
    pull = growth * x * np.exp(-(x**2).sum(-1) / 200)[..., None]
    return (
        on(VOLUME, grain(scan(x + pull) * np.exp(x[..., 0] / 300), 1)),
        on(VOLUME, grain(scan(x) * np.exp(-x[..., 1] / 250), 2)),
        pull,
    )


@pytest.mark.parametrize("growth", [0, 0.03])
def test_longitudinal_finds_the_true_change_under_a_bias(shell, growth):
    early, late, pull = visits(growth)
    result = shell.register(early, late, preset="longitudinal")
    middle = np.linalg.norm(places(VOLUME), axis=-1) < 9
    true = 100 * (values(sitk.DisplacementFieldJacobianDeterminant(on(VOLUME, pull)))[middle].mean() - 1)
    _, figures = shell.jacobian(result.field, labels=on(VOLUME, middle, "u1"), json=True)
    assert figures["volume_change_by_label"]["1"] == pytest.approx(true, abs=0.3, rel=0.15)
    assert result.metrics["verdict"] == "good"


def test_two_subjects_are_doubtful_under_longitudinal(shell):
    x = places(VOLUME)
    result = shell.register(on(VOLUME, scan(x)), on(VOLUME, scan(x[..., ::-1] * 0.9)), preset="longitudinal")
    assert "different" in result.metrics["doubts"]


@pytest.mark.parametrize("size", [(21, 17), (15, 13, 11)])
def test_the_change_of_a_region_is_exact(shell, size):
    d = len(size)
    like = centred(size, (1.5, 0.8, 2)[:d], turn(30, d))
    matrix = np.eye(d) + np.random.default_rng(0).uniform(-0.15, 0.15, (d, d))
    field = on(like, places(like) @ (matrix - np.eye(d)).T)
    labels = on(like, np.random.default_rng(1).choice([0, 7, 70000], size[::-1]), "i4")
    done = shell.run("jacobian", field, labels=labels, json=True, output=shell.name(".nii"))
    expected = pytest.approx(100 * (np.linalg.det(matrix) - 1), abs=1e-3)
    assert json.loads(done.stdout)["volume_change_by_label"] == {"7": expected, "70000": expected}


def test_modulating_keeps_the_total(door):
    x = places(VOLUME)
    field, image = on(VOLUME, 0.1 * x + bump(x)), on(VOLUME, organ(x))
    assert values(door.apply(field, image, modulate=True)).sum() == pytest.approx(organ(x).sum(), rel=0.003)
    assert values(door.apply(field, image)).sum() < 0.8 * organ(x).sum()
    with pytest.raises(ValueError, match="modulate is for amounts"):
        door.apply(field, on(VOLUME, organ(x) > 0, "u1"), modulate=True, labels=True)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"symmetric": True, "boundary": "fixed"}, "symmetric cannot work with a fixed boundary"),
        ({"along": "k"}, "the images are 2D"),
        ({"conserve_mass": True, "model": "rigid"}, "conserve_mass is for a deformation"),
    ],
)
def test_what_cannot_work_together_is_refused_by_name(pair, settings, cause):
    with pytest.raises(ValueError, match=cause):
        ocrdir.register(*pair, **settings)
