"""Log-domain demons (Vercauteren et al., 2008): the field is the exponential of a velocity, which takes the steps."""

import numpy as np
import SimpleITK as sitk

from field_tools import as_field, coarse_to_fine, force, gradient, plus, smooth, warp


def exponential(velocity: sitk.Image) -> sitk.Image:
    """By scaling and squaring, from a step of at most half a voxel."""
    values = sitk.GetArrayFromImage(velocity)
    squarings = int(np.ceil(np.log2(max(2 * np.abs(values).max() / min(velocity.GetSpacing()), 1))))
    field = as_field(values / 2**squarings, velocity)
    for _ in range(squarings):
        field = plus(field, sitk.GetArrayFromImage(warp(field, field)))
    return field


def log_demons(fixed: sitk.Image, moving: sitk.Image, sigma: float, iterations: int = 40) -> sitk.Image:
    def solve(fixed: sitk.Image, moving: sitk.Image, velocity: sitk.Image) -> sitk.Image:
        for _ in range(iterations):
            warped = warp(moving, exponential(velocity))
            step = as_field(force(fixed - warped, (gradient(fixed) + gradient(warped)) / 2, 0.5), velocity)
            velocity = smooth(plus(velocity, sitk.GetArrayFromImage(smooth(step, 1))), sigma)
        return velocity

    return exponential(coarse_to_fine(fixed, moving, solve))
