"""OME-Zarr images as volumes. Only the caller's process needs this."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._image import _per_axis
from .._ome_zarr import open_finest
from ._volume import Volume


def open_ome(path: Path, *, is_field: bool = False) -> Volume:
    """The finest scale of an image."""
    finest = open_finest(path)
    d, lengths = len(finest.spacing), dict(zip(finest.axes, finest.array.shape, strict=True))
    others = finest.axes[:-d]
    if is_field and not (others and lengths[others.pop()] == d):
        raise ValueError(
            f"{path}: this is not a displacement field, which has a channel for each axis; give one that is"
        )
    if several := [axis for axis in others if lengths[axis] > 1]:
        raise ValueError(
            f"{path}: it has {lengths[several[0]]} values along {several[0]}; save one as an image of its own"
        )
    grid = (finest.array.shape[-d:], finest.spacing, finest.origin)
    return Volume(finest.path, *grid, finest.array.dtype.name, is_field, (0,) * len(others), finest.unit)


def create_ome(path: Path, like: Volume, side: int, dtype: DTypeLike, *, is_field: bool = False) -> Volume:
    """An empty image on the grid of `like`. What is already there is kept."""
    import ngff_zarr

    axes = "zyx"[-len(like.shape) :]
    channel = {"c": len(axes)} if is_field else {}
    chunks = channel | {axis: min(side, n) for axis, n in zip(axes, like.shape, strict=True)}
    if not path.exists():
        image = ngff_zarr.to_ngff_image(
            dask.array.empty((*channel.values(), *like.shape), dtype=dtype, chunks=tuple(chunks.values())),
            dims=tuple(chunks),
            scale=dict.fromkeys(channel, 1.0) | dict(zip(axes, like.spacing, strict=True)),
            translation=dict.fromkeys(channel, 0.0) | dict(zip(axes, like.origin, strict=True)),
            axes_units=dict.fromkeys(axes, like.unit) if like.unit else None,
        )
        scales = ngff_zarr.to_multiscales(image, scale_factors=[], chunks=chunks, cache=False)
        staged = path.with_name(f"new-{path.name}")
        ngff_zarr.to_ngff_zarr(staged, scales, version="0.5", metadata_only=True)
        staged.rename(path)
    return open_ome(path, is_field=is_field)


def describe(value: Any, name: str, spacing: ArrayLike | None, *, is_field: bool = False) -> tuple[Volume, Any]:
    """A volume, and the array that must be stored before it can be read, if it is not on disk."""
    if isinstance(value, str | os.PathLike):
        return open_ome(Path(value), is_field=is_field), None
    array = dask.array.asarray(value)
    d = array.ndim - is_field
    if d not in (2, 3) or array.dtype.kind not in "buif" or 0 in array.shape or (is_field and array.shape[0] != d):
        wanted = "(3, z, y, x) or (2, y, x)" if is_field else "(z, y, x) or (y, x)"
        raise ValueError(f"{name}: give an OME-Zarr path or real numbers of shape {wanted}, not {array.shape}")
    steps = _per_axis(1 if spacing is None else spacing, (d,), "spacing")
    if not np.all(steps > 0):
        raise ValueError("spacing must be positive")
    return Volume(
        Path(name), array.shape[-d:], tuple(steps[::-1].tolist()), (0.0,) * d, array.dtype.name, is_field
    ), array


def stored(client: Any, volume: Volume, array: Any, path: Path, side: int) -> Volume:
    """Blocks overlap, so an array is computed once, to disk, and not again for each."""
    import zarr

    if array is None:
        return volume
    target = zarr.create_array(
        path,
        shape=array.shape,
        chunks=array.shape[: volume.is_field] + (side,) * len(volume.shape),
        dtype=array.dtype,
        compressors=None,
        overwrite=True,
    )
    dask.array.store(array.rechunk(target.chunks), target, lock=False, scheduler=client)
    return replace(volume, path=path)
