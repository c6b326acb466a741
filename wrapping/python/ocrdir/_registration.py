"""Register one pair."""

import contextlib
import json
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native
from ._chain import transform_file
from ._guides import add_guides, sliding_images, two
from ._image import Image, PathLike
from ._kinds import kind_of, to_image
from ._layout import Convention, requested_layout, to_field
from ._progress import Step, progress_bar
from ._result import DoubtfulResult, Result


@contextlib.contextmanager
def _transform_file(initial: Any, spacing: ArrayLike | None) -> Iterator[PathLike | None]:
    if initial is None or isinstance(initial, str | os.PathLike):
        yield initial
        return
    with tempfile.TemporaryDirectory() as folder:
        if not (path := transform_file(initial, Path(folder, "initial"))):
            path = Path(folder, "initial.nii")
            try:
                to_field(initial, None, spacing)[0].save(path)
            except (TypeError, ValueError) as error:
                raise ValueError(f"initial: give a transform, its file or a field ({error})") from None
        yield path


def register(
    fixed: Any,
    moving: Any,
    *,
    preset: Literal["fast", "default", "accurate", "paper", "longitudinal"] | None = None,
    plan: Any = None,
    model: Literal["rigid", "similarity", "affine", "deformable"] | None = None,
    metric: Literal["auto", "lncc", "ssd", "mi", "structure"] | None = None,
    symmetric: bool | None = None,
    along: Literal["i", "j", "k", "none"] | None = None,
    conserve_mass: bool | None = None,
    affine: bool | None = None,
    initial: Any = None,
    fixed_mask: Any = None,
    moving_mask: Any = None,
    fixed_exclude: Any = None,
    moving_exclude: Any = None,
    also: Any = None,
    guide_labels: Any = None,
    guide_points: Any = None,
    rigid_labels: Any = None,
    sliding_labels: Any = None,
    infer_missing: bool | None = None,
    error_map: bool = False,
    strict: bool = False,
    preserve_volume: bool | None = None,
    boundary: Literal["free", "fixed"] | None = None,
    tau: float | None = None,
    beta: float | None = None,
    gamma: float | None = None,
    steps: int | None = None,
    inner_iterations: int | None = None,
    homotopy: Literal["p1", "p2", "p3", "p4"] | None = None,
    levels: int | None = None,
    threads: int | None = None,
    spacing: ArrayLike | None = None,
    convention: Convention | None = None,
    progress: bool | None = None,
    callback: Callable[[Step], bool | None] | None = None,
) -> Result:
    """Align `moving` to `fixed`. The field is the whole map, affine stage included, and never folds.

    The settings are those of `ocrdir register`; each that is None comes from `plan`, or else from the preset and the
    images. `plan` is the path of a plan.json, or `result.plan`. `initial` is a transform, its file or a field.
    `spacing` is the voxel size (x, y, z) of bare arrays, and `convention` the form of
    `result.field`. `callback` hears of each step, and ends the run early, with a valid result, by returning False.
    `also` is a list of further (fixed, moving) channels; `guide_labels` and `guide_points` are one such pair each.
    Each of `rigid_labels` moves as one body, and each region of the pair `sliding_labels` may slide.
    With `error_map`, `result.error_map` is made at once, and `result.save` writes it.
    With `strict`, a doubtful result is raised, inside a `DoubtfulResult`.
    """
    options = _arguments.options(
        plan, **{name: value for name, value in locals().items() if name in _arguments.OPTIONS}
    )
    if callback is not None and not callable(callback):
        raise TypeError("callback must be a function that takes a Step")
    layout = requested_layout(kind_of(fixed), convention)
    for name, image in (("fixed", fixed), ("moving", moving)):
        if isinstance(image, list | tuple) and image and np.ndim(image[0]) > 1:
            warnings.warn(
                f"{name}: this list of images was stacked into one; give further channels in also=", stacklevel=2
            )
    images = (to_image(fixed, "fixed", spacing), to_image(moving, "moving", spacing))
    marked = (fixed_mask, moving_mask, fixed_exclude, moving_exclude)
    masks = [
        None if mask is None else to_image(mask, name, like=image)._native
        for mask, name, image in zip(marked, _arguments.MASKS, images * 2, strict=True)
    ]
    look = "{desc} {percentage:3.0f} % |{bar}| {remaining} left"
    with _transform_file(initial, spacing) as start, progress_bar(progress, total=1.0, bar_format=look) as bar:

        def step_done(level: int, count: int, iteration: int, fraction: float, cost: float) -> bool:
            bar.set_description_str(f"Level {level + 1} of {count}", refresh=False)
            bar.update(min(fraction, 0.999) - bar.n)
            verdict = callback(Step(level, count, iteration, fraction, cost)) if callback else None
            return verdict is None or bool(verdict)

        request = _native.Request(images[0]._native, images[1]._native, masks, start, options, False, bool(error_map))
        guide_files = add_guides(request, images, also, guide_labels, guide_points)
        sliding = [] if sliding_labels is None else sliding_images(two("sliding_labels", sliding_labels), images)
        if sliding:
            request.sliding_labels = sliding
        if rigid_labels is not None:
            request.rigid_labels = to_image(rigid_labels, "rigid_labels", like=images[0])._native
        first, second, field, warped, _, text, left_out, ran, errors = request.run(
            _arguments.thread_count(threads), step_done
        )

    metrics = json.loads(text)
    for note in metrics["warnings"]:
        if not any(note in image._native.notes() for image in images):  # those were given on reading
            warnings.warn(note, stacklevel=2)
    given = (fixed, moving, *marked, initial, plan, *guide_files, rigid_labels, *(sliding_labels or ()))
    paths = [Path(value).absolute() for value in given if isinstance(value, str | os.PathLike)]
    pictures = (Image._of(first), Image._of(second), Image._of(field), Image._of(warped))
    result = Result(
        *pictures,
        metrics,
        layout,
        kind_of(moving),
        paths,
        [Image._of(each) if each else None for each in left_out],
        ran,
    )
    result._masks = [Image._of(mask) if mask else None for mask in masks]
    result._sliding = [Image._of(each) for each in sliding] or None
    result._error_map = Image._of(errors) if errors else None
    if strict and result.verdict != "good":
        raise DoubtfulResult(result)
    return result
