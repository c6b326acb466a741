"""Reduced copies of a volume on disk, and what is learnt of it on the way."""

import hashlib
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ._boxes import Box, as_shape, tile_count
from ._passes import Passes
from ._volume import Volume


@dataclass(frozen=True)
class Survey:
    digest: str
    least: float
    window: tuple[float, float]
    """The range without its extreme thousandths, as a registration in memory takes it."""


def _survey_block(volume: Volume, share: int, box: Box) -> tuple[bytes, float, float, NDArray[np.float32]]:
    values = volume.read(box)
    finite = values[np.isfinite(values)].astype("f4")
    samples = finite[np.random.default_rng(0).integers(max(finite.size, 1), size=-(-finite.size // share))]
    return hashlib.sha256(values.tobytes()).digest(), finite.min(initial=np.inf), finite.max(initial=-np.inf), samples


def survey(passes: Passes, volume: Volume, name: str) -> Survey:
    share = max(1, int(np.prod(volume.shape)) // 500_000)
    parts = passes.everywhere(f"Reading {name}", partial(_survey_block, volume, share), volume.shape).values()
    digests, lows, highs, samples = zip(*parts, strict=True)
    least, greatest = float(min(lows)), float(max(highs))
    if not greatest > least:
        raise ValueError(f"the {name} image is constant or all NaN, so there is nothing to align")
    low, high = np.quantile(np.concatenate(samples), [0.001, 0.999]).tolist()
    grid = repr((volume.shape, volume.spacing, volume.origin)).encode()
    return Survey(
        hashlib.sha256(grid + b"".join(digests)).hexdigest(), least, (low, high) if high > low else (least, greatest)
    )


def _halve_block(fine: Volume, coarse: Volume, box: Box) -> None:
    """Every second voxel, after a tent filter."""
    factors = np.rint(np.divide(coarse.spacing, fine.spacing)).astype(int)
    begin, end = box.begin * factors - (factors - 1), box.end * factors
    source = Box.clipped(begin, end, fine.shape)
    values = np.pad(fine.read(source).astype("f4"), np.c_[source.begin - begin, end - source.end], "edge")
    for axis in np.flatnonzero(factors == 2):
        rows = np.moveaxis(values, axis, 0)
        values = np.moveaxis(0.5 * rows[1::2] + 0.25 * (rows[:-1:2] + rows[2::2]), 0, axis)
    coarse.write(box, values)


def build_pyramid(passes: Passes, volume: Volume, folder: Path, name: str) -> list[Volume]:
    """Fine to coarse. Only the finest axes are halved, until a level is about as large as a block and its overlap."""
    levels = [volume]
    while (
        np.prod((fine := levels[-1]).shape) > (1.5 * passes.side) ** len(volume.shape)
        and tile_count(fine.shape, passes.side) > 1
    ):
        long = np.array(fine.shape) >= 12
        factors = np.where(long & (np.array(fine.spacing) < 1.5 * np.array(fine.spacing)[long].min()), 2, 1)
        shape = as_shape((fine.shape + factors - 2) // factors + 1)
        coarse = replace(fine, shape=shape, spacing=tuple(np.multiply(fine.spacing, factors).tolist()))
        levels.append(coarse.created(folder / f"{name}-{len(levels)}", passes.side))
        done = levels[-1].path.with_suffix(".done")
        if not done.exists():
            passes.everywhere(f"Reducing {name}", partial(_halve_block, fine, levels[-1]), shape)
            done.touch()
    return levels
