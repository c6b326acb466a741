"""Real images under known maps, one of each pair damaged: how often is a tool right, and do we say when we are not?"""

import argparse
import functools
import json
import os
import subprocess
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

from cases import Case, data_folder
from damage import DAMAGES, TISSUE, intact, on, places
from runner import PROGRAM, WORK, run_peer
from scoring import Array, as_transform, central_determinants, index_to_physical, read_grey, voxel_positions
from tables import header, row

# For each kind of image, a subject that the defaults were chosen on, and one that they were not.
HALVES = ("tuning", "unseen")
SUBJECTS = {
    "brain-miccai": ("1001.nii.gz", "1002.nii.gz"),
    "brain-nirep": ("na02.nii.gz", "na03.nii.gz"),
    "brain-contrasts": ("gli1_t2.nii.gz", "du7294_flair.nii.gz"),
    "whole-head": ("ixi132.nii.gz", "ixi575.nii.gz"),
    "mouse-brain": ("fvb1.nii.gz", "fvb4.nii.gz"),
    "hippocampus": ("001.nii.gz", "014.nii.gz"),
    "abdomen/ct": ("00.nii.gz", "10.nii.gz"),
    "abdomen/mr": ("01.nii.gz", "05.nii.gz"),
    "head-neck-ct": ("pt002.nii.gz", "pt030.nii.gz"),
    "lung": ("baseline.mha", "followup.mha"),
    "cardiac": ("001_ED.nii.gz", "061_ED.nii.gz"),
    "mr-ultrasound": ("case2_us.nii.gz", "case24_us.nii.gz"),
    "brain-slices": ("02.nii.gz", "09.nii.gz"),
    "echo": ("0027_4CH_ED.nii.gz", "0194_2CH_ED.nii.gz"),
    "chest-xray": ("JPCNN001.nii.gz", "JPCNN008.nii.gz"),
    "histology-stains": ("kidney_he.jpg", "lesion3_he.jpg"),
}
MOST_VOXELS = {2: 7e4, 3: 2.8e5}
# The verdict is tested on wrong results by turning off what copes with a damage.
HANDICAPS = [("turned", "--no-affine"), ("padded", "--no-infer-missing"), ("stripped", "--no-infer-missing")]


@functools.cache
def subject(kind: str, half: str) -> sitk.Image:
    """From 0 to 1000 on a dark background, with its finest axes shrunk until it is small."""
    name = SUBJECTS[kind][HALVES.index(half)]
    image = read_grey(data_folder() / (kind + name if "/" in kind else f"{kind}/{name}"))
    values = np.maximum(sitk.GetArrayFromImage(image), -1024) * (-1 if name.endswith(".jpg") else 1)
    low, high = np.quantile(values, [0.02, 0.999])
    image, factors = on(image, np.maximum(1000 * (values - low) / (high - low), 0)), np.ones(values.ndim, int)
    while values.size / factors.prod() > MOST_VOXELS[values.ndim]:
        factors[np.argmin(factors * image.GetSpacing())] += 1
    return sitk.BinShrink(image, factors.tolist())


def rotation(d: int, degrees: float, random: np.random.Generator) -> Array:
    if d == 2:
        return np.reshape(sitk.Euler2DTransform((0, 0), np.radians(degrees)).GetMatrix(), (2, 2))
    axis = random.normal(size=3)
    return np.reshape(
        sitk.VersorTransform((axis / np.linalg.norm(axis)).tolist(), np.radians(degrees)).GetMatrix(), (3, 3)
    )


def known_map(image: sitk.Image, random: np.random.Generator, slides: bool) -> Array:
    """The moving point of each voxel: waves, a rotation of up to 6°, stretches of up to 4 % and a shift.

    If it `slides`, a ball in the middle also rotates by 10° against the rest.
    """
    x, d = places(image), image.GetDimension()
    tissue = x[sitk.GetArrayViewFromImage(image) > TISSUE]
    centre, size = tissue.mean(0), np.linalg.norm(tissue.std(0))
    waves = 0.035 * size * np.sin((x - centre) @ random.normal(size=(d, d)) * 1.8 / size + random.uniform(0, 6, d))
    if slides:
        ball = np.linalg.norm(x - centre, axis=-1, keepdims=True) < 0.7 * size
        x = np.where(ball, (x - centre) @ rotation(d, 10, random).T + centre, x)
    linear = rotation(d, random.uniform(-6, 6), random) * random.uniform(0.96, 1.04, d)
    return np.asarray((x + waves - centre) @ linear.T + centre + random.uniform(-0.06, 0.06, d) * size)


def wrong_header(d: int, random: np.random.Generator) -> Array:
    """Any turn in 2D. In 3D a turn of 45° to 90°, or a swap of axes."""
    if d == 2 or random.random() < 0.5:
        return rotation(d, random.uniform(45, 315 if d == 2 else 90), random)
    swap = np.eye(3)[random.permutation(3)] * random.choice([-1, 1], 3)
    return np.asarray(swap * np.linalg.det(swap))


