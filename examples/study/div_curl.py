"""The div-curl model of Hsiao et al. (2014), as section 2 of Zhang and Li states it.

The unknown is the force F of a Poisson equation, Laplacian u = F, with u = 0 on the boundary. Each iteration moves F
down the gradient of the squared differences, and then moves the map by u / (1 + div u).
"""

import numpy as np
import SimpleITK as sitk
from scipy import fft, ndimage

from field_tools import coarse_to_fine, from_voxel_moves, voxel_moves, voxel_sides
from scoring import least_corner_determinants


def poisson(force: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """For each component, by sine transforms."""
    waves = np.indices(force.shape[1:], sparse=True)
    eigenvalues = sum((2 * np.sin(np.pi * (k + 1) / (2 * k.size)) / h) ** 2 for k, h in zip(waves, sides, strict=True))
    axes = range(1, force.ndim)
    return np.asarray(fft.idstn(-fft.dstn(force, axes=axes) / eigenvalues, axes=axes))


def div_curl(fixed: sitk.Image, moving: sitk.Image, iterations: float) -> sitk.Image:
    """The model has no weight of smoothness, so its one parameter is how long each level runs."""

    def solve(fixed: sitk.Image, moving: sitk.Image, start: sitk.Image) -> sitk.Image:
        reference, template = (sitk.GetArrayFromImage(image).astype(float) for image in (fixed, moving))
        sides, nodes = voxel_sides(fixed), np.indices(reference.shape)
        lengths, slopes = sides.reshape(-1, *[1] * len(sides)), np.gradient(template, *sides)

        def at(values: np.ndarray, places: np.ndarray) -> np.ndarray:
            return np.asarray(ndimage.map_coordinates(values, places, order=1, mode="nearest"))

        places = nodes + voxel_moves(start)
        residual, folds = at(template, places) - reference, np.sum(least_corner_determinants(list(places)) <= 0)
        u, descent, step = np.zeros_like(places), None, 0.0
        for _ in range(int(iterations) // (1 if len(sides) == 2 else 4)):
            if descent is None:
                # One solve gives the gradient with respect to F, and the other what that does to u.
                descent = (
                    -poisson(poisson(residual * np.array([at(s, places) for s in slopes]), sides), sides) / lengths
                )
                step = step or 0.1 / max(np.abs(descent).max(), 1e-12)
            u += step * descent
            density = 1 + sum(np.gradient(component, axis=axis) for axis, component in enumerate(u))
            trial = places + u / np.maximum(density, 0.1)
            left = at(template, trial) - reference
            if np.sum(left**2) < np.sum(residual**2) and np.sum(least_corner_determinants(list(trial)) <= 0) <= folds:
                places, residual, descent, step = trial, left, None, 1.1 * step
            else:
                u, step = np.zeros_like(u), step / 2
        return from_voxel_moves(places - nodes, fixed)

    return coarse_to_fine(fixed, moving, solve)
