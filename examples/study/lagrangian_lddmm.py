"""The Lagrangian LDDMM of Mang and Ruthotto (SIAM J. Sci. Comput., 2017), with diffusion or curvature.

The unknown is a velocity on a padded grid, linear in space and time. RK4 follows each voxel back along it. Gauss-Newton
lowers the squared differences plus alpha / 2 times the regulariser, with conjugate gradients and a spectral
preconditioner. Lengths are shares of the image's longest side. Arrays of points have their components first.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import SimpleITK as sitk
from scipy import fft, ndimage, sparse
from scipy.sparse.linalg import LinearOperator, cg

from field_tools import from_voxel_moves, shrink_factors, voxel_sides

DIFFUSION, CURVATURE = 1, 2  # the regulariser's power of the Laplacian
TIME_WEIGHTS = np.array([0.25, 0.5, 0.25])  # the trapezoid rule over the velocity's three times
STEPS = 4
STAGES = ((0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1, 1 / 6))  # of RK4: how far into the step, and the weight
PADDING = 1.25

Path = list[tuple[np.ndarray, np.ndarray]]
"""For each stage of each step, the weights of the velocity's times, and the points where it was read."""


def follow(velocity: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, Path]:
    """From time 1 back to 0. The velocity's axes are time, component and space; both count its cells."""
    path, last = [], len(velocity) - 1
    for step in range(STEPS):
        start, slope = points, np.zeros_like(points)
        for reach, weight in STAGES:
            times = np.maximum(1 - abs(np.arange(last + 1) - last * (1 - (step + reach) / STEPS)), 0)
            path.append((times, start - reach / STEPS * slope))
            now = np.tensordot(times, velocity, 1)
            slope = np.array([ndimage.map_coordinates(each, path[-1][1], order=1, mode="nearest") for each in now])
            points = points - weight / STEPS * slope
    return points, path


def corners(points: np.ndarray, shape: tuple[int, ...]) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each corner of each point's cell: its flat index, its weight, and the gradient of that."""
    top = np.array(shape)[:, None] - 1
    inside = np.clip(points, 0, top)
    low = np.minimum(inside.astype(int), top - 1)
    for corner in itertools.product((0, 1), repeat=len(shape)):
        side = np.array(corner)[:, None]
        factors = np.where(side, inside - low, 1 - inside + low)
        others = np.array([np.delete(factors, axis, 0).prod(0) for axis in range(len(shape))])
        yield (
            np.ravel_multi_index(tuple(low + side), shape),
            factors.prod(0),
            (2 * side - 1) * others * (inside == points),
        )


def jacobian(velocity: np.ndarray, path: Path, seeds: np.ndarray) -> sparse.csr_array:
    """Of each point's seed times its end, with respect to the velocity: RK4's chain rule, from the last stage back."""
    dimension, count = seeds.shape
    cells, columns, entries = velocity[0, 0].size, [], []
    for step in reversed(range(STEPS)):
        at_end, passed_on = seeds, np.zeros_like(seeds)
        for (reach, weight), (times, points) in reversed(list(zip(STAGES, path[4 * step :], strict=False))):
            of_slope, of_point = passed_on - weight / STEPS * at_end, np.zeros_like(seeds)
            now = np.tensordot(times, velocity, 1).reshape(dimension, -1)
            for index, share, gradient in corners(points, velocity.shape[2:]):
                of_point += gradient * (now[:, index] * of_slope).sum(0)
                for time, component in itertools.product(np.flatnonzero(times), range(dimension)):
                    columns.append((index + (time * dimension + component) * cells).astype("i4"))
                    entries.append((times[time] * share * of_slope[component]).astype("f4"))
            seeds, passed_on = seeds + of_point, -reach / STEPS * of_point
    layout = (np.ravel(entries, "F"), np.ravel(columns, "F"), np.arange(count + 1) * len(columns))
    matrix = sparse.csr_array(layout, (count, velocity.size))
    matrix.sum_duplicates()
    return matrix.astype(float)


