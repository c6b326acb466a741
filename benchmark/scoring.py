"""Score a written field with NumPy and SimpleITK alone, so that every tool meets the same judge."""

import itertools
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from numpy.typing import NDArray

from cases import Case

Array = NDArray[np.floating]


def read_grey(path: Path) -> sitk.Image:
    image = sitk.ReadImage(path)
    if image.GetNumberOfComponentsPerPixel() == 1:
        return sitk.Cast(image, sitk.sitkFloat32)
    grey = sitk.GetImageFromArray((sitk.GetArrayFromImage(image)[..., :3] @ [0.2125, 0.7154, 0.0721]).astype("f4"))
    grey.CopyInformation(image)
    return grey


def index_to_physical(image: sitk.Image) -> Array:
    dimension = image.GetDimension()
    return np.reshape(image.GetDirection(), (dimension, dimension)) * np.array(image.GetSpacing())


def voxel_positions(field: sitk.Image) -> list[Array]:
    """The components of the map in voxels, in the order of the array's axes."""
    moves = sitk.GetArrayViewFromImage(field) @ np.linalg.inv(index_to_physical(field)).T
    grid = np.indices(moves.shape[:-1], sparse=True)
    return [(moves[..., -1 - axis] + grid[axis]).astype("f4") for axis in range(moves.shape[-1])]


def determinant(m: list[list[Array]]) -> Array:
    if len(m) == 2:
        return m[0][0] * m[1][1] - m[0][1] * m[1][0]
    terms = [m[0][i] * (m[1][i - 2] * m[2][i - 1] - m[1][i - 1] * m[2][i - 2]) for i in range(3)]
    return terms[0] + terms[1] + terms[2]


def least_corner_determinants(positions: list[Array]) -> Array:
    """For each cell, the least of the determinants at its 4 or 8 corners."""
    axes = range(len(positions))
    edges = [[np.diff(component, axis=axis) for component in positions] for axis in axes]
    least = np.full([n - 1 for n in positions[0].shape], np.inf, "f4")
    for corner in itertools.product((slice(None, -1), slice(1, None)), repeat=len(positions)):
        views = [[e[(*corner[:axis], slice(None), *corner[axis + 1 :])] for e in edges[axis]] for axis in axes]
        np.minimum(least, determinant(views), out=least)
    return least


def central_determinants(positions: list[Array]) -> Array:
    return determinant([list(np.gradient(component)) for component in positions])


def as_transform(field: sitk.Image) -> sitk.Transform:
    return sitk.DisplacementFieldTransform(sitk.Cast(field, sitk.sitkVectorFloat64))


def dice(field: sitk.Image, fixed_labels: Path, moving_labels: Path) -> float:
    """Mean Dice over the non-zero labels that both files hold."""
    moving = sitk.ReadImage(moving_labels, sitk.sitkInt32)
    a = sitk.GetArrayFromImage(sitk.ReadImage(fixed_labels, sitk.sitkInt32)).ravel()
    b = sitk.GetArrayFromImage(sitk.Resample(moving, field, as_transform(field), sitk.sitkNearestNeighbor)).ravel()
    original = sitk.GetArrayViewFromImage(moving).ravel()
    bins = int(max(a.max(), original.max())) + 1
    in_a, in_b, in_both, in_original = (np.bincount(v, minlength=bins)[1:] for v in (a, b, a[a == b], original))
    shared = (in_a > 0) & (in_original > 0)
    return float(np.mean(2 * in_both[shared] / (in_a + in_b)[shared]))


def read_landmarks(path: Path, image: Path) -> Array:
    """Physical points, from elastix's point files or BIRL's CSV files. On a slide both hold pixels."""
    points = (
        np.loadtxt(path, skiprows=2) if path.suffix == ".txt" else np.loadtxt(path, skiprows=1, delimiter=",")[:, 1:]
    )
    return points * sitk.ReadImage(image).GetSpacing() if image.suffix == ".jpg" else points


def landmark_error(field: sitk.Image, case: Case, landmarks: tuple[Path, Path]) -> float:
    transform = as_transform(field)
    mapped = np.array([transform.TransformPoint(point) for point in read_landmarks(landmarks[0], case.fixed)])
    error = mapped - read_landmarks(landmarks[1], case.moving)
    if case.fixed.suffix == ".jpg":
        error /= field.GetSpacing()
    return float(np.linalg.norm(error, axis=1).mean())


def region(case: Case) -> NDArray[np.bool_]:
    """Where a field is judged: the fixed labels or mask, or else the fixed foreground."""
    marked = case.labels or case.masks
    values = sitk.GetArrayFromImage(read_grey(marked[0] if marked else case.fixed))
    return np.asarray(values > (0 if marked else 0.1 * values.max()))


def squeezed_share(case: Case, determinants: Array, inside: NDArray[np.bool_]) -> float:
    """The largest share of any one label, or else of the region, where det is under 0.2."""
    labels = sitk.GetArrayFromImage(sitk.ReadImage(case.labels[0], sitk.sitkInt32)) if case.labels else inside
    _, organ = np.unique(labels[inside], return_inverse=True)
    return float(np.max(np.bincount(organ, determinants < 0.2) / np.bincount(organ)))


def score(case: Case, field_path: Path) -> dict[str, float]:
    field = sitk.ReadImage(field_path)
    positions, inside = voxel_positions(field), region(case)
    if case.labels:
        value = dice(field, *case.labels)
    elif case.landmarks:
        value = landmark_error(field, case, case.landmarks)
    else:
        error = sitk.GetArrayViewFromImage(field) - sitk.GetArrayFromImage(sitk.ReadImage(case.true_field))
        value = float(np.linalg.norm(error[inside], axis=-1).mean())
    determinants = central_determinants(positions)[inside]
    return {
        "score": value,
        "sd_log_det": float(np.log(np.maximum(determinants, 1e-3)).std(dtype="f8")),
        "squeezed": squeezed_share(case, determinants, inside),
        "folds": int((~(least_corner_determinants(positions) > 0)).sum()),
    }
