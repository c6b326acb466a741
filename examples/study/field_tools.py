"""What the rivals have in common, from ITK's parts."""

from collections.abc import Callable

import numpy as np
import SimpleITK as sitk

from scoring import index_to_physical

Solver = Callable[[sitk.Image, sitk.Image, sitk.Image], sitk.Image]


def warp(image: sitk.Image, field: sitk.Image, interpolator: int = sitk.sitkLinear) -> sitk.Image:
    transform = sitk.DisplacementFieldTransform(sitk.Cast(field, sitk.sitkVectorFloat64))
    return sitk.Resample(image, field, transform, interpolator, useNearestNeighborExtrapolator=True)


def as_field(array: np.ndarray, like: sitk.Image) -> sitk.Image:
    field = sitk.GetImageFromArray(array.astype("f8"), isVector=True)
    field.CopyInformation(like)
    return field


def plus(field: sitk.Image, array: np.ndarray) -> sitk.Image:
    return as_field(sitk.GetArrayViewFromImage(field) + array, field)


def smooth(field: sitk.Image, voxels: float) -> sitk.Image:
    return sitk.Cast(sitk.SmoothingRecursiveGaussian(field, voxels * min(field.GetSpacing())), sitk.sitkVectorFloat64)


def gradient(image: sitk.Image) -> np.ndarray:
    return np.asarray(sitk.GetArrayFromImage(sitk.Gradient(image, useImageDirection=True)))


def force(difference: sitk.Image, slope: np.ndarray, caution: float) -> np.ndarray:
    """Thirion's step, which is at most 1 / (2 caution) voxels long."""
    d = sitk.GetArrayFromImage(difference)[..., None]
    return np.asarray(
        d * slope / ((slope**2).sum(-1, keepdims=True) + (caution * d / min(difference.GetSpacing())) ** 2 + 1e-9)
    )


def shrink_factors(image: sitk.Image) -> list[int]:
    """Every method gets the same pyramid, down to about 16 voxels."""
    return [factor for factor in (8, 4, 2, 1) if factor == 1 or min(image.GetSize()) >= 16 * factor]


def coarse_to_fine(fixed: sitk.Image, moving: sitk.Image, solve: Solver) -> sitk.Image:
    """`solve(fixed, moving, start)` improves a vector image on one level."""
    state = as_field(np.zeros((*fixed.GetSize()[::-1], fixed.GetDimension())), fixed)
    for factor in shrink_factors(fixed):
        small = [sitk.BinShrink(image, [factor] * fixed.GetDimension()) for image in (fixed, moving)]
        state = solve(small[0], small[1], sitk.Resample(state, small[0], useNearestNeighborExtrapolator=True))
    return state


def voxel_moves(field: sitk.Image) -> np.ndarray:
    """Displacements in voxels, with a first axis for their components, which are in the order of the array's axes."""
    moves = sitk.GetArrayFromImage(field) @ np.linalg.inv(index_to_physical(field)).T
    return np.moveaxis(moves[..., ::-1], -1, 0)


def from_voxel_moves(moves: np.ndarray, like: sitk.Image) -> sitk.Image:
    return as_field(np.moveaxis(moves, 0, -1)[..., ::-1] @ index_to_physical(like).T, like)


def voxel_sides(image: sitk.Image) -> np.ndarray:
    """In the order of the array's axes, with the image's longest side as length 1."""
    return np.asarray(image.GetSpacing()[::-1] / np.multiply(image.GetSpacing(), image.GetSize()).max())
