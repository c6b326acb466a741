"""Fit the decision's thresholds with each set left out, and score that set by the fit that did not see it."""

import argparse
import json
import shutil
import subprocess
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cases import Case, matching_cases
from peers import THREADS
from runner import PROGRAM, WORK, folder_of, run_ours
from tables import header, row

# Sets that share subjects or scans are left out together.
FAMILIES = {"abdomen": "abdomen", "head-neck": "head-neck", "head": "head", "histology": "histology"}
EQUAL_LOSSES = {"dice": 0.01, "error": 0.07}  # a difference of Dice, and one of the logarithm of an error


def family_of(group: str) -> str:
    return next((family for word, family in FAMILIES.items() if word in group), group)


def outcomes(case: Case) -> NDArray[np.float64]:
    """The score and the SD of log det under each choice of thresholds. Most choices give the same plan."""
    folder = folder_of("candidates", case)
    if not (kept := folder / "outcomes.npy").exists():
        command: list[str | Path] = [
            PROGRAM.with_name("BenchmarkCandidates"),
            case.fixed,
            case.moving,
            str(int(case.affine)),
        ]
        candidates = json.loads(subprocess.run([*command, *(case.masks or ())], capture_output=True, check=True).stdout)
        folder.mkdir(parents=True, exist_ok=True)
        ran = {}
        for plan in {candidate["plan"] for candidate in candidates}:
            (folder / "plan.json").write_text(plan)
            result = run_ours(case, extra=["--plan", str(folder / "plan.json"), "--threads", "1"])
            ran[plan] = (result["score"], result["sd_log_det"])
        shutil.rmtree(folder_of("ocrdir-default", case))
        np.save(kept, [ran[candidate["plan"]] for candidate in candidates])
    return np.asarray(np.load(kept))


def loss(case: Case, scores: NDArray[np.float64]) -> NDArray[np.float64]:
    if case.labels:
        return np.asarray((scores.max() - scores) / EQUAL_LOSSES["dice"])
    return np.asarray(np.log(scores / scores.min()) / EQUAL_LOSSES["error"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Delete the kept outcomes after a change.")
    parser.add_argument("--only", default="", help="a regular expression for the start of the pairs' names")
    only = parser.parse_args().only
    cases = matching_cases(only, WORK)
    with ProcessPoolExecutor(THREADS) as pool:
        results = dict(zip(cases, pool.map(outcomes, cases), strict=True))
    groups = {case.group: [other for other in cases if other.group == case.group] for case in cases}
    losses = {name: np.mean([loss(case, results[case][:, 0]) for case in of], axis=0) for name, of in groups.items()}

    header("Data", "Pairs", "Held out", "Its SD", "As built in", "Its SD", "Under the worst thresholds")
    for name, members in sorted(groups.items()):
        others = sum(each for other, each in losses.items() if family_of(other) != family_of(name))
        # Where the other sets cannot tell thresholds apart, none of those is favoured.
        best = np.isclose(others, np.min(others))
        means = np.mean([results[case] for case in members], axis=0)
        figures = (*means[best].mean(axis=0), *means[len(means) // 2], means[losses[name].argmax(), 0])
        row(f"`{name}`", len(members), *map(round, map(float, figures), (3, 2, 3, 2, 3)))


if __name__ == "__main__":
    main()