class Level:
    """One size of the images, with a velocity whose cells are about two voxels wide."""

    def __init__(self, fixed: sitk.Image, moving: sitk.Image, power: int, alpha: float) -> None:
        self.reference = sitk.GetArrayFromImage(fixed).astype(float)
        self.spline = ndimage.spline_filter(sitk.GetArrayFromImage(moving), mode="nearest")
        size, sides = np.array(self.reference.shape), voxel_sides(fixed)
        self.cells = np.maximum(np.ceil(PADDING * size / 2).astype(int), 2)
        self.width = (PADDING * size / self.cells)[:, None]  # of a cell, in voxels
        self.nodes = np.indices(self.reference.shape).reshape(len(size), -1)
        self.starts = (self.nodes - (size[:, None] - 1) / 2) / self.width + (self.cells[:, None] - 1) / 2
        lengths, waves = self.width[:, 0] * sides, np.indices(self.cells.tolist(), sparse=True)
        laplacian = sum((2 * np.sin(np.pi * k / (2 * k.size)) / h) ** 2 for k, h in zip(waves, lengths, strict=True))
        weights = np.multiply.outer(TIME_WEIGHTS, lengths**2) * self.width.prod()
        self.spectrum = np.multiply.outer(weights, alpha * laplacian**power)
        self.shift = np.multiply.outer(weights, np.full(self.cells, alpha))  # a uniform velocity costs nothing

    def filtered(self, velocity: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
        axes = range(2, spectrum.ndim)
        return np.ravel(fft.idctn(spectrum * fft.dctn(velocity.reshape(spectrum.shape), axes=axes), axes=axes))

    def template(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(ndimage.map_coordinates(self.spline, places, prefilter=False, mode="nearest"))

    def evaluate(self, velocity: np.ndarray) -> tuple[float, np.ndarray, Path]:
        """Twice the energy, in voxels; where each voxel ends; and its path."""
        ends, path = follow(velocity, self.starts)
        places = self.nodes + (ends - self.starts) * self.width
        data = np.sum((self.template(places) - self.reference.ravel()) ** 2)
        return float(data + velocity.ravel() @ self.filtered(velocity, self.spectrum)), places, path

    def direction(self, velocity: np.ndarray, places: np.ndarray, path: Path) -> np.ndarray:
        warped = self.template(places)
        slopes = (
            np.array([self.template(places + 1e-3 * axis[:, None]) - warped for axis in np.eye(len(places))]) / 1e-3
        )
        rows = np.linalg.norm(slopes, axis=0) > 0.5  # a flat voxel has no say
        j = jacobian(velocity, [(times, points[:, rows]) for times, points in path], slopes[:, rows] * self.width)
        gradient = j.T @ (warped - self.reference.ravel())[rows] + self.filtered(velocity, self.spectrum)
        shape, shifted = (velocity.size,) * 2, self.spectrum + self.shift
        hessian = LinearOperator(shape, lambda v: j.T @ (j @ v) + self.filtered(v, shifted))
        preconditioner = LinearOperator(shape, lambda v: self.filtered(v, 1 / shifted))
        return np.reshape(cg(hessian, -gradient, rtol=0.1, maxiter=50, M=preconditioner)[0], velocity.shape)

    def solve(self, velocity: np.ndarray, iterations: int) -> tuple[np.ndarray, np.ndarray]:
        """The velocity, and the displacements in voxels."""
        energy, places, path = self.evaluate(velocity)
        for _ in range(iterations):
            before, direction = energy, self.direction(velocity, places, path)
            for halvings in range(8):
                if (result := self.evaluate(trial := velocity + direction / 2**halvings))[0] < energy:
                    velocity, (energy, places, path) = trial, result
                    break
            if energy >= 0.999 * before:
                break
        return velocity, (places - self.nodes).reshape(-1, *self.reference.shape)


def lagrangian_lddmm(power: int, fixed: sitk.Image, moving: sitk.Image, alpha: float) -> sitk.Image:
    dimension = fixed.GetDimension()
    velocity = np.zeros((len(TIME_WEIGHTS), dimension, *[2] * dimension))
    for factor in shrink_factors(fixed):
        level = Level(
            sitk.BinShrink(fixed, [factor] * dimension), sitk.BinShrink(moving, [factor] * dimension), power, alpha
        )
        zoom = level.cells / velocity.shape[2:]
        velocity = ndimage.zoom(velocity, (1, 1, *zoom), order=1, mode="nearest", grid_mode=True)
        velocity, moves = level.solve(
            velocity * zoom.reshape(-1, *[1] * dimension), min(40, (12 // 2 ** (dimension - 1)) * factor**2)
        )
    return from_voxel_moves(moves, fixed)
