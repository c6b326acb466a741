"""Between other packages' images and ours. A package is imported only to return one of its own kind."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._image import Image


def kind_of(value: object) -> str:
    """The package whose image this is. Paths count as ours, and whatever is unknown as NumPy's."""
    if isinstance(value, str | os.PathLike | Image):
        return "ocrdir"
    packages = {base.__module__.partition(".")[0] for base in type(value).__mro__}
    if "ants" in packages and getattr(value, "is_rgb", False):
        return "ants-rgb"
    if "nibabel" in packages and hasattr(value, "dataobj"):
        return "nibabel"
    return next((kind for kind in ("itk", "SimpleITK", "ants", "torch") if kind in packages), "numpy")


def to_array(value: Any) -> Any:
    return value.detach().cpu().numpy() if kind_of(value) == "torch" else value


def _placed(array: Any, spacing: ArrayLike, origin: ArrayLike, direction: ArrayLike, vector: bool, name: str) -> Image:
    axes = np.size(spacing)
    d = min(axes, 3)
    # No field is made of bytes, so such vectors are colours.
    color = vector and array.dtype == np.uint8 and array.shape[-1] <= 4
    grid = (np.ravel(spacing)[:d], np.ravel(origin)[:d], np.reshape(direction, (axes, axes))[:d, :d])
    image = Image(array, *grid, vector=vector, color=color, name=name)
    image._native.volume_spacing = np.ravel(spacing)[3] if axes > 3 else 1
    return image


def to_image(value: Any, name: str, spacing: ArrayLike | None = None, like: Image | None = None) -> Image:
    """A bare array gets `spacing`, or else the grid of `like`, whose shape it must then start or end with."""
    kind = kind_of(value)
    if kind == "ocrdir":
        return value if isinstance(value, Image) else Image.read(value)
    if kind == "itk" and hasattr(value, "GetBufferedRegion"):
        import itk

        array = itk.array_view_from_image(value)
        origin = value.TransformIndexToPhysicalPoint(value.GetBufferedRegion().GetIndex())
        grid = (list(value.GetSpacing()), list(origin), itk.array_from_matrix(value.GetDirection()))
        return _placed(array, *grid, array.ndim > value.GetImageDimension(), name)
    if kind == "SimpleITK" and hasattr(value, "GetSpacing"):
        import SimpleITK as sitk

        grid = (value.GetSpacing(), value.GetOrigin(), value.GetDirection())
        return _placed(sitk.GetArrayFromImage(value), *grid, value.GetNumberOfComponentsPerPixel() > 1, name)
    if kind == "nibabel":
        from ._nibabel import from_nibabel

        return from_nibabel(value, name)
    if kind.startswith("ants") and hasattr(value, "spacing"):
        value = value.rgb_to_vector() if value.is_rgb else value
        array = np.moveaxis(value.numpy(), range(value.dimension), range(value.dimension)[::-1])
        return _placed(array, value.spacing, value.origin, value.direction, array.ndim > value.dimension, name)

    array = to_array(value)
    if like is None or spacing is not None:
        return Image(array, 1 if spacing is None else spacing, name=name)
    shape, wanted = np.shape(array), like.size[::-1]
    if wanted not in (shape[-len(wanted) :], shape[:-1]):
        raise ValueError(f"{name}: its shape is {shape}, but its image has {wanted}; give an image with its own grid")
    color = shape[-len(wanted) :] != wanted
    return Image(array, like.spacing, like.origin, like.direction, color=color, name=name)


def from_image(image: Image, kind: str) -> Any:
    if kind == "ocrdir":
        return image
    if kind == "nibabel":
        from ._nibabel import to_nibabel

        return to_nibabel(image)
    array = image.array
    if kind == "numpy":
        return array
    if kind == "torch":
        import torch

        return torch.from_numpy(array)

    vector, series = image._native.channels > 1, image._native.volumes > 1
    spacing = image.spacing + (image._native.volume_spacing,) * series
    origin = image.origin + (0.0,) * series
    direction = np.eye(len(spacing))
    direction[: image.dimension, : image.dimension] = image.direction
    if kind.startswith("ants"):
        import ants

        array = np.moveaxis(array, range(len(spacing)), range(len(spacing))[::-1])
        made = ants.from_numpy(array, origin, spacing, direction, has_components=vector)
        return made.vector_to_rgb() if kind == "ants-rgb" and image._native.color else made
    if kind == "itk":
        import itk

        if array.dtype == np.float32 and image._native.channels == len(spacing):
            # ITK's filters take fields as this type, and not as a VectorImage.
            result = itk.image_from_array(array, ttype=itk.Image[itk.Vector[itk.F, len(spacing)], len(spacing)])
        else:
            result = itk.image_from_array(array, is_vector=vector)
    else:
        import SimpleITK as sitk

        result = sitk.GetImageFromArray(array, isVector=vector)
    result.SetSpacing(spacing)
    result.SetOrigin(origin)
    result.SetDirection(direction if kind == "itk" else direction.ravel().tolist())
    return result
