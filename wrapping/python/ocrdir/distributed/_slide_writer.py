"""Warp a slide into a tiled, compressed, pyramidal OME-TIFF. Workers encode the tiles, and the caller joins them."""

import itertools
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import NDArray

from .. import _native
from .._chain import native_links
from .._image import Image
from .._ome_zarr import ratio
from ._boxes import Box, as_shape, tiles
from ._passes import Passes
from ._slide import UNIT, Slide, halved
from ._volume import Volume

TILE = 256
BLOCK_LEVELS = 4
"""A block is whole tiles on so many levels. The smaller levels are made from all blocks together."""
BLOCK = TILE << BLOCK_LEVELS - 1


def background(slide: Slide) -> float:
    """As `ocrdir.apply` has it, from the edges of a small level."""
    shrink = int(2 ** max(np.ceil(np.log2(max(slide.grid.shape) / 2048)), 0))
    grey = slide.grey(Box.whole(slide.level(shrink).shape), shrink)
    faces = np.r_[grey[0], grey[-1], grey[:, 0], grey[:, -1]]
    return (
        float(np.median(faces))
        if slide.is_color
        else 0.0
        if slide.channels > 1
        else _native.padding(faces.tolist(), grey.min(), grey.max())
    )


@dataclass(frozen=True)
class SlideWarp:
    field: Volume
    grid: Volume
    """Of the result."""
    slide: Slide
    labels: bool
    fill: float
    folder: Path

    def _file(self, box: Box) -> Path:
        return self.folder / f"{box.name}.npz"

    def _warped(self, box: Box) -> NDArray[Any]:
        like = self.grid.placed(box, np.zeros(box.shape, "u1"))
        first, last = (
            (self.grid.origin + np.multiply(end, self.grid.spacing) - self.field.origin) / self.field.spacing
            for end in (box.begin, box.end)
        )
        field = self.field.image(
            Box.clipped(np.minimum(first - 2, np.subtract(self.field.shape, 2)), last + 3, self.field.shape)
        )
        source = self.slide.grid.in_unit(self.grid.unit)
        reach = source.reached_by(field, margin=2)
        if min(reach.shape) == 0:
            return np.full((*box.shape, self.slide.channels), self.fill, source.dtype)
        image = source.placed(reach, self.slide.read(reach))
        with native_links((field,), None, None) as links:
            warped, _ = _native.apply(
                links,
                None,
                None,
                image._native,
                None,
                self.labels,
                self.fill,
                like._native,
                None,
                False,
                True,
                False,
                1,
            )
        values = Image._of(warped).array.reshape(*box.shape, -1)
        rounds = values.dtype.kind == "f" and np.dtype(source.dtype).kind != "f"
        return np.asarray(np.rint(values) if rounds else values, source.dtype)

    def _planes(self) -> list[Any]:
        return [slice(None)] if self.slide.is_color else list(range(self.slide.channels))

    def encode(self, box: Box) -> None:
        values, parts = self._warped(box), {}
        for level in range(BLOCK_LEVELS):
            for (number, plane), tile in itertools.product(enumerate(self._planes()), tiles(values.shape[:2], TILE)):
                padded = np.zeros((TILE, TILE, *values[..., plane].shape[2:]), values.dtype)
                padded[: tile.shape[0], : tile.shape[1]] = values[(*tile.slices, plane)]
                steps = padded if padded.dtype.kind == "f" else imagecodecs.delta_encode(padded, axis=1)
                parts[f"{level}-{number}-{tile.name}"] = np.frombuffer(
                    imagecodecs.deflate_encode(steps.tobytes(), 1), "u1"
                )
            values = halved(values, labels=self.labels)
        with (staged := self._file(box).with_suffix(".new")).open("wb") as file:
            np.savez(file, small=values, allow_pickle=False, **parts)
            os.fsync(file)
        staged.replace(self._file(box))

    def _encoded(self, level: int) -> Iterator[bytes]:
        side, blocks = BLOCK >> level, list(tiles(self.grid.shape, BLOCK))
        for number in range(len(self._planes())):
            for _, row in itertools.groupby(blocks, lambda box: box.begin[0]):
                stores = [(box, np.load(self._file(box))) for box in row]
                for top, (box, store) in itertools.product(range(0, side, TILE), stores):
                    height, width = -(np.array(box.shape) // -(2**level))
                    for left in range(0, width if top < height else 0, TILE):
                        yield store[f"{level}-{number}-{top}-{left}"].tobytes()

    def _smallest(self) -> NDArray[Any]:
        values = np.zeros(
            (*-(np.array(self.grid.shape) // -(2**BLOCK_LEVELS)), self.slide.channels), self.slide.grid.dtype
        )
        for box in tiles(self.grid.shape, BLOCK):
            with np.load(self._file(box)) as store:
                part, begin = store["small"], np.array(box.begin) >> BLOCK_LEVELS
                values[Box(as_shape(begin), as_shape(begin + part.shape[:2])).slices] = part
        return values

    def join(self, path: Path) -> None:
        slide, dtype = self.slide, np.dtype(self.slide.grid.dtype)
        count = 1 + max(int(np.ceil(np.log2(max(self.grid.shape) / (2 * TILE)))), 0)
        metadata: dict[str, Any] = {"axes": "YXS" if slide.is_color else "CYX"}
        if self.grid.unit:
            metadata["PhysicalSizeY"], metadata["PhysicalSizeX"] = np.multiply(
                self.grid.spacing, ratio(self.grid.unit, UNIT, path)
            ).tolist()
        if slide.names and not slide.is_color:
            metadata["Channel"] = {"Name": list(slide.names)}
        layout: dict[str, Any] = {"tile": (TILE, TILE), "compression": "zlib", "predictor": dtype.kind != "f"}
        layout["photometric"] = "rgb" if slide.is_color else "minisblack"
        small = self._smallest()
        with tifffile.TiffWriter(path, bigtiff=True, ome=True) as writer:
            for level in range(count):
                if level < BLOCK_LEVELS:
                    data: Any = self._encoded(level)
                else:
                    data = small if slide.is_color else np.moveaxis(small, -1, 0)
                    small = halved(small, labels=self.labels)
                size = as_shape(-(np.array(self.grid.shape) // -(2**level)))
                place: dict[str, Any] = {"subfiletype": 1} if level else {"subifds": count - 1, "metadata": metadata}
                if self.grid.unit:
                    resolution = [1e4 / metadata[f"PhysicalSize{axis}"] / 2**level for axis in "XY"]
                    place |= {"resolution": resolution, "resolutionunit": "centimeter"}
                writer.write(
                    data,
                    shape=(*size, slide.channels) if slide.is_color else (slide.channels, *size),
                    dtype=dtype,
                    **layout,
                    **place,
                )


def write_slide(passes: Passes, warp: SlideWarp, identity: str, target: Path) -> None:
    """Goes on from the blocks in the warp's folder, if a run of the same `identity` left them."""
    marker = warp.folder / "identity"
    if not (marker.exists() and marker.read_text() == identity):
        shutil.rmtree(warp.folder, ignore_errors=True)
        _native.save_text(marker, identity)
    missing = [box for box in tiles(warp.grid.shape, BLOCK) if not warp._file(box).exists()]
    passes.over("Warping", warp.encode, missing, len(missing))
    warp.join(warp.folder / target.name)
    _native.move_in(warp.folder, target.parent, [target.name])