def make_case(kind: str, half: str, damage: str, seed: int = 0) -> Case:
    name = f"stress/{half}-{seed}/{kind.replace('/', '-')}-{damage}"
    folder = WORK / name
    case = Case(name, folder / "fixed.nii", folder / "moving.nii", true_field=folder / "truth.nii")
    if (folder / "truth.nii").exists():
        return case
    random, moving = np.random.default_rng(zlib.crc32(name.encode())), sitk.Image(subject(kind, half))
    d, target = moving.GetDimension(), known_map(moving, random, damage == "slid")
    field = on(moving, target - places(moving))
    pair = [sitk.Resample(moving, as_transform(field), sitk.sitkBSpline, useNearestNeighborExtrapolator=True), moving]
    for i, image in enumerate(pair):
        values = sitk.GetArrayFromImage(image)
        pair[i] = on(image, np.where(values > 5, np.maximum(values + random.normal(0, 10, values.shape), 0), 0))
    tissue, shown = pair[0] > TISSUE, [0 * image + 1 for image in pair]
    side = int(random.integers(2))
    pair[side], shown[side] = DAMAGES.get(damage, intact)(pair[side], random)

    # Judged is the tissue that both images show.
    nearest = {"interpolator": sitk.sitkNearestNeighbor, "outputPixelType": sitk.sitkFloat32}
    judged = sitk.Resample(tissue, pair[0], **nearest) * shown[0]
    judged *= sitk.Resample(shown[1], pair[0], as_transform(field), **nearest)
    target = places(pair[0]) + sitk.GetArrayFromImage(
        sitk.Resample(field, pair[0], sitk.Transform(), sitk.sitkNearestNeighbor)
    )
    if damage == "turned":
        turn, centre = wrong_header(d, random), target.reshape(-1, d).mean(0)
        target = (target - centre) @ turn.T + centre
        pair[1].SetOrigin((turn @ (pair[1].GetOrigin() - centre) + centre).tolist())
        pair[1].SetDirection((turn @ np.reshape(pair[1].GetDirection(), (d, d))).ravel().tolist())
    folder.mkdir(parents=True, exist_ok=True)
    files = {"fixed": pair[0], "moving": pair[1], "judged": judged, "truth": on(pair[0], target - places(pair[0]))}
    for stem, image in files.items():
        sitk.WriteImage(image, folder / f"{stem}.nii")
    return case


def judge(case: Case, field_path: Path) -> dict[str, Any]:
    """The mean error in voxels, and the spread of log det."""
    field, truth = sitk.ReadImage(field_path), sitk.ReadImage(case.true_field)
    inside = sitk.GetArrayFromImage(sitk.ReadImage(case.fixed.with_name("judged.nii"))) > 0.5
    error = (sitk.GetArrayFromImage(field) - sitk.GetArrayFromImage(truth))[inside]
    voxels = error @ np.linalg.inv(index_to_physical(sitk.ReadImage(case.moving))).T
    spread = np.log(np.maximum(central_determinants(voxel_positions(field))[inside], 1e-3)).std()
    return {"error": float(np.linalg.norm(voxels, axis=-1).mean()), "sd": float(spread)}


def run(tool: str, case: Case, *flags: str) -> dict[str, Any]:
    if tool != "ocrdir":
        try:
            return run_peer(tool, case, reuse=True, judge=judge)
        except RuntimeError:
            return {"error": np.inf, "sd": np.nan}
    out = WORK / case.name / tool
    words: list[Any] = [PROGRAM, "register", case.fixed, case.moving, "-o", out, "--threads", "1", "--quiet"]
    if subprocess.run([*words, *flags], capture_output=True, check=False).returncode:
        return {"error": np.inf, "sd": np.nan, "verdict": "doubtful"}
    return json.loads((out / "metrics.json").read_text()) | judge(case, out / "field.nii")


def summarize(tool: str, damage: str, results: list[dict[str, Any]]) -> None:
    errors = np.array([result["error"] for result in results])
    doubtful = np.array([result.get("verdict") == "doubtful" for result in results])
    sound, wrong = errors <= 0.5, errors > 2
    counts = (len(errors), sound.sum(), (sound & doubtful).sum(), wrong.sum(), (wrong & doubtful).sum())
    row(tool, damage, *counts, round(float(np.median(errors)), 2), round(np.nanmedian([r["sd"] for r in results]), 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", choices=HALVES, default="unseen")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--peers", nargs="*", default=["greedy", "ants"])
    a = parser.parse_args()
    cases = [make_case(kind, a.half, damage, a.seed) for damage in DAMAGES for kind in SUBJECTS]
    header(
        "Tool",
        "Damage",
        "Runs",
        "Within 0.5 voxel",
        "Of those, doubtful",
        "Over 2 voxels",
        "Of those, doubtful",
        "Median error",
        "Median SD of log det",
    )
    for tool in ("ocrdir", *a.peers):
        with ThreadPoolExecutor(os.cpu_count() if tool == "ocrdir" else 1) as pool:
            results = list(pool.map(run, [tool] * len(cases), cases))
        for damage in DAMAGES if tool == "ocrdir" else ():
            summarize(tool, damage, [r for r, case in zip(results, cases, strict=True) if case.name.endswith(damage)])
        summarize(tool, "all", results)
    for damage, flag in HANDICAPS:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            runs = [pool.submit(run, "ocrdir", case, flag) for case in cases if case.name.endswith(damage)]
        summarize(f"ocrdir {flag}", damage, [each.result() for each in runs])


if __name__ == "__main__":
    main()
