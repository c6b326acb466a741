"""What can be done with any tool's displacement field.

`convention` says what a field's numbers mean: "itk" (physical LPS shifts), "voxel" (shifts in voxels), "torch"
(the same, channels first), "niftyreg" or "spm" (RAS positions), or "fsl", which needs the `moving` image.
`spacing` is the voxel size of bare arrays.
"""

import json
import os
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import real, thread_count, warned, word
from ._chain import Linear, is_matrix, open_chain, optional_image
from ._guides import sliding_images
from ._image import Image
from ._kinds import from_image, kind_of, to_image
from ._layout import KEEP_HEADERS, Convention, requested_layout, to_field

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


def _displacements(
    field: Any, convention: str | None, moving: Any, spacing: ArrayLike | None, threads: int | None
) -> _native.Image:
    image, layout = to_field(field, convention, spacing)
    return _native.displacements(
        image._native, layout.convention, optional_image(moving, "moving", spacing), thread_count(threads)
    )


def check(
    field: Any,
    *,
    criterion: Criterion = "interpolated",
    map: bool = False,
    sliding_labels: Any = None,
    convention: Convention | None = None,
    moving: Any = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
) -> Check:
    """Prove a field fold-free, or count its folds. With `map`, the result holds the indicator image too.

    With `sliding_labels` of the fixed image, each region is judged by itself.
    """
    displacements = _displacements(field, convention, moving, spacing, threads)
    sliding = sliding_images(sliding_labels, [Image._of(displacements)])
    figures, indicator = _native.check(
        displacements, word("criterion", criterion), bool(map), sliding, thread_count(threads)
    )
    return Check(**json.loads(figures), map=indicator and from_image(Image._of(indicator), kind_of(field)))


def repair(
    field: Any,
    *,
    min_jacobian: float = 0,
    mask: Any = None,
    sliding_labels: Any = None,
    criterion: Criterion = "interpolated",
    convention: Convention | None = None,
    moving: Any = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    full_output: bool = False,
) -> Any:
    """A copy of the field without its folds, changed as little as may be, in the form that it came in.

    Nodes under `mask` stay, and regions of `sliding_labels` are repaired one by one.
    With `full_output`, returns the field and a `Repair`.
    """
    image, layout = to_field(field, convention, spacing)
    pins = None if mask is None else to_image(mask, "mask", like=image)._native
    test = (word("criterion", criterion), real("min_jacobian", min_jacobian))
    text, stored = _native.repair(
        image._native,
        layout.convention,
        optional_image(moving, "moving", spacing),
        *test,
        pins,
        sliding_images(sliding_labels, [image]),
        thread_count(threads),
    )
    repaired, figures = layout.restore(Image._of(stored)), json.loads(text)
    figures |= {when: Check(**figures[when]) for when in ("before", "after")}
    return (repaired, Repair(**figures)) if full_output else repaired


def jacobian(
    field: Any,
    *,
    log: bool = False,
    without: Any = None,
    labels: Any = None,
    convention: Convention | None = None,
    moving: Any = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
) -> Any:
    """The determinant of the map's Jacobian at each node. `without` is a linear transform to take out first.

    With `labels` of the fixed image, returns it and the figures of `ocrdir jacobian --labels --json`.
    """
    displacements = _displacements(field, convention, moving, spacing, threads)
    linear = None if without is None else open_chain((without,), None, spacing, None, threads)
    found = warned(_native.jacobian(displacements, bool(log), linear, thread_count(threads)))
    result = from_image(Image._of(found), kind_of(field))
    if labels is None:
        return result
    regions = to_image(labels, "labels", like=Image._of(displacements))._native
    return result, json.loads(warned(_native.volume_change(displacements, regions, linear, thread_count(threads))))


def convert(
    field: Any,
    to: Convention,
    *,
    convention: Convention | None = None,
    moving: Any = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    like: Any = None,
) -> Any:
    """The same map in the convention `to`. A path or a nibabel image gives the header that its tool would write.

    A linear transform gives a matrix. FLIRT's depend on the fixed image, `like`, and on `moving`.
    """
    if is_matrix(field) or (isinstance(field, str | os.PathLike) and _native.is_transform_file(field)):
        chain = open_chain((field,), convention, spacing, moving, threads, fixed=like)
        images = optional_image(like, "like", spacing), optional_image(moving, "moving", spacing)
        matrix = np.array(_native.convert_matrix(chain, word("to", to), *images))
        return matrix.view(Linear) if to == "itk" else matrix
    kind = kind_of(field)
    layout = requested_layout(kind, word("to", to))
    displacements = _displacements(field, convention, moving, spacing, threads)
    other = optional_image(moving, "moving", spacing)
    if kind not in KEEP_HEADERS:
        return layout.export(Image._of(displacements), Image._of(other) if other else None)
    return from_image(Image._of(warned(_native.convert(displacements, to, other, thread_count(threads)))), kind)
