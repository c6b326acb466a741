"""The proof that a field on disk is fold-free, and its repair where blending folded it."""

import json
from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np

from .. import _native
from .._fields import repair
from ._boxes import Box, Shape, tiles
from ._passes import Passes
from ._volume import Volume


def _xyz(index: Shape, flat: int = 0) -> list[int]:
    return [*index[::-1], flat][:3]


def _check_block(field: Volume, criterion: str, box: Box) -> bytes:
    """Judges the cells whose first corner is in the box, so each cell of the field is judged once."""
    padded = box.grown(1, field.shape)
    inner, piece = box.within(padded), _native.displacements(field.image(padded)._native, None, None, 1)
    return _native.check_box(piece, criterion, _xyz(inner.begin), _xyz(inner.end, 1), _xyz(padded.begin))


def _merged(field: Volume, parts: list[bytes], criterion: str) -> dict[str, Any]:
    d = len(field.shape)
    first = field.placed(Box.whole((1,) * d), np.zeros((1,) * d))
    return dict(json.loads(_native.merge_checks(parts, first._native, criterion)))


def check_field(passes: Passes, field: Volume, criterion: str) -> dict[str, Any]:
    parts = passes.everywhere("Checking", partial(_check_block, field, criterion), field.shape)
    return _merged(field, list(parts.values()), criterion)


def _repair_block(field: Volume, side: int, box: Box) -> int:
    """The rim of a window stays, so that no cell outside it changes. If the rim holds a fold, a wider one is tried."""
    for margin in [*range(4, side, 3), side]:
        window = box.grown(margin, field.shape)
        rim = np.ones(window.shape, bool)
        rim[box.grown(margin - 1, field.shape).within(window).slices] = False
        try:
            mended, figures = repair(field.image(window), mask=rim, threads=1, full_output=True)
        except ValueError:
            continue
        if figures.nodes_moved:
            field.write(window, mended.array)
        return int(figures.nodes_moved)
    raise ValueError(f"the folds round voxel {box.begin[::-1]} reach across whole blocks; use larger blocks")


def unfold(passes: Passes, field: Volume) -> dict[str, Any]:
    """Returns the check of the field as it is then stored. Its chunks must be the blocks."""
    criterion, side, moved = "interpolated", passes.side, 0
    check = partial(_check_block, field, criterion)
    parts = passes.everywhere("Checking", check, field.shape)
    # Windows three blocks apart share no chunk, so they can be written at once.
    rounds = defaultdict(list)
    for box, part in parts.items():
        if not _merged(field, [part], criterion)["fold_free"]:
            rounds[tuple(begin // side % 3 for begin in box.begin)].append(box)
    for boxes in rounds.values():
        moved += sum(passes.over("Repairing", partial(_repair_block, field, side), boxes, len(boxes)).values())
    touched = {
        near
        for boxes in rounds.values()
        for box in boxes
        for near in tiles(field.shape, side, box.grown(side + 1, field.shape))
    }
    parts |= passes.over("Checking", check, touched, len(touched))
    figures = _merged(field, list(parts.values()), criterion)
    if not figures["fold_free"]:
        raise ValueError(f"{figures['folds']} folds are left across the seams; use larger blocks")
    return figures | {"nodes_repaired": moved}
