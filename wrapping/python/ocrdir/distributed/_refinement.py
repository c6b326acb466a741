"""One level of the pyramid in overlapping blocks: each goes on from the level before, and they are blended."""

import contextlib
import functools
import os
import uuid
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._image import Image
from ._boxes import Box, tiles
from ._missing import Missing
from ._volume import Volume

OVERLAP = 16
"""Voxels that a block reaches past its own. Its faces are free, so the outermost are not used."""
BLEND = 10
"""Voxels on each side of a seam over which one block gives way to the next."""


def _upsampled(field: Volume, grid: Volume, box: Box) -> Image:
    factors = np.rint(np.divide(field.spacing, grid.spacing)).astype(int)
    source = Box.clipped(box.begin // factors, (box.end + factors - 2) // factors + 1, field.shape)
    origin = np.add(grid.origin, np.multiply(box.begin, grid.spacing))[::-1].tolist()
    return Image._of(_native.upsample_tile(field.image(source)._native, *grid.sizes(box), [*origin, 0.0][:3]))


def _varies(image: Image) -> bool:
    finite = image.array[np.isfinite(image.array)]
    return bool(finite.size and finite.min() < finite.max())


@dataclass(frozen=True)
class Refinement:
    fixed: Volume
    moving: Volume
    coarser: Volume
    field: Volume
    plan: str
    shrink: int
    record: bytes
    """What the reduced copy found: the windows of the intensities, the linear part and the bias."""
    missing: tuple[Missing, Missing]
    side: int
    folder: Path

    def file_of(self, box: Box) -> Path:
        return self.folder / f"{box.name}.npy"

    def window_of(self, box: Box) -> Box:
        """All are the same size, so that the solver treats all alike."""
        size = np.minimum(self.side + 2 * OVERLAP, self.fixed.shape)
        begin = np.clip(np.subtract(box.begin, OVERLAP), 0, self.fixed.shape - size) // 2 * 2
        return Box.clipped(begin, begin + size + 1, self.fixed.shape)

    def register(self, box: Box) -> None:
        window = self.window_of(box)
        field = _upsampled(self.coarser, self.fixed, window)
        fixed, reach = self.missing[0].taken_from(self.fixed, window), self.moving.reached_by(field, margin=8)
        if (
            min(reach.shape) > 0
            and _varies(fixed)
            and _varies(moving := self.missing[1].taken_from(self.moving, reach))
        ):
            with contextlib.suppress(_native.NoOverlap):  # the block then keeps the coarser level's map
                _native.refine_tile(fixed._native, moving._native, field._native, self.plan, self.shrink, self.record)
        staged = self.folder / f"{uuid.uuid4()}.npy"
        with staged.open("wb") as file:
            np.save(file, field.array[box.grown(BLEND, self.fixed.shape).within(window).slices])
            os.fsync(file)
        staged.replace(self.file_of(box))

    def _weights(self, block: Box, part: Box) -> NDArray[np.float32]:
        """Smooth steps, which add up to 1 across each seam."""

        def along(axis: int) -> NDArray[np.float32]:
            def past(seam: int) -> NDArray[np.float64]:
                t = np.clip((np.arange(part.begin[axis], part.end[axis]) - seam + BLEND + 0.5) / (2 * BLEND), 0, 1)
                return t * t * (3 - 2 * t)

            begin, end, length = block.begin[axis], block.end[axis], self.fixed.shape[axis]
            return (past(begin or -2 * BLEND) - past(end if end < length else end + 2 * BLEND)).astype("f4")

        return functools.reduce(np.multiply.outer, map(along, range(len(part.begin))))

    def blend(self, box: Box) -> None:
        shape = self.fixed.shape
        total = np.zeros((*box.shape, len(shape)), "f4")
        for block in tiles(shape, self.side, box.grown(BLEND, shape)):
            kept = block.grown(BLEND, shape)
            part = kept & box
            values = np.load(self.file_of(block), mmap_mode="r")[part.within(kept).slices]
            total[part.within(box).slices] += self._weights(block, part)[..., None] * values
        self.field.write(box, total)
