"""The paper's synthetic pairs, generated: white shapes on black, with edges one pixel wide. Each is (fixed, moving)."""

import functools
import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
Pair = tuple[Array, Array]


def drawn(side: int, dimension: int, distance: Callable[..., Array]) -> Array:
    """`distance(x, y)` is negative inside the shape, on coordinates from -0.5 to 0.5."""
    axes = (np.indices((side,) * dimension)[::-1] + 0.5) / side - 0.5
    return np.asarray(255 * np.clip(0.5 - side * distance(*axes), 0, 1), "f4")


def ball(side: int, dimension: int, radius: float) -> Array:
    return drawn(side, dimension, lambda *x: np.linalg.norm(x, axis=0) - radius)


def box(side: int, dimension: int, half: float) -> Array:
    return drawn(side, dimension, lambda *x: np.abs(x).max(axis=0) - half)


def strokes(side: int, width: float, *paths: list[complex]) -> Array:
    """Lines through points x + iy."""

    def distance(x: Array, y: Array) -> Array:
        z = x + 1j * y
        ends = [(a, b) for path in paths for a, b in itertools.pairwise(path)]
        gaps = (abs(z - a - (b - a) * np.clip(((z - a) / (b - a)).real, 0, 1)) for a, b in ends)
        return np.asarray(functools.reduce(np.minimum, gaps) - width / 2)

    return drawn(side, 2, distance)


def arc(centre: complex, radius: float, first: float, last: float) -> list[complex]:
    return list(centre + radius * np.exp(1j * np.radians(np.linspace(first, last, 40))))


def circle_to_square() -> Pair:
    return box(256, 2, 0.25), ball(256, 2, 0.25)


def a_to_r() -> Pair:
    bowl = [-0.16 + 0.27j, -0.16 - 0.27j, *arc(0.02 - 0.125j, 0.145, -90, 90), -0.16 + 0.02j]
    letter_a = strokes(128, 0.09, [-0.22 + 0.27j, -0.27j, 0.22 + 0.27j], [-0.14 + 0.09j, 0.14 + 0.09j])
    return strokes(128, 0.09, bowl, [0.02 + 0.02j, 0.19 + 0.27j]), letter_a


def disc_to_c() -> Pair:
    return strokes(128, 0.16, arc(0, 0.22, 45, 315)), ball(128, 2, 0.27)


def sphere_to_cube() -> Pair:
    return box(64, 3, 0.25), ball(64, 3, 0.28)
