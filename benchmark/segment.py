"""Labels from atlases: the test set of MICCAI 2012, and two small sets beside ANTsPy's joint_label_fusion."""

import argparse
import os
import time
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from cases import data_folder
from peers import THREADS
from runner import PROGRAM, WORK, measure
from tables import header, row

Subject = tuple[Path, Path]
ATLASES = {1000, 1001, 1002, *range(1006, 1016), 1017, 1036}
UNSCORED = {42, 43, 63, 64, 69, 80, 81}


def dice(found: Path, truth: Path, unscored: set[int]) -> float:
    """The mean over the labels that the truth has."""
    images = [sitk.ReadImage(path, sitk.sitkInt32) for path in (found, truth)]
    images[0].CopyInformation(images[1])
    overlap = sitk.LabelOverlapMeasuresImageFilter()
    overlap.Execute(*images)
    labels = set(np.unique(sitk.GetArrayViewFromImage(images[1])).tolist()) - unscored - {0}
    return float(np.mean([overlap.GetDiceCoefficient(label) for label in labels]))


def ours(subject: Subject, atlases: list[Subject], unscored: set[int]) -> list[float]:
    flags: list[str | Path] = [word for atlas in atlases for word in ("--atlas", *map(str, atlas))]
    cost = measure([PROGRAM, "segment", subject[0], *flags, "-o", WORK / "segment"])
    return [dice(WORK / "segment/labels.nii", subject[1], unscored), *cost.values()]


def theirs(subject: Subject, atlases: list[Subject]) -> list[float]:
    """As its manual has it: SyN with its defaults, and then patches of radius 2 searched over 3."""
    os.environ["ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS"] = str(THREADS)
    import ants

    start = time.perf_counter()
    target, images, labels = ants.image_read(str(subject[0])), [], []
    for image, regions in atlases:
        found = ants.registration(target, ants.image_read(str(image)), "SyN", outprefix=str(WORK / "atlas"))
        images.append(ants.iMath(found["warpedmovout"], "Normalize"))
        labels.append(
            ants.apply_transforms(target, ants.image_read(str(regions)), found["fwdtransforms"], "genericLabel")
        )
    mask = target.new_image_like(np.any([each.numpy() > 0 for each in labels], axis=0).astype("f4"))
    shifted = [each + 1 for each in labels]  # it lets only labels above 0 win
    fused = ants.joint_label_fusion(
        ants.iMath(target, "Normalize"), mask, images, rad=[2] * target.dimension, r_search=3, label_list=shifted
    )
    seconds = time.perf_counter() - start
    ants.image_write((fused["segmentation"] - 1) * mask, str(WORK / "fused.nii"))
    return [dice(WORK / "fused.nii", subject[1], set()), seconds]


def miccai(clone: Path) -> None:
    images = sorted((clone / "inst/extdata").glob("1*_SS.nii.gz"))
    subjects = {int(path.name[:4]): (path, path.with_name(path.name.replace("SS", "glm"))) for path in images}
    header("Subject", "Dice", "Seconds", "Peak MB")
    results = []
    for number in sorted(subjects.keys() - ATLASES):
        results.append(ours(subjects[number], [subjects[atlas] for atlas in sorted(ATLASES)], UNSCORED))
        row(number, *results[-1])
    row("Mean", *np.mean(results, axis=0))


def small_sets() -> None:
    header("Data", "Subjects", "Our Dice", "ANTsPy's", "Our seconds", "Its seconds")
    for name in ("brain-slices", "hippocampus"):
        truths = sorted((data_folder() / name).glob("*_labels.nii.gz"))
        subjects = [(path.with_name(path.name.replace("_labels", "")), path) for path in truths]
        splits = [(subject, [other for other in subjects if other != subject]) for subject in subjects]
        mine, peer = (
            np.mean([ours(*split, set()) for split in splits], axis=0),
            np.mean([theirs(*split) for split in splits], axis=0),
        )
        row(f"`{name}`", len(subjects), mine[0], peer[0], mine[1], peer[1])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clone", nargs="?", type=Path, help="of muschellij2/malf.templates; without it, the small sets")
    if clone := parser.parse_args().clone:
        miccai(clone)
    else:
        small_sets()
