"""Which subjects of a cohort fit far worse than the rest, and where."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._image import Image

FEWEST = 4
"""Subjects that it takes to say what is usual."""
STRUCTURE = 0.1
"""The share of a window that must lie on edges of the fixed image for its fit to count."""
LEAST_SPREAD = 0.03
"""Of a correlation. Subjects that are nearly copies of each other do not make any difference look large."""
FAR_WORSE = 1.6
"""Times the median of the subjects' worst places. Among sound heads that figure spreads by a fifth."""
LEAST_DEVIATIONS = 5.0
"""The worst of some thousand places is about this many standard deviations out by chance."""


@dataclass(frozen=True)
class LocalFit:
    fixed: bytes
    """Tells fixed images apart."""
    correlation: NDArray[np.float16]
    """Of the edges' orientations, on a coarse grid. NaN where the fixed image shows too little."""

    @classmethod
    def of(cls, fixed: Image, warped: Image, threads: int) -> "LocalFit":
        fit = Image._of(_native.local_fit(fixed._native, warped._native, threads)).array
        correlation = np.where(fit[..., 1] >= STRUCTURE * fit[..., 1].max(), fit[..., 0], np.nan)
        return cls(hashlib.sha256(fixed.array.data).digest(), correlation.astype(np.float16))


@dataclass(frozen=True)
class Standing:
    shortfall: float
    """By how many standard deviations the correlation falls short of the usual one, at the worst place."""
    place: NDArray[np.float64]
    """That place, as a share of each axis of the fixed image's array."""
    outlier: bool


def _blurred(values: NDArray[Any]) -> NDArray[Any]:
    for axis in [*range(values.ndim)] * 2:
        values = (np.roll(values, 1, axis) + 2 * values + np.roll(values, -1, axis)) / 4
    return values


def _usual(fits: list[LocalFit]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The median and the robust standard deviation at each place, of subjects that share their fixed image."""
    sample = np.stack([fit.correlation for fit in fits[:: len(fits) // 200 + 1]]).astype(np.float32)
    counts = np.isfinite(sample).any(axis=0).astype(np.float32)
    median = np.median(np.nan_to_num(sample), axis=0)
    deviation = np.median(np.abs(np.nan_to_num(sample) - median), axis=0)
    return median, 1.48 * _blurred(deviation) / np.maximum(_blurred(np.asarray(counts)), 1e-3)


def rank(fits: dict[str, LocalFit]) -> dict[str, Standing]:
    """Place by place where enough subjects share the fixed image, and else against one figure for all places."""
    if not fits:
        return {}
    groups = defaultdict(list)
    for fit in fits.values():
        groups[fit.fixed].append(fit)
    medians = [np.nanmedian(fit.correlation.astype(np.float32)) for fit in fits.values()]
    overall = np.asarray(np.median(medians)), np.zeros(())
    usual = {fixed: _usual(group) if len(group) >= FEWEST else overall for fixed, group in groups.items()}
    worst = {}
    for name, fit in fits.items():
        median, spread = usual[fit.fixed]
        short = (median - fit.correlation.astype(np.float32)) / (spread + LEAST_SPREAD)
        node = np.unravel_index(np.nanargmax(short), short.shape)
        worst[name] = float(short[node]), np.array(node) / np.maximum(np.array(short.shape) - 1, 1)
    standings: dict[str, Standing] = {}
    for by_place in (True, False):
        own = {name: each for name, each in worst.items() if (len(groups[fits[name].fixed]) >= FEWEST) == by_place}
        shortfalls = [shortfall for shortfall, _ in own.values()]
        limit = max(FAR_WORSE * float(np.median(shortfalls)), LEAST_DEVIATIONS) if len(own) >= FEWEST else np.inf
        standings |= {name: Standing(shortfall, place, shortfall > limit) for name, (shortfall, place) in own.items()}
    return standings
