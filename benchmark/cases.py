"""The image pairs that the benchmarks register, with the truth that scores each."""

import csv
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import SimpleITK as sitk


@dataclass(frozen=True)
class Case:
    """One pair. It is scored by labels, by landmarks, or against a known field.

    Without `affine` no tool runs a linear stage. With `one_frame` the peers are spared theirs, and ours gets no flag.
    """

    name: str
    fixed: Path
    moving: Path
    affine: bool = True
    one_frame: bool = False
    labels: tuple[Path, Path] | None = None
    masks: tuple[Path, Path] | None = None
    landmarks: tuple[Path, Path] | None = None
    true_field: Path | None = None

    @property
    def group(self) -> str:
        return self.name.split("/")[0]

    def swapped(self, name: str) -> "Case":
        labels = None if self.labels is None else (self.labels[1], self.labels[0])
        return replace(self, name=name, fixed=self.moving, moving=self.fixed, labels=labels)


def data_folder() -> Path:
    folder = os.environ.get("OCRDIR_DATA_DIR")
    if not folder:
        raise SystemExit("Set OCRDIR_DATA_DIR to the folder of public test data (docs/benchmarks.md).")
    return Path(folder).resolve()


def labelled(group: str, fixed: str, moving: str, *, affine: bool = True) -> Case:
    folder = data_folder() / group
    labels = (folder / f"{fixed}_labels.nii.gz", folder / f"{moving}_labels.nii.gz")
    return Case(f"{group}/{moving}", folder / f"{fixed}.nii.gz", folder / f"{moving}.nii.gz", affine, labels=labels)


def known_warp(contrast: str, work: Path) -> Case:
    """Bend the T1 slab by a smooth field, which is then the true map to the aligned other contrast."""
    folder = data_folder() / "multimodal"
    fixed, truth = work / "slab_t1_bent.nii", work / "slab_true_field.nii"
    if not (fixed.exists() and truth.exists()):
        t1 = sitk.ReadImage(folder / "slab_t1.nii.gz", sitk.sitkFloat32)
        z, y, x = np.meshgrid(*(np.linspace(0, np.pi, n) for n in t1.GetSize()[::-1]), indexing="ij")
        # In mm along the slab's own axes, of which y is the thin one.
        waves = (4 * np.sin(3 * z) * np.sin(2 * x), np.sin(y) * np.sin(2 * x + z), 4 * np.sin(3 * x) * np.sin(2 * z))
        in_axes = np.stack(waves, axis=-1)
        field = sitk.GetImageFromArray(in_axes @ np.reshape(t1.GetDirection(), (3, 3)).T, isVector=True)
        field.CopyInformation(t1)
        work.mkdir(parents=True, exist_ok=True)
        sitk.WriteImage(field, truth)
        sitk.WriteImage(sitk.Resample(t1, sitk.DisplacementFieldTransform(field)), fixed)
    return Case(f"multimodal/{contrast}", fixed, folder / f"slab_{contrast}.nii.gz", False, true_field=truth)


def clinical_ct(series: Path, work: Path) -> Case:
    """A folder of DICOM slices at full size, and itself under waves of 6 mm along each axis. Each has its own noise."""
    folder = work / "clinical-ct"
    fixed, moving, truth = (folder / f"{name}.nii" for name in ("fixed", "moving", "true-field"))
    if not truth.exists():
        ct = sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(str(series)), sitk.sitkInt16)
        grid = (ct.GetSize(), ct.GetOrigin(), ct.GetSpacing(), ct.GetDirection())
        points = sitk.GetArrayFromImage(sitk.PhysicalPointSource(sitk.sitkVectorFloat32, *grid))
        field = sitk.GetImageFromArray(6 * np.sin(np.roll(points, 1, -1) / 40), isVector=True)
        field.CopyInformation(ct)
        way = sitk.DisplacementFieldTransform(sitk.Cast(field, sitk.sitkVectorFloat64))
        folder.mkdir(parents=True, exist_ok=True)
        for seed, (image, path) in enumerate(((sitk.Resample(ct, way, defaultPixelValue=-1000), fixed), (ct, moving))):
            sitk.WriteImage(sitk.AdditiveGaussianNoise(image, 10, seed=seed + 1), path)
        sitk.WriteImage(field, truth)
    return Case("clinical-ct/waves", fixed, moving, true_field=truth)


