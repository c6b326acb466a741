"""Boxes of voxels, in the order of the array's axes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

Shape = tuple[int, ...]


def as_shape(values: ArrayLike) -> Shape:
    return tuple(int(value) for value in np.ravel(values))


@dataclass(frozen=True)
class Box:
    begin: Shape
    end: Shape

    @staticmethod
    def clipped(begin: ArrayLike, end: ArrayLike, shape: Shape) -> Box:
        return Box(as_shape(np.clip(begin, 0, shape)), as_shape(np.clip(end, 0, shape)))

    @staticmethod
    def whole(shape: Shape) -> Box:
        return Box((0,) * len(shape), shape)

    @property
    def shape(self) -> Shape:
        return as_shape(np.maximum(np.subtract(self.end, self.begin), 0))

    @property
    def slices(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.begin, self.end))

    @property
    def name(self) -> str:
        return "-".join(map(str, self.begin))

    def grown(self, margin: int, shape: Shape) -> Box:
        return Box.clipped(np.subtract(self.begin, margin), np.add(self.end, margin), shape)

    def within(self, outer: Box) -> Box:
        """The same voxels, counted from the start of `outer`."""
        return Box(as_shape(np.subtract(self.begin, outer.begin)), as_shape(np.subtract(self.end, outer.begin)))

    def __and__(self, other: Box) -> Box:
        return Box(as_shape(np.maximum(self.begin, other.begin)), as_shape(np.minimum(self.end, other.end)))


def tiles(shape: Shape, side: int, touching: Box | None = None) -> Iterator[Box]:
    box = touching or Box.whole(shape)
    starts = (range(begin // side * side, end, side) for begin, end in zip(box.begin, box.end, strict=True))
    return (Box.clipped(begin, np.add(begin, side), shape) for begin in itertools.product(*starts))


def tile_count(shape: Shape, side: int) -> int:
    return int(np.prod(-(np.array(shape) // -side)))
