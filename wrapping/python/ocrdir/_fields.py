"""What can be done with any tool's displacement field.

`convention` says what a field's numbers mean: "itk" (physical LPS shifts), "voxel" (shifts in voxels), "torch"
(the same, channels first) or "niftyreg" (RAS positions). `spacing` is the voxel size of bare arrays.
"""

import json
import os
import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import real, thread_count, word
from ._guides import point_rows
from ._image import Image
from ._kinds import from_image, kind_of, to_array, to_image
from ._layout import Convention, to_field

Criterion = Literal["corner", "digital", "interpolated"]


@dataclass(frozen=True, repr=False)
class Check:
    """The figures of `ocrdir check --json`. Those of a field with no valid cell are None."""

    criterion: str
    fold_free: bool
    folds: int
    invalid: int
    indicator_min: float
    indicator_min_index: list[int]
    indicator_min_point: list[float]
    nondiffeomorphic_volume: float
    nondiffeomorphic_volume_physical: float
    jacobian_min: float
    jacobian_mean: float
    jacobian_max: float
    log_jacobian_sd: float
    map: Any = None

    def __repr__(self) -> str:
        verdict = "fold-free" if self.fold_free else f"{self.folds} folded cells, {self.invalid} invalid nodes"
        least = "" if self.indicator_min is None else f", least indicator {self.indicator_min:.3g}"
        return f"<ocrdir.Check: {verdict} ({self.criterion}){least}>"


@dataclass(frozen=True)
class Repair:
    """The figures of `ocrdir repair --json`."""

    before: Check
    after: Check
    nodes_moved: int
    largest_move: float


def _displacements(field: Any, convention: str | None, spacing: ArrayLike | None, threads: int | None) -> _native.Image:
    image, layout = to_field(field, convention, spacing)
    return _native.displacements(image._native, layout.convention, thread_count(threads))


def check(
    field: Any,
    *,
    criterion: Criterion = "interpolated",
    map: bool = False,
    convention: Convention | None = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
) -> Check:
    """Prove a field fold-free, or count its folds. With `map`, the result holds the indicator image too."""
    displacements = _displacements(field, convention, spacing, threads)
    figures, indicator = _native.check(displacements, word("criterion", criterion), bool(map), thread_count(threads))
    return Check(**json.loads(figures), map=indicator and from_image(Image._of(indicator), kind_of(field)))


def repair(
    field: Any,
    *,
    min_jacobian: float = 0,
    mask: Any = None,
    criterion: Criterion = "interpolated",
    convention: Convention | None = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    full_output: bool = False,
) -> Any:
    """A copy of the field without its folds, changed as little as may be, in the form that it came in.

    Nodes under `mask` stay. With `full_output`, returns the field and a `Repair`.
    """
    image, layout = to_field(field, convention, spacing)
    pins = None if mask is None else to_image(mask, "mask", like=image)._native
    test = (word("criterion", criterion), real("min_jacobian", min_jacobian))
    text, stored = _native.repair(image._native, layout.convention, *test, pins, thread_count(threads))
    repaired, figures = layout.restore(Image._of(stored)), json.loads(text)
    figures |= {when: Check(**figures[when]) for when in ("before", "after")}
    return (repaired, Repair(**figures)) if full_output else repaired


def invert(
    field: Any,
    *,
    like: Any = None,
    convention: Convention | None = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    full_output: bool = False,
) -> Any:
    """The fold-free inverse, on the grid of `like` or else of the field.

    With `full_output`, returns it and a dict with `residual_mean` and `residual_max`.
    """
    image, layout = to_field(field, convention, spacing)
    displacements = _native.displacements(image._native, layout.convention, thread_count(threads))
    grid = displacements if like is None else to_image(like, "like", spacing)._native
    residuals, inverse = _native.invert(displacements, grid, thread_count(threads))
    result = layout.export(Image._of(inverse))
    return (result, json.loads(residuals)) if full_output else result


def apply(
    field: Any,
    image: Any,
    *,
    labels: bool = False,
    fill: float | None = None,
    convention: Convention | None = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
) -> Any:
    """Warp an image or a series onto the field's grid. `labels` takes nearest neighbours and keeps the type.

    Points outside the image take `fill`: by default its least value, or 0 for labels.
    """
    displacements = _displacements(field, convention, spacing, threads)
    outside = None if fill is None else real("fill", fill)
    source = to_image(image, "image", spacing)._native
    warped = _native.apply(displacements, source, bool(labels), outside, thread_count(threads))
    return from_image(Image._of(warped), kind_of(image))


def points(
    field: Any,
    points: Any,
    *,
    inverse: bool = False,
    convention: Convention | None = None,
    spacing: ArrayLike | None = None,
) -> NDArray[np.float64]:
    """Send fixed points to moving points, or back. They are rows of physical (x, y, z), or a file of points."""
    displacements = _displacements(field, convention, spacing, None)
    d = displacements.dimension
    if isinstance(points, str | os.PathLike):
        points = np.array(_native.read_points(points, d))[:, :d]
    rows = point_rows("points", points, d)
    mapped, notes = _native.points(displacements, rows.tolist(), bool(inverse))
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return np.reshape(mapped, (-1, 3))[:, :d].reshape(np.shape(to_array(points)))
