"""Reduced copies of a volume on disk, and what is learnt of it on the way."""

import hashlib
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._image import Image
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
    low, high = _native.robust_window(np.concatenate(samples).tolist(), (least, greatest))
    grid = repr((volume.shape, volume.spacing, volume.origin)).encode()
    return Survey(hashlib.sha256(grid + b"".join(digests)).hexdigest(), least, (low, high))


def _reduce_block(fine: Volume, coarse: Volume, box: Box) -> None:
    factors = np.rint(np.divide(coarse.spacing, fine.spacing)).astype(int)
    around = box.grown(1, coarse.shape)
    source = Box.clipped(around.begin * factors, (np.subtract(around.end, 1)) * factors + 1, fine.shape)
    reduced = _native.reduce_tile(fine.image(source)._native, [*factors[::-1].tolist(), 1][:3])
    coarse.write(box, Image._of(reduced).array[box.within(around).slices])


def build_pyramid(passes: Passes, volume: Volume, folder: Path, name: str) -> list[Volume]:
    """The solver's own levels, fine to coarse, until one is about as large as a block and its overlap."""
    levels, d = [volume], len(volume.shape)
    while np.prod((fine := levels[-1]).shape) > (1.5 * passes.side) ** d and tile_count(fine.shape, passes.side) > 1:
        total = _native.pyramid_factors(d, *volume.sizes(), 2 ** len(levels))[:d][::-1]
        factors = np.rint(np.multiply(total, volume.spacing) / fine.spacing).astype(int)
        shape = as_shape((fine.shape + factors - 2) // factors + 1)
        coarse = replace(fine, shape=shape, spacing=tuple(np.multiply(fine.spacing, factors).tolist()))
        levels.append(coarse.created(folder / f"{name}-{len(levels)}", passes.side))
        done = levels[-1].path.with_suffix(".done")
        if not done.exists():
            passes.everywhere(f"Reducing {name}", partial(_reduce_block, fine, levels[-1]), shape)
            done.touch()
    return levels
