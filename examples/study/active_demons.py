"""Active demons (Wang et al., 2005): the gradients of both images push, and the field is smoothed after each step."""

import SimpleITK as sitk

from field_tools import coarse_to_fine, force, gradient, plus, smooth, warp


def active_demons(fixed: sitk.Image, moving: sitk.Image, sigma: float, iterations: int = 100) -> sitk.Image:
    def solve(fixed: sitk.Image, moving: sitk.Image, field: sitk.Image) -> sitk.Image:
        passive = gradient(fixed)
        for _ in range(iterations):
            warped = warp(moving, field)
            step = force(fixed - warped, passive, 0.8) + force(fixed - warped, gradient(warped), 0.8)
            field = smooth(plus(field, step), sigma)
        return field

    return coarse_to_fine(fixed, moving, solve)
