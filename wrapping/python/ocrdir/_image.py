"""The package's own image: pixels and their place in physical space."""

from __future__ import annotations

import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native

PathLike = str | os.PathLike[str]


def _real_pixels(array: ArrayLike, name: str) -> NDArray[Any]:
    """Contiguous, aligned, in the machine's byte order, and of a type that the core reads."""
    pixels = np.asarray(array)
    if pixels.dtype.kind not in "buif":
        raise TypeError(
            f"{name}: give a path, an array of real numbers or an image, not {type(array).__name__} "
            f"of dtype {pixels.dtype}"
        )
    dtype = pixels.dtype.newbyteorder("=")
    if dtype.kind == "b":
        dtype = np.dtype("u1")
    elif dtype.kind == "f":
        dtype = np.dtype("f4" if dtype.itemsize <= 4 else "f8")
    return np.require(pixels, dtype, ["C", "A"])


def _per_axis(values: ArrayLike, shape: tuple[int, ...], what: str) -> NDArray[np.float64]:
    try:
        return np.broadcast_to(np.asarray(values, float), shape)
    except (TypeError, ValueError):
        raise ValueError(f"{what} must be numbers of shape {shape}, in the order x, y, z") from None


class Image:
    """An array indexed [z, y, x] on a grid. Results of paths come back as this, and `numpy.asarray` takes it.

    With `vector` or `color`, a last axis holds each voxel's components. A fourth axis, in front, makes a series.
    """

    def __init__(
        self,
        array: ArrayLike,
        spacing: ArrayLike = 1,
        origin: ArrayLike = 0,
        direction: ArrayLike | None = None,
        *,
        vector: bool = False,
        color: bool = False,
        name: str = "array",
    ) -> None:
        pixels = _real_pixels(array, name)
        pixels = pixels if vector or color else pixels[..., None]
        axes = pixels.ndim - 1
        if not 2 <= axes <= 4:
            raise ValueError(f"{name}: it has {axes} axes; give a 2D or 3D image")
        d = min(axes, 3)
        steps = _per_axis(spacing, (d,), f"{name}: spacing")
        if not np.all(steps > 0):
            raise ValueError(f"{name}: spacing must be positive")
        matrix, offset = np.eye(3), np.zeros(3)
        matrix[:d, :d] = (
            np.eye(d) if direction is None else _per_axis(direction, (d, d), f"{name}: direction")
        ) * steps
        offset[:d] = _per_axis(origin, (d,), f"{name}: origin")
        self._native = _native.Image(pixels[(None,) * (4 - axes)], d, matrix.tolist(), offset.tolist(), color, name)

    @classmethod
    def read(cls, path: PathLike) -> Image:
        """Open any file or DICOM folder that the command line reads, or an OME-Zarr image that fits in memory.

        A file's pixels are read when first needed.
        """
        from . import _ome_zarr

        if _ome_zarr.is_zarr(path):
            return _ome_zarr.read_image(path)
        image = cls._of(_native.Image.open(path))
        for note in image._native.notes():
            warnings.warn(note, stacklevel=2)
        return image

    @classmethod
    def _of(cls, native: _native.Image) -> Image:
        image = cls.__new__(cls)
        image._native = native
        return image

    @classmethod
    def _of_pixels(cls, pixels: ArrayLike, spacing: NDArray[Any], origin: NDArray[Any], name: str) -> Image:
        """From an array indexed [volume, z, y, x, channel], which may also be a series of 2D images."""
        matrix, offset = np.diag([*spacing, 1][:3]).tolist(), [*origin, 0][:3]
        return cls._of(_native.Image(_real_pixels(pixels, name), len(spacing), matrix, offset, False, name))

    def save(self, path: PathLike) -> None:
        """Write a file, which appears whole or not at all."""
        for loss in self._native.save(path):
            warnings.warn(loss, stacklevel=2)

    @property
    def dimension(self) -> int:
        return self._native.dimension

    @property
    def size(self) -> tuple[int, ...]:
        """Voxels along x, y and z."""
        return tuple(self._native.size[: self.dimension])

    @property
    def array(self) -> NDArray[Any]:
        native = self._native
        series = (native.volumes,) if native.volumes > 1 else ()
        return native.pixels().reshape(series + self.size[::-1] + ((native.channels,) if native.channels > 1 else ()))

    @property
    def spacing(self) -> tuple[float, ...]:
        return tuple(np.linalg.norm(self._native.matrix, axis=0)[: self.dimension].tolist())

    @property
    def origin(self) -> tuple[float, ...]:
        return tuple(self._native.origin[: self.dimension])

    @property
    def direction(self) -> NDArray[np.float64]:
        return np.array(self._native.matrix)[: self.dimension, : self.dimension] / np.array(self.spacing)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)

    def __repr__(self) -> str:
        return f"<ocrdir.Image of size {self.size}, spacing ({', '.join(f'{s:.4g}' for s in self.spacing)})>"

    def __getstate__(self) -> tuple[Any, ...]:
        n = self._native
        name = os.fsencode(n.name).decode(errors="replace")
        arguments = (n.pixels(), n.dimension, n.matrix, n.origin, n.color, name)
        return arguments, n.volume_spacing, n.nifti_marks(), n.separate_channels, n.palette

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        arguments, volume_spacing, marks, *more = state
        self._native = _native.Image(*arguments)
        self._native.volume_spacing = volume_spacing
        self._native.separate_channels, self._native.palette = more or (False, [])
        if marks:
            self._native.set_nifti_marks(marks)
