"""Register one large pair: whole on a reduced copy, then level by level in blocks."""

import json
import os
import shutil
import time
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments, _native
from .._image import Image, PathLike
from .._ome_zarr import MILLIMETRES
from ._boxes import Box, tile_count, tiles
from ._fields import padding, warp_block
from ._missing import Missing
from ._ome import add_scales, create_ome, describe, note_full_grid, stored
from ._passes import Passes, block_side, claimed, passes_on, require_apart
from ._pyramid import Survey, build_pyramid, survey
from ._refinement import Refinement
from ._seams import unfold
from ._slide import Slide, is_slide, require_both_or_no_sizes
from ._slide_scale import choose_shrink, working_copies
from ._volume import Volume

FIELD, WARPED, LINEAR, METRICS = "field.ome.zarr", "warped.ome.zarr", "linear.mat", "metrics.json"
PLAN = "plan.json"


@dataclass(frozen=True)
class LargeResult:
    """Where the two OME-Zarr images are, and what metrics.json holds."""

    field: Path
    warped: Path
    metrics: dict[str, Any]

    @property
    def verdict(self) -> str:
        """Either "good" or "doubtful", as judged on the reduced copy."""
        return str(self.metrics["verdict"])


def _register_reduced(
    pair: list[Volume],
    full: Volume,
    field: Volume,
    settings: dict[str, Any],
    shrink: int,
    windows: list[tuple[float, float]],
    marks: list[Volume],
    box: Box,
) -> tuple[dict[str, Any], str, str]:
    """Returns the figures, the plan and the tiles' record, and writes into `marks` what is missing from each image."""
    fixed, moving = (volume.image()._native for volume in pair)
    result, figures, left_out, plan, record = _native.register_reduced(
        fixed, moving, _arguments.options(**settings), shrink, *full.sizes(), windows
    )
    field.write(box, Image._of(result).array)
    for volume, found in zip(marks, left_out, strict=True):
        if found:
            volume.write(Box.whole(volume.shape), Image._of(found).array)
    return json.loads(figures), plan, record.hex()


def _matching(levels: list[Volume], fixed: Volume) -> Volume:
    """The coarsest level whose voxels are no larger, near enough, than those of `fixed`."""
    return next((level for level in levels[::-1] if min(level.spacing) < 1.42 * min(fixed.spacing)), levels[0])


def _solve(
    passes: Passes, pair: list[Volume], surveys: list[Survey], settings: dict[str, Any], work: Path
) -> tuple[Volume, dict[str, Any]]:
    """Whatever an interrupted run finished in `work` is used again."""
    fixed, moving = (
        build_pyramid(passes, volume, work, name) for volume, name in zip(pair, ("fixed", "moving"), strict=True)
    )
    fields = [create_ome(work / FIELD, fixed[0], passes.side, "f4", is_field=True)]
    fields += [level.created(work / f"field-{n}", passes.side, is_field=True) for n, level in enumerate(fixed) if n]
    windows, top, saved = [each.window for each in surveys], len(fixed) - 1, work / "reduced.json"
    # Alone, the moving image may be four times a fixed level; beyond that it goes by its own size.
    small = _matching(moving, fixed[top])
    small = small if np.prod(small.shape) <= 4 * np.prod(fixed[top].shape) else moving[-1]
    reduced = {"fixed": fixed[top], "moving": small}
    marks = {name: level.created(work / f"missing-{name}", passes.side, "u1") for name, level in reduced.items()}
    if not saved.exists():
        task = partial(
            _register_reduced,
            [fixed[top], small],
            fixed[0],
            fields[top],
            settings,
            2**top,
            windows,
            list(marks.values()),
        )
        whole = Box.whole(fixed[top].shape)
        _native.save_text(saved, json.dumps(passes.over("Reduced copy", task, [whole], 1)[whole]))
    verdict, plan, record = json.loads(saved.read_text())
    of_fixed, of_moving = (Missing(marks[name] if verdict["left_out"][name] else None) for name in marks)
    _native.save_text(work / PLAN, plan)

    registered = 0
    for n in reversed(range(top)):
        folder, shape = work / f"blocks-{n}", fixed[n].shape
        if folder.with_suffix(".done").exists():
            continue
        folder.mkdir(exist_ok=True)
        level = Refinement(
            fixed[n],
            _matching(moving, fixed[n]),
            fields[n + 1],
            fields[n],
            plan,
            2**n,
            bytes.fromhex(record),
            (of_fixed, of_moving),
            passes.side,
            folder,
        )
        missing = [box for box in tiles(shape, passes.side) if not level.file_of(box).exists()]
        registered += len(passes.over(f"Level {top - n + 1} of {top + 1}", level.register, missing, len(missing)))
        passes.everywhere("Blending", level.blend, shape)
        folder.with_suffix(".done").touch()
        shutil.rmtree(folder)

    blocks = sum(tile_count(level.shape, passes.side) for level in fixed[:top])
    return fields[0], verdict | {"blocks": blocks, "blocks_reused": blocks - registered}


