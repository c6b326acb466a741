"""A Zarr array with its place in space, read and written a box at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import DTypeLike, NDArray

from .._image import Image
from .._ome_zarr import open_array, ratio
from ._boxes import Box, Shape


@dataclass(frozen=True)
class Volume:
    """Only a description, so it travels to workers for nothing. All tuples are in the order z, y, x."""

    path: Path
    shape: Shape
    spacing: tuple[float, ...]
    origin: tuple[float, ...]
    dtype: str
    is_field: bool = False
    """A field has a channel for each of x, y and z."""
    leading: tuple[int, ...] = ()
    """The index along any stored axes before those, such as time."""
    unit: str | None = None

    def created(self, path: Path, side: int, dtype: DTypeLike = "f4", *, is_field: bool = False) -> Volume:
        """Uncompressed working storage on the same grid. What is already there is kept."""
        channels = (len(self.shape),) * is_field
        chunks = channels + tuple(min(side, n) for n in self.shape)
        if not (path / "zarr.json").exists():
            zarr.create_array(
                path, shape=channels + self.shape, chunks=chunks, dtype=dtype, compressors=None, overwrite=True
            )
        return replace(self, path=path, dtype=np.dtype(dtype).name, is_field=is_field, leading=())

    def in_unit(self, unit: str | None) -> Volume:
        """The same image, with its grid given in another unit."""
        factor = ratio(self.unit, unit, self.path)
        spacing, origin = (tuple(factor * value for value in values) for values in (self.spacing, self.origin))
        return replace(self, spacing=spacing, origin=origin, unit=unit or self.unit)

    def read(self, box: Box) -> NDArray[Any]:
        try:
            values = open_array(self.path)[(*self.leading, ..., *box.slices)]
        except (RuntimeError, ValueError, EOFError) as error:
            raise ValueError(
                f"{self.path}: it is damaged near voxel {box.begin[::-1]} ({error}); copy it again"
            ) from None
        return np.asarray(np.moveaxis(values, 0, -1) if self.is_field else values)

    def write(self, box: Box, values: NDArray[Any]) -> None:
        zarr.open_array(self.path, mode="r+")[(..., *box.slices)] = (
            np.moveaxis(values, -1, 0) if self.is_field else values
        )

    def placed(self, box: Box, values: NDArray[Any]) -> Image:
        """Values for `box` of this grid, as an image."""
        origin = np.add(self.origin, np.multiply(box.begin, self.spacing))
        return Image(
            values, self.spacing[::-1], origin[::-1], vector=values.ndim > len(self.shape), name=str(self.path)
        )

    def sizes(self, box: Box | None = None) -> tuple[list[int], list[float]]:
        """The voxels of a box and their spacing, along x, y and z, as the compiled layer takes them."""
        flat = 3 - len(self.shape)
        return [*(box.shape if box else self.shape)[::-1], *[1] * flat], [*self.spacing[::-1], *[1.0] * flat]

    def image(self, box: Box | None = None) -> Image:
        box = box or Box.whole(self.shape)
        return self.placed(box, self.read(box))

    def reached_by(self, field: Image, margin: int) -> Box:
        """The voxels round all the points to which a tile of a field sends its nodes."""
        d = len(self.shape)
        low, high = np.zeros(d), np.zeros(d)
        for axis, c in enumerate(reversed(range(d))):
            nodes = field.origin[c] + field.spacing[c] * np.arange(field.size[c])
            reached = field.array[..., c] + nodes.reshape((-1,) + (1,) * c)
            valid = np.abs(reached) < 1e30
            low[axis], high[axis] = reached.min(where=valid, initial=1e30), reached.max(where=valid, initial=-1e30)
        first, last = (np.floor((end - self.origin) / self.spacing) for end in (low, high))
        return Box.clipped(first - margin, last + 2 + margin, self.shape)
