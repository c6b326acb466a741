"""How a field is laid out in a caller's object, so that it can go back the way it came."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _ome_zarr
from ._arguments import warned
from ._image import Image
from ._kinds import from_image, kind_of, to_array, to_image

Convention = Literal["itk", "voxel", "torch", "niftyreg", "fsl", "spm"]
KEEP_HEADERS = ("ocrdir", "nibabel")


@dataclass(frozen=True)
class Layout:
    kind: str
    convention: str | None = None
    channels_first: bool = False
    batch: bool = False

    @property
    def by_array_axis(self) -> bool:
        """A network's component i runs along axis i of its array, which is the reverse of x, y, z."""
        return self.convention == "voxel" and self.kind in ("numpy", "torch")

    def restore(self, field: Image) -> Any:
        """`field` holds numbers in this layout's convention."""
        if self.kind not in ("numpy", "torch"):
            return from_image(field, self.kind)
        array = field.array[..., ::-1] if self.by_array_axis else field.array
        array = np.moveaxis(array, -1, 0) if self.channels_first else array
        array = np.ascontiguousarray(array[None] if self.batch else array)
        return __import__("torch").from_numpy(array) if self.kind == "torch" else array

    def export(self, field: Image, moving: Image | None = None) -> Any:
        """`field` holds LPS displacements."""
        if self.convention in (None, "itk"):
            return self.restore(field)
        stored = Image._of(
            warned(_native.convert(field._native, self.convention, moving._native if moving else None, 0))
        )
        if stored._native.volumes > 1 and (self.convention == "voxel" or self.kind not in KEEP_HEADERS):
            stored = Image(np.moveaxis(stored.array, 0, -1), field.spacing, field.origin, field.direction, vector=True)
        return self.restore(stored)


def requested_layout(kind: str, convention: str | None) -> Layout:
    if convention not in (None, *get_args(Convention)):
        raise ValueError(f"convention is {convention!r}, but must be one of {', '.join(get_args(Convention))}")
    if convention == "torch":
        return Layout("torch" if kind == "torch" else "numpy", "voxel", channels_first=True)
    return Layout(kind, convention)


def to_field(value: Any, convention: str | None, spacing: ArrayLike | None) -> tuple[Image, Layout]:
    kind = kind_of(value)
    asked = requested_layout(kind, convention)
    if _ome_zarr.is_zarr(value):
        return _ome_zarr.read_image(value, is_field=True, in_units=convention in (None, "itk")), Layout(
            kind, convention
        )
    if kind not in ("numpy", "torch"):
        return to_image(value, "field"), Layout(kind, convention)

    array = np.asarray(to_array(value))
    shape = array.shape
    readings = [
        Layout(kind, asked.convention, first, batch)
        for first in (False, True)
        for batch in (False, True)
        if (d := array.ndim - batch - 1) in (2, 3) and shape[batch if first else -1] == d and shape[0] ** batch == 1
        if (first and asked.by_array_axis) or not (first or asked.channels_first)
    ]
    if not readings:
        raise ValueError(
            f"field: its shape is {shape}; give (y, x, 2) or (z, y, x, 3), "
            "or convention='torch' for channels first in voxel units"
        )
    if len(readings) > 1:
        raise ValueError(f"field: its shape {shape} has its channels first or last; give convention='torch' for first")
    layout = readings[0]
    array = array[0] if layout.batch else array
    array = np.moveaxis(array, 0, -1) if layout.channels_first else array
    array = array[..., ::-1] if layout.by_array_axis else array
    return Image(array, 1 if spacing is None else spacing, vector=True, name="field"), layout
