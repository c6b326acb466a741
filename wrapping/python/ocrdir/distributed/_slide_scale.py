"""The scale at which two slides are registered: from their small levels on, for as long as a finer one helps."""

import json
from functools import partial
from typing import Any

import dask.array
import numpy as np

from .. import _arguments, _native
from .._chain import native_links
from .._image import Image
from ._boxes import Box, as_shape
from ._slide import Slide
from ._volume import Volume

SMALL = 1536**2
"""Pixels of the first level."""
PROBE, PROBES = 192, 6
"""The side of a patch that is tried on finer levels, and how many are."""
LEAST_GAIN = 1.0
"""Pixels of the full slide by which a level must correct the one before."""
LEAST_AGREEMENT = 0.25
"""Of a patch's edges. Under this, two sections no longer show the same things at that scale."""


def _image(slide: Slide, shrink: int, box: Box | None = None) -> Image:
    grid = slide.level(shrink)
    box = box or Box.whole(grid.shape)
    return grid.placed(box, slide.grey(box, shrink))


def _matching(moving: Slide, fixed: Slide, shrink: int) -> int:
    return int(2 ** max(round(np.log2(shrink * min(fixed.grid.spacing) / min(moving.grid.spacing))), 0))


def _register(fixed: Image, moving: Image, **settings: Any) -> tuple[Image, float]:
    request = _native.Request(
        fixed._native, moving._native, [None] * 4, None, _arguments.options(**settings), False, False
    )
    field, text = request.run(1, lambda *_: True)[2:6:3]
    return Image._of(field), json.loads(text)["agreement"]


def _field_on(grid: Image, *chain: Image) -> Image:
    with native_links(chain, None, None) as links:
        return Image._of(_native.Chain.open(links, None, None, 1).compose(grid._native, 1)[0][1])


def _probe(fixed: Slide, moving: Slide, shrink: int, centre: Any, so_far: Image) -> tuple[Image, float]:
    """The map round a point once this level has refined it, and by how many full pixels it did."""
    grid, other = fixed.level(shrink), _matching(moving, fixed, shrink)
    middle = (centre - grid.origin) / grid.spacing
    patch = _image(fixed, shrink, Box.clipped(middle - PROBE / 2, middle + PROBE / 2, grid.shape))
    start = _field_on(patch, so_far)
    source = _image(moving, other, moving.level(other).reached_by(start, margin=2))
    with native_links((start,), None, None) as links:
        warped = _native.apply(links, None, None, source._native, None, False, None, None, None, False, True, False, 1)[
            0
        ]
    rest, agreement = _register(patch, Image._of(warped), affine=False)
    inner = rest.array[tuple(slice(side // 6, side - side // 6) for side in rest.array.shape[:2])]
    gain = np.linalg.norm(inner, axis=-1).mean() / min(fixed.grid.spacing)
    return _field_on(patch, rest, start), float(gain) if agreement > LEAST_AGREEMENT else 0.0


def choose_shrink(fixed: Slide, moving: Slide) -> int:
    shrink = 1
    while np.prod(fixed.level(shrink).shape) > SMALL:
        shrink *= 2
    if shrink == 1:
        return shrink
    small = _image(fixed, shrink)
    whole, _ = _register(small, _image(moving, _matching(moving, fixed, shrink)), preset="fast")
    # The patches lie where the slide has most contrast, among a few places that are spread over it.
    places = [np.multiply(small.array.shape, (y, x)) for y in (0.2, 0.4, 0.6, 0.8) for x in (0.2, 0.4, 0.6, 0.8)]
    places.sort(key=lambda at: -small.array[Box.clipped(at - 16, at + 16, small.array.shape).slices].std())
    centres = [small.origin[::-1] + at * small.spacing[::-1] for at in places[:PROBES]]
    maps = [whole] * PROBES
    for finer in shrink >> np.arange(int(np.log2(shrink)) + 1):
        gains = np.zeros(PROBES)
        for i, centre in enumerate(centres):
            try:
                maps[i], gains[i] = _probe(fixed, moving, int(finer), centre, maps[i])
            except ValueError:  # the patch is blank, or lies beside the moving slide
                continue
        if finer < shrink and np.median(gains) < LEAST_GAIN:
            break
        shrink = int(finer)
    return shrink


def _block(slide: Slide, shrink: int, block_info: Any = None) -> Any:
    begin, end = np.transpose(block_info[None]["array-location"])
    return slide.grey(Box(as_shape(begin), as_shape(end)), shrink)


def working_copies(fixed: Slide, moving: Slide, shrink: int, side: int) -> list[tuple[Volume, Any]]:
    """Each as a volume, and the lazy array of its grey values."""
    copies = []
    for slide, own in ((fixed, shrink), (moving, _matching(moving, fixed, shrink))):
        grid = slide.level(own)
        chunks = dask.array.core.normalize_chunks(side, grid.shape)
        copies.append(
            (
                grid,
                dask.array.map_blocks(
                    partial(_block, slide, own), chunks=chunks, dtype="f4", meta=np.empty((0, 0), "f4")
                ),
            )
        )
    return copies
