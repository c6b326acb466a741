"""The means of a template: of intensities, of linear maps and of whole maps."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._fields import repair
from ._image import Image
from ._transforms import apply, invert

Matrix = NDArray[np.float64]


def on_grid(like: Image, values: NDArray[Any]) -> Image:
    return Image(values, like.spacing, like.origin, like.direction, vector=values.ndim > like.dimension)


def grey(image: Image) -> Image:
    if not image._native.color:
        return image
    return on_grid(
        image, image.array[..., :3] @ [0.2125, 0.7154, 0.0721] if image.array.shape[-1] > 2 else image.array[..., 0]
    )


def centre_of(image: Image) -> Matrix:
    return image.origin + image.direction @ (np.subtract(image.size, 1) / 2 * image.spacing)


def _nearest_rotation(matrix: Matrix) -> Matrix:
    d, spatial = len(matrix), np.eye(3)
    spatial[:d, :d] = matrix
    return np.array(_native.nearest_rotation(spatial.tolist()))[:d, :d]


def mean_linear(maps: Sequence[Matrix], centre: Matrix) -> Matrix:
    """Rotations and stretches are averaged apart, since the mean of two rotations as matrices would shrink."""
    rotations = [_nearest_rotation(each[:-1, :-1]) for each in maps]
    stretch = np.mean([rotation.T @ each[:-1, :-1] for rotation, each in zip(rotations, maps, strict=True)], axis=0)
    mean = np.eye(len(centre) + 1)
    mean[:-1, :-1] = _nearest_rotation(np.mean(rotations, axis=0)) @ stretch
    mean[:-1, -1] = np.mean([each[:-1] @ [*centre, 1] for each in maps], axis=0) - mean[:-1, :-1] @ centre
    return mean


def _moved(matrix: NDArray[Any], points: NDArray[Any]) -> NDArray[np.float32]:
    return np.asarray(points @ matrix[:-1, :-1].T.astype("f4") + matrix[:-1, -1].astype("f4"))


def undo_mean_map(template: Image, maps: Sequence[Matrix], fields: Iterable[Image]) -> Image:
    """The inverse of the mean map from a template to its subjects. `maps` are the linear parts of `fields`."""
    steps = np.where(np.greater(template.size, 64), 2, 1)  # a mean map is smooth, so every second node serves
    nodes, spacing = tuple(slice(None, None, step) for step in steps[::-1]), steps * template.spacing
    to_point = np.c_[template.direction * spacing, template.origin]
    indices = np.moveaxis(np.indices(template.array[nodes].shape, "f4")[::-1], 0, -1)
    points = _moved(np.r_[to_point, to_point[:1]], indices)
    bent = np.zeros_like(points)
    for linear, field in zip(maps, fields, strict=True):
        bent += _moved(np.linalg.inv(linear), points + field.array[nodes])
    mean = _moved(mean_linear(maps, centre_of(template)), np.divide(bent, len(maps))) - points
    return invert(repair(Image(mean, spacing, template.origin, template.direction, vector=True)))


def _unpadded(image: Image) -> Image:
    """Without its padding value, unless that is all the background that it has."""
    rest = Image._of(image._native.unpadded())
    values = rest.array[np.isfinite(rest.array)]
    return rest if np.mean(values < values.min() + 0.1 * np.ptp(values)) > 0.05 else image


def mean_image(grid: Image, subjects: Iterable[tuple[Matrix | Path, Image]]) -> Image:
    """Each subject goes through its map onto the grid, with its background as 0 and its tissue as 1."""
    total, count, scales = np.zeros(grid.size[::-1]), np.zeros(grid.size[::-1]), []
    for transform, image in subjects:
        values = apply(transform, _unpadded(grey(image)), like=grid, fill=np.nan).array
        seen = np.isfinite(values)
        known = values[seen]
        background = float(np.percentile(known[::7], 1))
        scales.append((background, float(known[known > known.mean(dtype="f8")].mean(dtype="f8")) - background))
        total += np.where(seen, (values - background) / scales[-1][1], 0)
        count += seen
    background, tissue = np.mean(scales, axis=0)
    return on_grid(grid, (background + tissue * total / np.maximum(count, 1)).astype("f4"))
