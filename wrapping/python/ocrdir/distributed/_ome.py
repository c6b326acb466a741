"""OME-Zarr images as volumes. Only the caller's process needs this."""

import copy
import os
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import zarr
from numpy.typing import ArrayLike, DTypeLike

from .._image import _per_axis
from .._ome_zarr import is_zarr, open_finest
from ._boxes import Box, as_shape
from ._passes import Passes
from ._slide import halved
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


def note_full_grid(field: Path, grid: Volume) -> None:
    """A slide's field is stored at the scale that it needs, so it recalls the grid that it is for."""
    zarr.open_group(field, mode="r+").attrs["ocrdir"] = {"full_shape": grid.shape, "full_spacing": grid.spacing}


def full_grid(field: Volume) -> Volume:
    noted: Any = next(
        (zarr.open_group(group, mode="r").attrs.get("ocrdir") for group in field.path.parents[1:2] if is_zarr(group)),
        None,
    )
    if not noted:
        return field
    return replace(field, shape=tuple(noted["full_shape"]), spacing=tuple(noted["full_spacing"]), origin=(0.0, 0.0))


def _halve_block(fine: Volume, coarse: Volume, labels: bool, box: Box) -> None:
    source = Box.clipped(np.multiply(box.begin, 2), np.multiply(box.end, 2), fine.shape)
    coarse.write(box, halved(fine.read(source), labels=labels, axes=len(fine.shape)))


def add_scales(passes: Passes, path: Path, *, labels: bool = False) -> None:
    """Halve an image that has one scale, until it fits a block."""
    group, fine = zarr.open_group(path, mode="r+"), open_ome(path)
    ome: Any = copy.deepcopy(group.attrs["ome"])
    datasets = ome["multiscales"][0]["datasets"]
    del datasets[1:]
    while max(fine.shape) > passes.side:
        name, shape = f"scale{len(datasets)}/image", as_shape(-(np.array(fine.shape) // -2))
        group.create_array(
            name,
            shape=shape,
            chunks=(passes.side,) * len(shape),
            dtype=fine.dtype,
            dimension_names=list("zyx"[-len(shape) :]),
            overwrite=True,
        )
        origin = np.add(fine.origin, np.multiply(fine.spacing, 0 if labels else 0.5)).tolist()
        coarse = replace(
            fine, path=path / name, shape=shape, spacing=tuple(2 * step for step in fine.spacing), origin=tuple(origin)
        )
        passes.everywhere("Reducing", partial(_halve_block, fine, coarse, labels), shape)
        steps = [{"type": "scale", "scale": coarse.spacing}, {"type": "translation", "translation": origin}]
        datasets.append({"path": name, "coordinateTransformations": steps})
        fine = coarse
    group.attrs["ome"] = ome
    if group.metadata.consolidated_metadata:
        with warnings.catch_warnings(action="ignore"):  # that not every reader knows of it
            zarr.consolidate_metadata(path)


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
