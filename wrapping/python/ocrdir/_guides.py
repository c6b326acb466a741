"""Further channels, labels and landmarks, from the keywords of `register`."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._image import Image, PathLike
from ._kinds import to_array, to_image


def point_rows(name: str, points: Any, dimension: int) -> NDArray[np.float64]:
    """As rows of three."""
    given = np.asarray(to_array(points))
    if given.dtype.kind not in "uif" or given.shape[-1:] != (dimension,) or not np.isfinite(given).all():
        raise ValueError(
            f"{name}: give finite numbers of shape (n, {dimension}), not {given.dtype} of shape {given.shape}"
        )
    return np.pad(given.reshape(-1, dimension).astype(float), ((0, 0), (0, 3 - dimension)))


def points_or_file(name: str, value: Any, dimension: int) -> Any:
    return value if isinstance(value, str | os.PathLike) else point_rows(name, value, dimension).tolist()


def two(name: str, value: Any) -> Sequence[Any]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise TypeError(f"{name} must be a pair, (fixed, moving)")
    return value


def sliding_images(labels: Any, likes: Sequence[Image | None]) -> list[_native.Image]:
    """From None, the fixed image's labels, or a pair (fixed, moving). Bare arrays are on the grids of `likes`."""
    given = [] if labels is None else two("sliding_labels", labels) if isinstance(labels, list | tuple) else [labels]
    return [to_image(each, "sliding_labels", like=like)._native for each, like in zip(given, likes, strict=False)]


def add_guides(
    request: _native.Request, images: Sequence[Image], also: Any, labels: Any, points: Any
) -> list[PathLike]:
    """Bare arrays are on the grids of `images`. Returns the files that were read."""
    files: list[PathLike] = []

    def both(name: str, pair: Any) -> Sequence[Any]:
        files.extend(each for each in two(name, pair) if isinstance(each, str | os.PathLike))
        return pair

    def pictures(name: str, pair: Any) -> list[_native.Image]:
        return [to_image(each, name, like=like)._native for each, like in zip(both(name, pair), images, strict=True)]

    if also is not None and not isinstance(also, list | tuple):
        raise TypeError("also must be a list of pairs, [(fixed, moving), ...]")
    one_pair = also and not isinstance(also[0], list | tuple)
    request.guide(
        [pictures("also", pair) for pair in ([also] if one_pair else also or [])],
        None if labels is None else pictures("guide_labels", labels),
        None
        if points is None
        else [points_or_file("guide_points", each, images[0].dimension) for each in both("guide_points", points)],
    )
    return files
