"""`--preset paper` on the paper's shapes, scored from the written field, and timed beside ITK's demons."""

import statistics
import time
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from scipy import ndimage

import shapes
from cases import data_folder
from peers import THREADS
from runner import PROGRAM, WORK, measure
from scoring import as_transform, least_corner_determinants, read_grey, voxel_positions
from tables import header, row


def saved(name: str, pair: shapes.Pair) -> list[Path]:
    WORK.mkdir(parents=True, exist_ok=True)
    paths = [WORK / f"{name}-{role}.nii" for role in ("fixed", "moving")]
    for array, path in zip(pair, paths, strict=True):
        sitk.WriteImage(sitk.GetImageFromArray(array), path)
    return paths


def run(paths: list[Path], levels: int) -> float:
    command: list[str | Path] = [PROGRAM, "register", *paths, "-o", WORK / "paper", "--preset", "paper"]
    return measure([*command, "--levels", str(levels)])["seconds"]


def demons(paths: list[Path]) -> float:
    start = time.perf_counter()
    solver = sitk.DiffeomorphicDemonsRegistrationFilter()
    solver.SetNumberOfThreads(THREADS)
    solver.SetNumberOfIterations(200)
    solver.SetMaximumRMSError(0)
    solver.Execute(*map(read_grey, paths))
    return time.perf_counter() - start


def main() -> None:
    circle = saved("circle", shapes.circle_to_square())
    binary = [np.where(image > 127, 255, 0).astype("f4") for image in shapes.circle_to_square()]
    header("Pair", "Levels", "Re_SSD, %", "Least corner determinant", "Seconds")
    for name, paths, levels in (
        ("Circle to square, 256²", circle, 1),
        ("The same, black and white only", saved("binary", (binary[0], binary[1])), 1),
        ("Disc to C (`classic-2d`)", [data_folder() / "classic-2d" / name for name in ("c.jpg", "disc.jpg")], 3),
        ("Sphere to cube, 64³", saved("sphere", shapes.sphere_to_cube()), 1),
    ):
        seconds = run(paths, levels)
        field, (fixed, moving) = sitk.ReadImage(WORK / "paper/field.nii"), map(read_grey, paths)
        warped = sitk.Resample(moving, fixed, as_transform(field), sitk.sitkBSpline)
        before, after = (np.sum(sitk.GetArrayFromImage(image - fixed) ** 2, dtype=float) for image in (moving, warped))
        row(name, levels, 100 * after / before, float(least_corner_determinants(voxel_positions(field)).min()), seconds)
    ours, theirs = (
        statistics.median(t) for t in zip(*((run(circle, 1), demons(circle)) for _ in range(3)), strict=True)
    )
    print(f"\nCircle to square takes {ours:.2f} s, and 200 iterations of diffeomorphic demons {theirs:.2f} s.")
    header("Blur of circle and square, pixels", "Least determinant")
    for blur in (0, 1, 2, 4):
        square, disc = (ndimage.gaussian_filter(image, blur) for image in shapes.circle_to_square())
        run(saved("blurred", (square, disc)), 1)
        determinants = sitk.DisplacementFieldJacobianDeterminant(sitk.ReadImage(WORK / "paper/field.nii"))
        row(blur, float(sitk.GetArrayFromImage(determinants).min()))


if __name__ == "__main__":
    main()
