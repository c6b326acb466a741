"""A slide in a TIFF file, read a region at a time: pyramidal OME-TIFF, Aperio's SVS, or any tiled picture."""

import contextlib
import functools
import itertools
import logging
import os
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from .._image import Image
from .._ome_zarr import ratio
from ._boxes import Box, as_shape
from ._volume import Volume

UNIT = "micrometer"


def is_slide(value: object) -> bool:
    return isinstance(value, str | os.PathLike) and Path(value).suffix.lower() in (".tif", ".tiff", ".svs", ".btf")


def require_both_or_no_sizes(fixed: Volume, moving: Volume) -> None:
    if bool(fixed.unit) != bool(moving.unit):
        unknown, known = (moving, fixed) if fixed.unit else (fixed, moving)
        raise ValueError(
            f"{unknown.path}: its pixel size is unknown, though that of {known.path} is known; give it one"
        )


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    """tifffile logs what is wrong with a file and goes on, and its codecs raise errors of many kinds."""

    def refuse(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            raise tifffile.TiffFileError(record.getMessage())
        return False

    tifffile.logger().addFilter(refuse)
    try:
        yield
    except FileNotFoundError:
        raise FileNotFoundError(f"{path}: no such file; check the path") from None
    except (ValueError, RuntimeError, LookupError, EOFError, struct.error) as error:
        if str(error).startswith(str(path)):
            raise
        raise ValueError(f"{path}: it is cut short or damaged ({str(error).splitlines()[0]}); copy it again") from None
    finally:
        tifffile.logger().removeFilter(refuse)


@functools.lru_cache(4)
def _open(path: Path, _stamp: int) -> tuple[Any, list[list[Any]]]:
    """The file, and the pages of each level."""
    file = tifffile.TiffFile(path)
    return file, [[page.aspage() for page in level.pages if page is not None] for level in file.series[0].levels]


def _pixel_size(file: Any) -> tuple[tuple[float, float] | None, list[str]]:
    """In micrometres along y and x, if the file says; and the channels' names."""
    page, names = file.pages.first, []
    if file.is_ome:
        images = tifffile.xml2dict(file.ome_metadata, sep="\0")["OME"]["Image"]
        pixels = (images[0] if isinstance(images, list) else images)["Pixels"]
        channels = pixels.get("Channel", [])
        names = [str(each.get("Name", "")) for each in (channels if isinstance(channels, list) else [channels])]
        if "PhysicalSizeX" in pixels and "PhysicalSizeY" in pixels:
            y, x = (
                float(pixels[f"PhysicalSize{a}"]) * ratio(pixels.get(f"PhysicalSize{a}Unit"), UNIT, file.filename)
                for a in "YX"
            )
            return (y, x), names
    if found := re.search(r"\|MPP = ([0-9.]+)", page.description):
        return (float(found[1]),) * 2, names
    if page.resolutionunit == tifffile.RESUNIT.CENTIMETER and min(page.resolution) > 1:
        return (1e4 / page.resolution[1], 1e4 / page.resolution[0]), names
    return None, names


def _require_readable(path: Path, page: Any) -> None:
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        name = getattr(page.compression, "name", page.compression)
        raise ValueError(f"{path}: there is no codec for its compression, {name}; install imagecodecs, or convert it")
    if max(np.add(page.dataoffsets, page.databytecounts, dtype=float), default=0) > path.stat().st_size:
        raise ValueError(f"{path}: it is cut short; copy it again")


def _read_page(path: Path, page: Any, box: Box) -> NDArray[Any]:
    """Indexed [y, x, sample]. A tile that is not stored is 0."""
    planes, _, height, width, samples = page.shaped
    sides = (page.tilelength, page.tilewidth) if page.is_tiled else (min(page.rowsperstrip, height), width)
    down, across = -(height // -sides[0]), -(width // -sides[1])
    values = np.zeros((*box.shape, planes * samples), page.dtype)
    spans = (range(begin // side, -(end // -side)) for begin, end, side in zip(box.begin, box.end, sides, strict=True))
    with path.open("rb", buffering=0) as file:
        for plane, row, column in itertools.product(range(planes), *spans):
            number = (plane * down + row) * across + column
            if page.databytecounts[number]:
                data = os.pread(file.fileno(), page.databytecounts[number], page.dataoffsets[number])
                tile = page.decode(data, number, jpegtables=page.jpegtables)[0][0]
                corner = (row * sides[0], column * sides[1])
                place = Box(corner, as_shape(np.add(corner, tile.shape[:2])))
                part = place & box
                values[(*part.within(box).slices, slice(plane * samples, (plane + 1) * samples))] = tile[
                    part.within(place).slices
                ]
    if page.compression == 33003 and samples == 3:  # Aperio's JPEG 2000 of luma and chroma
        mixed = (values - np.array([0, 128, 128], "f4")) @ np.array(
            [[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], "f4"
        )
        values = np.rint(mixed).clip(0, 255).astype("u1")
    return values


def halved(values: NDArray[Any], *, labels: bool = False, axes: int = 2) -> NDArray[Any]:
    """Along the first axes: the mean of every two voxels, or for labels the first of them."""
    if labels:
        return values[(slice(None, None, 2),) * axes]
    mean = np.pad(values, [(0, n % 2 * (a < axes)) for a, n in enumerate(values.shape)], "edge")
    for axis in range(axes):
        before = (slice(None),) * axis
        mean = np.add(mean[(*before, slice(0, None, 2))], mean[(*before, slice(1, None, 2))], dtype="f4")
    mean /= 2**axes
    return np.asarray(mean if values.dtype.kind == "f" else np.rint(mean), values.dtype)


@dataclass(frozen=True)
class Slide:
    """Only a description, as a Volume is."""

    grid: Volume
    shrinks: tuple[float, ...]
    """Of the stored levels."""
    channels: int
    is_color: bool
    names: tuple[str, ...]
    stamp: int

    @staticmethod
    def open(path: Path) -> "Slide":
        with _reading(path):
            file, levels = _open(path := path.absolute(), stamp := path.stat().st_mtime_ns)
            series, first = file.series[0], levels[0][0]
            if other := [
                axis for axis, n in zip(series.axes, series.shape, strict=True) if axis not in "YXSC" and n > 1
            ]:
                raise ValueError(f"{path}: it has several planes along {other[0]}; give a slide of one, or OME-Zarr")
            for page in itertools.chain(*levels):
                _require_readable(path, page)
            spacing, names = _pixel_size(file)
            shrinks = [first.imagewidth / pages[0].imagewidth for pages in levels]
            channels = len(levels[0]) * first.samplesperpixel
        grid = Volume(
            path,
            (first.imagelength, first.imagewidth),
            spacing or (1.0, 1.0),
            (0.0, 0.0),
            first.dtype.name,
            unit=UNIT if spacing else None,
        )
        is_color = first.photometric in (tifffile.PHOTOMETRIC.RGB, tifffile.PHOTOMETRIC.YCBCR) and channels in (3, 4)
        exact = tuple(round(shrink) if abs(shrink / round(shrink) - 1) < 0.01 else shrink for shrink in shrinks)
        return Slide(
            grid, exact, channels, is_color, tuple(names) if any(names) and len(names) == channels else (), stamp
        )

    def corner(self) -> Image:
        """A stand-in with the slide's pixel size, in millimetres as all images in memory are."""
        return self.grid.in_unit("millimeter").placed(Box.whole((2, 2)), np.zeros((2, 2), "u1"))

    def _stored(self, shrink: int) -> tuple[int, int]:
        """The level that serves a power of two, and how often it must be halved."""
        level = max((i for i, stored in enumerate(self.shrinks) if stored <= shrink), key=self.shrinks.__getitem__)
        return level, int(np.log2(shrink / self.shrinks[level]))

    def level(self, shrink: int) -> Volume:
        """The grid of about that many times larger pixels. All levels share their outer corner."""
        level, halvings = self._stored(shrink)
        page, factor = _open(self.grid.path, self.stamp)[1][level][0], self.shrinks[level] * 2**halvings
        shape = as_shape(-(np.array([page.imagelength, page.imagewidth]) // -(2**halvings)))
        spacing, origin = (tuple(times * step for step in self.grid.spacing) for times in (factor, (factor - 1) / 2))
        return Volume(self.grid.path, shape, spacing, origin, "float32", unit=self.grid.unit)

    def read(self, box: Box, shrink: int = 1) -> NDArray[Any]:
        """A box of that grid, indexed [y, x, channel]."""
        level, halvings = self._stored(shrink)
        with _reading(self.grid.path):
            pages = _open(self.grid.path, self.stamp)[1][level]
            shape, rows, parts = (pages[0].imagelength, pages[0].imagewidth), max(1024 >> halvings, 1), []
            for top in range(box.begin[0], box.end[0], rows if halvings else box.shape[0]):
                bottom = min(top + rows, box.end[0]) if halvings else box.end[0]
                band = Box.clipped(
                    np.array([top, box.begin[1]]) << halvings, np.array([bottom, box.end[1]]) << halvings, shape
                )
                values = np.concatenate([_read_page(self.grid.path, page, band) for page in pages], axis=-1)
                for _ in range(halvings):
                    values = halved(values)
                parts.append(values)
        return np.concatenate(parts)

    def grey(self, box: Box, shrink: int) -> NDArray[np.float32]:
        """The luminance of colours, or the first of several channels."""
        values = self.read(box, shrink)
        weights = np.array([0.2125, 0.7154, 0.0721], "f4")
        return np.asarray(values[..., :3] @ weights if self.is_color else values[..., 0], "f4")
