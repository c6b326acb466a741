"""One level of the pyramid in overlapping blocks: each goes on from the level before, and they are blended."""

import functools
import os
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _arguments, _native
from .._image import Image
from ._boxes import Box, tiles
from ._missing import Missing
from ._volume import Volume

OVERLAP = 16
"""Voxels that a block reaches past its own. Its faces are free, so the outermost are not used."""
BLEND = 10
"""Voxels on each side of a seam over which one block gives way to the next."""

Affine = tuple[list[list[float]], list[float]]


def _upsampled(field: Volume, grid: Volume, box: Box) -> NDArray[np.float32]:
    factors = np.rint(np.divide(field.spacing, grid.spacing)).astype(int)
    source = Box.clipped(box.begin // factors, (box.end + factors - 2) // factors + 1, field.shape)
    values = field.read(source)
    for axis, factor in enumerate(factors):
        at = np.arange(box.begin[axis], box.end[axis]) - factor * source.begin[axis]
        values = 0.5 * (values.take(at // factor, axis) + values.take(-(at // -factor), axis))
    return values


def _varies(image: Image) -> bool:
    finite = image.array[np.isfinite(image.array)]
    return bool(finite.size and finite.min() < finite.max())


@dataclass(frozen=True)
class Refinement:
    fixed: Volume
    moving: Volume
    coarser: Volume
    field: Volume
    affine: Affine
    settings: dict[str, Any]
    halvings: int
    windows: tuple[tuple[float, float], ...]
    missing: tuple[Missing, Missing]
    kind: tuple[bool, bool, int]
    """What the reduced copy turned out to be, from which every block has its metrics."""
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
        field = self.fixed.placed(window, _upsampled(self.coarser, self.fixed, window))
        fixed, reach = self.missing[0].taken_from(self.fixed, window), self.moving.reached_by(field, margin=8)
        wanted = self.settings.get("model", "deformable").lower() == "deformable" and min(reach.shape) > 0
        if wanted and _varies(fixed) and _varies(moving := self.missing[1].taken_from(self.moving, reach)):
            pair, options = (fixed._native, moving._native), _arguments.options(**self.settings)
            try:
                field = Image._of(
                    _native.register_block(
                        *pair, options, self.halvings, self.windows, field._native, self.affine, self.kind
                    )[0]
                )
            except ValueError as error:
                if "do not overlap" not in str(error):
                    raise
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
