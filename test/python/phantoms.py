"""Small images and fields whose right answers are known."""

import numpy as np
import SimpleITK as sitk


def turn(degrees, dimension=3):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])[:dimension, :dimension]


def grid(size, spacing=1.0, origin=0.0, direction=None):
    d = len(size)
    image = sitk.Image(size, sitk.sitkFloat32)
    image.SetSpacing(np.broadcast_to(spacing, d).astype(float).tolist())
    image.SetOrigin(np.broadcast_to(origin, d).astype(float).tolist())
    image.SetDirection(np.ravel(np.eye(d) if direction is None else direction).astype(float).tolist())
    return image


def values(image):
    return sitk.GetArrayFromImage(image)


def on(like, array, dtype="f4"):
    image = sitk.GetImageFromArray(np.asarray(array, dtype), isVector=np.ndim(array) > like.GetDimension())
    image.CopyInformation(like)
    return image


def places(like):
    """The physical point of each voxel, along a last axis."""
    d = like.GetDimension()
    indices = np.moveaxis(np.indices(like.GetSize()[::-1]), 0, -1)[..., ::-1]
    return indices @ (np.reshape(like.GetDirection(), (d, d)) * like.GetSpacing()).T + like.GetOrigin()


def texture(x):
    """From 0 to 1, with detail about 12 units long in every direction."""
    waves = np.random.default_rng(7).normal(size=(14, 4))
    return 0.5 + 0.5 * np.tanh(sum(np.sin(0.3 * x @ k[: x.shape[-1]] + 9 * k[3]) for k in waves) / 4)


def organ(x, radii=(24, 19, 15)):
    """A textured ellipsoid round the origin, on black."""
    distance = np.linalg.norm(x / radii[: x.shape[-1]], axis=-1)
    return np.clip(10 * (1 - distance), 0, 1) * (0.3 + 0.7 * texture(x))


def bump(x, height=3.0, width=11.0):
    direction = np.array([0.8, 0.6, 0])[: x.shape[-1]]
    return height * np.exp(-(x**2).sum(-1) / (2 * width**2))[..., None] * direction


def centred(size, spacing=1.0, direction=None):
    axes = (np.eye(len(size)) if direction is None else direction) * spacing
    return grid(size, spacing, -axes @ (np.array(size) - 1) / 2, direction)


def bumped_pair(like=None, picture=texture):
    """Fixed, moving, and the true displacements."""
    like = centred((64, 56)) if like is None else like
    x = places(like)
    return on(like, picture(x + bump(x))), on(like, picture(x)), bump(x)


def spike(size, move=1.5):
    """No displacement but that of the centre node, along x."""
    array = np.zeros((*size[::-1], len(size)))
    array[(*(n // 2 for n in size[::-1]), 0)] = move
    return on(grid(size), array)


def transform_of(field):
    return sitk.DisplacementFieldTransform(sitk.Cast(field, sitk.sitkVectorFloat64))


def miss(field, truth, where=None):
    """The mean distance from the true displacements, by default in the middle half of each axis."""
    distances = np.linalg.norm(values(field) - truth, axis=-1)
    return distances[tuple(slice(n // 4, n - n // 4) for n in distances.shape) if where is None else where].mean()


def grain(array, seed):
    return array + np.random.default_rng(seed).normal(0, 0.01, array.shape) * (array != 0)


def scan(x):
    return organ(x) * (0.6 + 0.4 * texture(2.3 * x[..., ::-1]))


def mapped(like):
    """The points of the fixed and the moving image in the moving space."""
    x = places(like)
    return (x + bump(x, 1.5)) @ turn(4, x.shape[-1]).T + 1.5, x
