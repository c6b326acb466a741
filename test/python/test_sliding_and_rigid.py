"""A disc that turns in its socket, and bars that stay rigid while all round them grows."""

import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from phantoms import bump, centred, miss, on, places, texture, transform_of, turn, values

GRID = centred((96, 88))
X = places(GRID)
RADIUS = np.linalg.norm(X, axis=-1)
DISC = on(GRID, RADIUS < 26, "u1")
SLIDE = np.where(RADIUS[..., None] < 26, X @ turn(12, 2).T - X, 0)
BARS = on(GRID, (abs(X[..., 1]) < 18) * ((abs(X[..., 0] - 36) < 3) + 2 * (abs(X[..., 0] + 36) < 3)), "u1")


def test_a_region_slides_along_its_surface(door):
    result = door.register(
        on(GRID, texture(X + SLIDE)), on(GRID, texture(X)), sliding_labels=(DISC, DISC), rigid_labels=BARS
    )
    assert miss(result.field, SLIDE, abs(RADIUS - 26) < 3) < 0.3
    assert (result.metrics["verdict"], result.metrics["fold_free"]) == ("good", True)
    assert not door.check(result.field)["fold_free"]
    assert door.check(result.field, sliding_labels=DISC)["fold_free"]


def test_a_region_that_its_images_do_not_place_is_drawn_onto_its_partner(shell):
    smaller = on(GRID, np.linalg.norm(X / (1, 0.8), axis=-1) < 26, "u1")
    picture = on(GRID, texture(X))
    field = shell.register(picture, picture, sliding_labels=(DISC, smaller)).field
    assert shell.score(field, labels=(DISC, smaller))["dice"] > 0.97


@pytest.mark.parametrize("labels", [DISC, (DISC, DISC)])
def test_the_inverse_slides_too(door, labels):
    inverse, _ = door.invert(on(GRID, SLIDE), sliding_labels=labels)
    assert miss(inverse, np.where(RADIUS[..., None] < 26, X @ turn(12, 2) - X, 0), abs(RADIUS - 26) > 1.5) < 0.01
    with pytest.raises(ValueError, match="sliding-labels"):
        door.invert(on(GRID, SLIDE))


def test_repair_mends_a_fold_and_leaves_the_surface(door):
    folded = SLIDE.copy()
    folded[44, 50, 0] += 2.5
    assert door.check(on(GRID, folded), sliding_labels=DISC)["folds"] == 2
    repaired, figures = door.repair(on(GRID, folded), sliding_labels=DISC)
    assert figures["after"]["fold_free"]
    assert np.array_equal(values(repaired)[RADIUS > 10], SLIDE.astype("f4")[RADIUS > 10])


def test_check_mentions_the_flag(shell):
    assert "--sliding-labels" in shell.run("check", on(GRID, SLIDE), accept=(1,)).stdout


def test_bodies_stay_rigid_under_a_change_of_scale(door):
    result = door.register(on(GRID, texture(1.05 * X + bump(X))), on(GRID, texture(X)), rigid_labels=BARS)
    for label in (1, 2):
        points = X[values(BARS) == label][::17]
        mapped = np.array([transform_of(result.field).TransformPoint(p.tolist()) for p in points])
        assert np.linalg.norm(mapped - mapped[0], axis=1) == pytest.approx(
            np.linalg.norm(points - points[0], axis=1), abs=0.02
        )
    assert miss(result.field, 0.05 * X + bump(X), RADIUS < 20) < 0.3
    assert values(sitk.DisplacementFieldJacobianDeterminant(result.field)).min() > 0.3


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"rigid_labels": BARS, "symmetric": True}, "rigid labels cannot work with a symmetric run"),
        ({"sliding_labels": (DISC, DISC), "model": "affine"}, "sliding labels cannot work with a linear model"),
        ({"sliding_labels": (DISC, DISC), "error_map": True}, "error map cannot work with sliding labels"),
        ({"sliding_labels": (DISC, BARS)}, "lacks the sliding label 2"),
        ({"rigid_labels": on(GRID, texture(X))}, "whole numbers"),
        ({"rigid_labels": GRID}, "no label where its image lies"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(ValueError, match=cause):
        ocrdir.register(on(GRID, texture(X)), on(GRID, texture(X + 1)), **settings)
