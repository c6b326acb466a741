"""`ocrdir-template` on copies of a head under known warps, and on eight subjects beside ANTsPy's build_template."""

import argparse
import itertools
import os
import shutil
import sys
import time
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from cases import data_folder
from damage import on, places
from peers import THREADS
from runner import PROGRAM, WORK, measure
from scoring import as_transform, central_determinants, read_grey, voxel_positions
from tables import header, row


def build(paths: list[Path], name: str) -> dict[str, float]:
    """The peak is that of the largest process."""
    shutil.rmtree(WORK / name, ignore_errors=True)
    return measure([Path(sys.executable).with_name("ocrdir-template"), *paths, "-o", WORK / name])


def warped_copies(head: sitk.Image, count: int) -> list[Path]:
    """The maps from the head to its copies come in opposite pairs, so their mean is the identity."""
    x, random, paths = places(head), np.random.default_rng(2), []
    for number in range(count):
        if number % 2 == 0:
            waves, phases, shift = random.normal(0, 0.022, (3, 3)), random.uniform(0, 6, 3), random.normal(0, 2, 3)
        source = x
        for _ in range(12):
            source = x - (-1) ** number * (5 * np.sin(source @ waves + phases) + shift)
        paths.append(WORK / f"copy-{number}.nii")
        sitk.WriteImage(sitk.Resample(head, as_transform(on(head, source - x)), sitk.sitkBSpline), paths[-1])
    return paths


def copies(path: Path, most: int) -> None:
    head = read_grey(path)
    paths = warped_copies(head, most)
    cost, _, large = build(paths[:8], "copies"), build(paths[7::-1], "reversed"), build(paths, "many")
    made = [WORK / name / "template.nii" for name in ("copies", "reversed")]
    measure([PROGRAM, "register", path, made[0], "-o", WORK / "copies-to-head"])
    moves = sitk.GetArrayFromImage(sitk.ReadImage(WORK / "copies-to-head/field.nii"))[labels_of(path, head) > 0]
    header("Copies of one head", "Value")
    row(
        "Mean distance of the brain from the head's, voxels",
        np.linalg.norm(moves, axis=-1).mean() / min(head.GetSpacing()),
    )
    row("The same bytes in the opposite order", made[0].read_bytes() == made[1].read_bytes())
    for key in cost:
        row(f"{most} copies against 8: {key}", large[key] / cost[key])


def labels_of(path: Path, like: sitk.Image, *transform: sitk.Transform) -> np.ndarray:
    labels = sitk.ReadImage(path.with_name(path.name.replace(".nii", "_labels.nii")), sitk.sitkInt32)
    return sitk.GetArrayFromImage(sitk.Resample(labels, like, *transform, interpolator=sitk.sitkNearestNeighbor))


def agreement(paths: list[Path], fields: list[Path]) -> tuple[float, float]:
    """The mean Dice of every two subjects' labels in the template, and the mean SD of log det over those."""
    carried, spreads, scores = [], [], []
    for path, field in zip(paths, map(sitk.ReadImage, fields), strict=True):
        carried.append(labels_of(path, field, as_transform(field)))
        spreads.append(np.log(np.maximum(central_determinants(voxel_positions(field))[carried[-1] > 0], 1e-3)).std())
    for a, b in itertools.combinations(carried, 2):
        in_a, in_b, both = (np.bincount(v.ravel(), minlength=max(a.max(), b.max()) + 1)[1:] for v in (a, b, a[a == b]))
        shared = (in_a > 0) & (in_b > 0)
        scores.append(np.mean(2 * both[shared] / (in_a + in_b)[shared]))
    return float(np.mean(scores)), float(np.mean(spreads))


def by_ants(paths: list[Path]) -> tuple[float, list[Path]]:
    """build_template returns no maps, so each subject is then registered to its result, which is not timed."""
    os.environ["ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS"] = str(THREADS)
    import ants

    start, images = time.perf_counter(), [ants.image_read(str(path)) for path in paths]
    template = ants.build_template(image_list=images)
    seconds, fields = time.perf_counter() - start, []
    for number, image in enumerate(images):
        prefix = str(WORK / f"ants-template-{number}-")
        maps = ants.registration(template, image, "SyN", outprefix=prefix)["fwdtransforms"]
        fields.append(Path(ants.apply_transforms(template, image, maps, compose=prefix)))
    return seconds, fields


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["copies", "subjects"])
    only, paths = parser.parse_args().only, sorted((data_folder() / "whole-head").glob("ixi???.nii.gz"))
    WORK.mkdir(parents=True, exist_ok=True)
    if only != "subjects":
        copies(paths[-1], 80)
    if only != "copies":
        header("Tool", "Seconds", "Dice", "SD of log det")
        fields = [WORK / "heads" / path.name.removesuffix(".nii.gz") / "field.nii" for path in paths]
        row("ocrdir-template", build(paths, "heads")["seconds"], *agreement(paths, fields))
        seconds, fields = by_ants(paths)
        row("ANTsPy", seconds, *agreement(paths, fields))


if __name__ == "__main__":
    main()
