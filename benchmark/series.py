"""A real head under known rigid motion, with noise: `ocrdir series` beside ANTsPy's motion_correction."""

import os
import time
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from cases import data_folder
from peers import THREADS
from runner import PROGRAM, WORK, measure
from scoring import read_grey
from tables import header, row

SIZE, SPACING = (64, 64, 36), (3.4, 3.4, 4.0)


def moved_head(count: int) -> tuple[Path, list[sitk.Transform], tuple[float, ...]]:
    """A drift with jerks, from rest. Returns the file, the maps from volume 0 to each, and the head's centre."""
    head = sitk.SmoothingRecursiveGaussian(read_grey(data_folder() / "whole-head/ixi575.nii.gz"), 1.2)
    moments = sitk.CenteredTransformInitializerFilter.MOMENTS
    centre = sitk.Euler3DTransform(
        sitk.CenteredTransformInitializer(head, head, sitk.Euler3DTransform(), moments)
    ).GetCenter()
    origin = (centre - np.multiply(SIZE, SPACING) * (0.5, 0.5, 0.3)).tolist()
    random, pose = np.random.default_rng(1), np.zeros(6)
    noise, volumes, maps = 0.02 * float(np.quantile(sitk.GetArrayViewFromImage(head), 0.99)), [], []
    for _ in range(count):
        maps.append(sitk.Euler3DTransform(centre, *np.radians(pose[:3]).tolist(), pose[3:].tolist()))
        volume = sitk.Resample(head, SIZE, maps[-1].GetInverse(), sitk.sitkBSpline, origin, SPACING)
        volumes.append(sitk.AdditiveGaussianNoise(volume, noise, seed=len(maps)))
        pose = 0.97 * pose + random.normal(0, 2 if random.random() < 0.05 else 0.25, 6)
    WORK.mkdir(parents=True, exist_ok=True)
    sitk.WriteImage(sitk.JoinSeries(volumes), path := WORK / f"series-{count}.nii")
    return path, maps, centre


def errors(files: list[Path], truth: list[sitk.Transform], centre: tuple[float, ...]) -> list[float]:
    """Mean and greatest millimetres at the centre, then degrees, once the reference's own pose is taken out."""

    def matrix(transform: sitk.Transform) -> np.ndarray:
        ends = np.array([transform.TransformPoint((centre + step).tolist()) for step in np.eye(4)[:, :3]]) - centre
        return np.r_[np.c_[(ends[:3] - ends[3]).T, ends[3]], [[0, 0, 0, 1]]]

    left = [np.linalg.inv(matrix(t)) @ matrix(sitk.ReadTransform(str(f))) for f, t in zip(files, truth, strict=True)]
    misses = np.linalg.inv(np.mean(left, axis=0)) @ np.array(left)
    shifts = np.linalg.norm(misses[:, :3, 3], axis=1)
    turns = np.degrees(np.linalg.norm(misses[:, :3, :3] - misses[:, :3, :3].swapaxes(1, 2), axis=(1, 2)) / 8**0.5)
    return [shifts.mean(), shifts.max(), turns.mean(), turns.max()]


def main() -> None:
    os.environ["ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS"] = str(THREADS)
    import ants

    header("Tool", "Volumes", "Seconds", "Peak MB", "Mean mm", "Most mm", "Mean degrees", "Most degrees")
    for count in (2000, 200):
        path, truth, centre = moved_head(count)
        cost = measure([PROGRAM, "series", path, "-o", out := WORK / f"series-{count}"])
        row("ocrdir", count, *cost.values(), *errors(sorted(out.glob("transform-*")), truth, centre))
    start = time.perf_counter()
    theirs = ants.motion_correction(ants.image_read(str(path)), outprefix=str(WORK / "ants-series"))
    seconds = time.perf_counter() - start
    row("ANTsPy", count, seconds, "", *errors([files[0] for files in theirs["motion_parameters"]], truth, centre))


if __name__ == "__main__":
    main()
