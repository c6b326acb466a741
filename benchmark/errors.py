"""The error map against the truth, under known warps and at real landmarks. Each set is scored by a fit without it."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk
from scipy import ndimage, optimize, stats

import ocrdir
from cases import Case, all_cases, listed_cases
from ocrdir import _arguments, _native
from runner import WORK
from scoring import Array, as_transform, index_to_physical, read_landmarks, region
from stress import SUBJECTS, make_case
from tables import header, row

SAMPLES = 2000
FLOORS = [0.05, 0.02, 0.5, 0.02]
LEAST = 0.15
"""ErrorFloors and LeastError of src/core/plan/Constants.h."""


@dataclass(frozen=True)
class Samples:
    group: str
    known: bool
    """Whether the truth is a known warp, and not landmarks."""
    errors: Array
    """In voxels."""
    signals: Array
    """Those of LocalEvidence.h, with lengths in voxels."""


def sample(case: Case, group: str) -> Samples:
    warnings.simplefilter("ignore")
    fixed_mask, moving_mask = case.masks or (None, None)
    result = ocrdir.register(
        case.fixed, case.moving, affine=case.affine, fixed_mask=fixed_mask, moving_mask=moving_mask, threads=1
    )
    masks = [mask._native if mask else None for mask in result._masks]
    request = _native.Request(
        result._fixed._native, result._moving._native, masks, None, _arguments.options(), False, False
    )
    native, voxel = request.evidence(result._field._native, result._plan, result.linear.tolist(), 1)
    evidence, found = ocrdir.Image._of(native), result.simpleitk_transform()
    if case.landmarks:
        points, targets = (
            read_landmarks(*each) for each in zip(case.landmarks, (case.fixed, case.moving), strict=True)
        )
    else:
        truth, judged = sitk.ReadImage(case.true_field), case.fixed.with_name("judged.nii")
        nodes = np.argwhere(sitk.GetArrayFromImage(sitk.ReadImage(judged)) > 0.5 if judged.exists() else region(case))
        points = (
            np.random.default_rng(0).choice(nodes, SAMPLES)[:, ::-1] @ index_to_physical(truth).T + truth.GetOrigin()
        )
        targets = np.array(list(map(as_transform(truth).TransformPoint, points)))
    errors = np.linalg.norm(np.array(list(map(found.TransformPoint, points))) - targets, axis=1)
    indices = np.linalg.solve(evidence.direction * evidence.spacing, (points - evidence.origin).T)[::-1]
    signals = [
        ndimage.map_coordinates(each, indices, order=1, mode="nearest") for each in np.moveaxis(evidence.array, -1, 0)
    ]
    return Samples(group, not case.landmarks, errors / voxel, np.transpose(signals) / [voxel, 1, voxel, 1, 1, voxel])


def gather() -> list[Samples]:
    cases = [(make_case(kind, "unseen", damage), kind) for kind in SUBJECTS for damage in ("slid", "lesion")]
    cases += [(case, case.group) for case in all_cases(WORK) + listed_cases() if not case.labels]
    with ProcessPoolExecutor() as pool:
        return list(pool.map(sample, *zip(*cases, strict=True)))


def terms(signals: Array) -> Array:
    trip, strain, motion, fit, structure = signals.T[:5]
    sizes = np.log(np.array([trip, strain, motion, structure]).T + FLOORS)
    return np.column_stack([np.ones(len(fit)), sizes, np.clip(1 - fit, 0, 1)])


def fit(sets: list[Samples]) -> Array:
    """Regression of the 90th percentile of the log error. All sets count alike."""
    x, y = terms(np.concatenate([s.signals for s in sets])), np.log(np.concatenate([s.errors for s in sets]) + 1e-3)
    weights = np.concatenate([np.full(len(s.errors), 1 / len(s.errors)) for s in sets])

    def loss(p: Array) -> tuple[float, Array]:
        residual = y - x @ p
        slope = weights * np.where(residual > 0, 0.9, -0.1)
        return float(slope @ residual), -slope @ x

    return np.asarray(optimize.minimize(loss, np.zeros(x.shape[1]), jac=True, method="L-BFGS-B").x)


def area_under_curve(bound: Array, errors: Array) -> float:
    """For telling the worst twentieth from the rest."""
    bad = errors > np.percentile(errors, 95)
    return float(stats.mannwhitneyu(bound[bad], bound[~bad])[0] / bad.sum() / (~bad).sum())


def main() -> None:
    runs, sets = gather(), []
    for group, known in dict.fromkeys((run.group, run.known) for run in runs):
        own = [run for run in runs if (run.group, run.known) == (group, known)]
        sets.append(
            Samples(group, known, np.concatenate([r.errors for r in own]), np.concatenate([r.signals for r in own]))
        )
    header("Set", "Truth", "Points", "Median error, voxels", "Median bound", "Under the bound, %", "AUC")
    for each in sorted(sets, key=lambda each: not each.known):
        bound = np.maximum(
            np.exp(terms(each.signals) @ fit([other for other in sets if other.group != each.group])), LEAST
        )
        figures = (
            np.median(each.errors),
            np.median(bound),
            100 * np.mean(each.errors <= bound),
            area_under_curve(bound, each.errors),
        )
        row(each.group, "warp" if each.known else "landmarks", len(each.errors), *(round(float(v), 2) for v in figures))
    print("\nErrorWeights, from all sets:", fit(sets).round(2).tolist())


if __name__ == "__main__":
    main()
