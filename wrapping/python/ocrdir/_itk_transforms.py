"""A registration as a transform of ITK or SimpleITK.

Their fields are the identity beyond the grid, so the linear part is kept apart: phi(x) = A (x + r(x)).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._image import Image
from ._kinds import from_image


def _rest(field: Image, linear: NDArray[np.float64]) -> Image:
    d = field.dimension
    nodes = np.moveaxis(np.indices(field.size[::-1]), 0, -1)[..., ::-1] @ (field.direction * field.spacing).T
    nodes += field.origin
    rest = (nodes + field.array - linear[:d, d]) @ np.linalg.inv(linear[:d, :d]).T - nodes
    return Image(rest, field.spacing, field.origin, field.direction, vector=True)


def as_simpleitk(field: Image, linear: NDArray[np.float64]) -> Any:
    import SimpleITK as sitk

    d = field.dimension
    affine = sitk.AffineTransform(linear[:d, :d].ravel().tolist(), linear[:d, d].tolist())
    return sitk.CompositeTransform(
        [affine, sitk.DisplacementFieldTransform(from_image(_rest(field, linear), "SimpleITK"))]
    )


def as_itk(field: Image, linear: NDArray[np.float64]) -> Any:
    import itk

    d = field.dimension
    affine = itk.AffineTransform[itk.D, d].New()
    affine.SetMatrix(itk.matrix_from_array(np.array(linear[:d, :d])))
    affine.SetOffset(linear[:d, d].tolist())
    image = itk.Image[itk.Vector[itk.D, d], d].New(Regions=field.size)
    image.Allocate()
    itk.array_view_from_image(image)[...] = _rest(field, linear).array
    image.SetSpacing(field.spacing)
    image.SetOrigin(field.origin)
    image.SetDirection(field.direction)
    rest = itk.DisplacementFieldTransform[itk.D, d].New()
    rest.SetDisplacementField(image)
    whole = itk.CompositeTransform[itk.D, d].New()
    whole.AddTransform(affine)
    whole.AddTransform(rest)
    return whole