def all_cases(work: Path) -> list[Case]:
    lung, histology = data_folder() / "lung", data_folder() / "histology"
    return [
        *(labelled("brain-miccai", "1000", moving) for moving in ("1001", "1002")),
        *(labelled("brain-nirep", "na01", moving, affine=False) for moving in ("na02", "na03")),
        *(labelled("brain-slices", "01", f"{moving:02}") for moving in range(2, 11)),
        *(labelled("cardiac", f"{heart}_ED", f"{heart}_ES", affine=False) for heart in ("001", "061")),
        Case(
            "lung/followup",
            lung / "baseline.mha",
            lung / "followup.mha",
            masks=(lung / "baseline_mask.mha", lung / "followup_mask.mha"),
            landmarks=(lung / "baseline_points.txt", lung / "followup_points.txt"),
        ),
        Case(
            "histology/proSPC",
            histology / "HE.jpg",
            histology / "proSPC.jpg",
            landmarks=(histology / "HE.csv", histology / "proSPC.csv"),
        ),
        *(known_warp(contrast, work) for contrast in ("fa", "dwi")),
    ]


def listed_cases() -> list[Case]:
    """The rows of the data's `pairs.csv`, and its heads onto stripped brains the other way round too."""
    cases = []
    with (data_folder() / "pairs.csv").open(newline="") as file:
        for entry in csv.DictReader(file):
            fixed, moving, a, b = (
                data_folder() / entry[key] for key in ("fixed", "moving", "fixed_truth", "moving_truth")
            )
            case = Case(entry["name"].replace(":", "/"), fixed, moving, one_frame=entry["one_frame"] == "1")
            cases.append(replace(case, landmarks=(a, b)) if a.suffix == ".txt" else replace(case, labels=(a, b)))
    heads = [case for case in cases if case.group == "head-to-stripped"]
    return cases + [case.swapped(case.name.replace(case.group, "stripped-to-head")) for case in heads]


def further_cases() -> list[Case]:
    """Other pairings of the same subjects."""
    sets = {
        "abdomen-ct": ("abdomen", "ct09 ct00", "ct10 ct09"),
        "abdomen-mr": ("abdomen", "mr05 mr01", "mr13 mr02", "mr15 mr03"),
        "abdomen-mr-ct": ("abdomen", "mr03 ct09", "mr13 ct10", "mr15 ct00"),
        "whole-head": ("whole-head", "ixi437 ixi132", "ixi575 ixi255"),
        "head-neck-ct": ("head-neck-ct", "pt021 pt002", "pt030 pt013"),
    }
    return [
        replace(labelled(folder, *pair.split()), name=f"further-{name}/{i}")
        for name, (folder, *pairs) in sets.items()
        for i, pair in enumerate(pairs)
    ]


def unseen_cases() -> list[Case]:
    """Subjects that no constant was fitted on, each in one pair. Report on them, and never tune on them."""
    if not (clones := os.environ.get("OCRDIR_CLONES_DIR")):
        raise SystemExit("Set OCRDIR_CLONES_DIR to the folder with the clones that docs/benchmarks.md names.")
    brains = [1003, 1004, 1005, 1023, 1024, 1025, *range(1101, 1129, 3)]
    abdomens = [8, 10, 19, 20, 21, 22, 31, 32, 33, 34, 36, 37, 38, 39]
    hippocampi = [300, 301, 302, 303, 304, 305, 308, 309, 310, 311, 314, 316, 317, 318, 319, 320]
    crops = "hippocampal-volume-quantification/data/TrainingSet"
    sets = {
        "brain": ("malf.templates/inst/extdata", "{}_SS", "{}_glm", brains),
        "abdomen-mr": ("Q-Net/data/CHAOST2/chaos_MR_T2_normalized", "image_{}", "label_{}", abdomens),
        "heart": ("Q-Net/data/CMR/cmr_MR_normalized", "image_{}", "label_{}", list(range(1, 17))),
        "hippocampus": (crops, "images/hippocampus_{}", "labels/hippocampus_{}", hippocampi),
    }
    cases = []
    for name, (folder, image, labels, subjects) in sets.items():
        half = len(subjects) // 2
        for pair in zip(subjects[:half], subjects[half:], strict=True):
            a, b, c, d = (Path(clones, folder, f"{form.format(n)}.nii.gz") for form in (image, labels) for n in pair)
            cases.append(Case(f"unseen-{name}/{pair[0]}", a, b, labels=(c, d)))
    return cases


def matching_cases(pattern: str, work: Path) -> list[Case]:
    """The pairs whose name starts with that regular expression. The unseen ones must be asked for by that word."""
    cases = unseen_cases() if pattern.startswith("unseen") else further_cases() + all_cases(work) + listed_cases()
    return [case for case in cases if re.match(pattern, case.name)]
