"""How exact the inverse is, whether the order of the axes matters, and how well volume is preserved."""

import itertools
import json
import subprocess

import numpy as np
import SimpleITK as sitk

from cases import Case, all_cases, data_folder
from runner import PROGRAM, WORK, folder_of, run_ours
from scoring import as_transform, central_determinants, region, voxel_positions
from tables import header, row


def round_trips(case: Case) -> list[float]:
    """Mean millimetres by which labelled voxels miss themselves after both fields: the fixed ones, then the moving."""
    run_ours(case, extra=["--inverse"])
    fields = [sitk.ReadImage(folder_of("ocrdir-default", case) / name) for name in ("field.nii", "inverse.nii")]
    means = []
    for first, second, labels in zip(fields, fields[::-1], case.labels or (), strict=True):
        both = sitk.CompositeTransform([as_transform(second), as_transform(first)])
        grid = (first.GetSize(), first.GetOrigin(), first.GetSpacing(), first.GetDirection())
        misses = sitk.GetArrayFromImage(sitk.TransformToDisplacementField(both, sitk.sitkVectorFloat32, *grid))
        means.append(float(np.linalg.norm(misses[sitk.GetArrayFromImage(sitk.ReadImage(labels)) > 0], axis=-1).mean()))
    return means


def volume_kept(case: Case) -> float:
    """The share of the labels or mask where the deformable part's determinant is within 5 % of 1."""
    run_ours(case, extra=["--preserve-volume"])
    folder = folder_of("ocrdir-default", case)
    affine = np.linalg.det(json.loads((folder / "metrics.json").read_text())["affine_matrix"])
    determinants = central_determinants(voxel_positions(sitk.ReadImage(folder / "field.nii")))[region(case)]
    return float(np.mean(abs(determinants / affine - 1) <= 0.05))


def axis_orders() -> float:
    largest = 0.0
    for pair in itertools.permutations(sorted((data_folder() / "files/axis-orders").iterdir()), 2):
        subprocess.run([PROGRAM, "register", *pair, "-o", WORK / "axis-orders", "--quiet"], check=True)
        field = sitk.GetArrayFromImage(sitk.ReadImage(WORK / "axis-orders/field.nii"))
        largest = max(largest, float(np.linalg.norm(field, axis=-1).max()))
    return largest


def main() -> None:
    cases = all_cases(WORK)
    header("Measure", "Value")
    for start, mean in zip(("fixed", "moving"), round_trips(cases[0]), strict=True):
        row(f"Round trip on `brain-miccai/1001` from the {start} voxels, mm", mean)
    row("Largest displacement among `axis-orders`, mm", axis_orders())
    for case in (case for case in cases if case is cases[0] or case.group in ("cardiac", "lung")):
        row(f"Within 5 % under `--preserve-volume`, `{case.name}`, %", 100 * volume_kept(case))


if __name__ == "__main__":
    main()