def _publish(work: Path, out: Path, metrics: dict[str, Any], millimetres: float) -> None:
    """`millimetres` is the store's unit. ITK's transform files have no other than the millimetre."""
    _native.save_text(work / METRICS, json.dumps(metrics, indent=2) + "\n")
    linear = np.array(metrics["affine_matrix"])
    linear[:-1, -1] *= millimetres
    _native.save_linear(work / LINEAR, linear.tolist())
    (work / "fingerprint.json").unlink()
    _native.move_in(work, out, [FIELD, WARPED, LINEAR, PLAN, METRICS])


def register(
    fixed: Any,
    moving: Any,
    out: PathLike,
    client: Any = None,
    *,
    spacing: ArrayLike | None = None,
    block: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> LargeResult:
    """Write field.ome.zarr, warped.ome.zarr, plan.json and metrics.json into the folder `out`. The field never folds.

    `spacing` is the voxel size (x, y, z) of arrays. `block` is the side of a block, by default 128 (1024 in 2D).
    `settings` are those of `ocrdir.register`: plan, preset, metric, tau and so on. After an interruption, the same
    call goes on from the blocks that were finished.
    """
    start, folder = time.perf_counter(), Path(out).absolute()
    if isinstance(plan := settings.get("plan"), str | os.PathLike) and not str(plan).lstrip().startswith("{"):
        _native.require_destination(folder / PLAN, [plan])
    settings = _arguments.portable(settings)
    slides = [Slide.open(Path(each)) for each in (fixed, moving) if is_slide(each)]
    if len(slides) == 1:
        raise ValueError(f"{slides[0].grid.path}: it is a TIFF slide, and the other image is not; give two of one kind")
    if slides:
        require_both_or_no_sizes(slides[0].grid, slides[1].grid)
        shrink = choose_shrink(*slides)
        given = dict(
            zip(("fixed", "moving"), working_copies(slides[0], slides[1], shrink, block_side(block, 2)), strict=True)
        )
    else:
        given = {"fixed": describe(fixed, "fixed", spacing), "moving": describe(moving, "moving", spacing)}
    first, second = (volume for volume, _ in given.values())
    d, work = len(first.shape), folder / ".work"
    if len(second.shape) != d:
        raise ValueError(f"moving: it is {len(second.shape)}D, but fixed is {d}D; give two of the same dimension")
    given["moving"] = second.in_unit(first.unit), given["moving"][1]
    for name in (FIELD, WARPED, work.name):
        require_apart(folder / name, [first.path, second.path])
    for name in (LINEAR, PLAN, METRICS):
        _native.require_destination(folder / name, [])
    side, millimetres = block_side(block, d), MILLIMETRES.get(first.unit or "mm", 1.0)

    with claimed(work), passes_on(client, side, d, progress) as passes:
        pair = [stored(passes.client, *given[name], work / f"given-{name}", side) for name in given]
        surveys = [survey(passes, volume, name) for volume, name in zip(pair, given, strict=True)]
        fingerprint = json.dumps(
            [_native.version, [each.digest for each in surveys], side, settings], sort_keys=True, default=float
        )
        marker = work / "run" / "fingerprint.json"
        if not (marker.exists() and marker.read_text() == fingerprint):
            shutil.rmtree(marker.parent, ignore_errors=True)
            _native.save_text(marker, fingerprint)

        field, figures = _solve(passes, pair, surveys, settings, marker.parent)
        figures = unfold(passes, field) | figures
        warped = create_ome(marker.parent / WARPED, first, side, "f4")
        passes.everywhere(
            "Warping", partial(warp_block, field, pair[1], warped, False, padding(passes, pair[1])), first.shape
        )
        add_scales(passes, marker.parent / WARPED)
        metrics = {"version": _native.version, **figures}
        if slides:
            note_full_grid(marker.parent / FIELD, slides[0].grid)
            metrics["slide_shrink"] = shrink
        metrics["settings"]["block"] = side
        metrics["seconds"] = time.perf_counter() - start
        _publish(marker.parent, folder, metrics, millimetres)
        shutil.rmtree(work)
    for note in metrics["warnings"]:
        warnings.warn(note, stacklevel=2)
    return LargeResult(folder / FIELD, folder / WARPED, metrics)
