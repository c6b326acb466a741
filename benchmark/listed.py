"""Ours with no flags on the pairs of `pairs.csv` and on further ones, beside the best peer whose scores are listed."""

import argparse
import csv
import itertools
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from cases import Case, data_folder, further_cases, listed_cases
from runner import run_ours
from tables import header, row

Scores = dict[str, dict[str, tuple[float, float]]]


def read_scores(path: Path) -> Scores:
    """For each tool and pair, the score and the SD of log det."""
    scores: Scores = defaultdict(dict)
    with path.open(newline="") as file:
        for entry in csv.DictReader(file):
            figures = (float(entry["dice"] or entry["error"]), float(entry["sd_log_det"]))
            scores[entry["tool"]][entry["pair"].replace(":", "/")] = figures
    return scores


def best_peer(scores: Scores, group: list[Case]) -> tuple[object, ...]:
    means = [
        (tool, *np.mean([pairs[case.name] for case in group], axis=0).round(3))
        for tool, pairs in scores.items()
        if tool != "none" and not tool.startswith("ocrdir") and all(case.name in pairs for case in group)
    ]
    return (max if group[0].labels else min)(means, key=lambda mean: mean[1], default=("", "", ""))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `ocrdir register`.")
    parser.add_argument("--only", default="", help="a regular expression for the start of the pairs' names")
    parser.add_argument("--each", action="store_true", help="a row for each pair, not for each set")
    parser.add_argument("--preset", default="default")
    parser.add_argument("--peer-scores", type=Path, default=data_folder().parent / "peer-scores.csv")
    a, flags = parser.parse_known_args()
    scores = read_scores(a.peer_scores)
    cases = [case for case in listed_cases() + further_cases() if re.match(a.only, case.name)]

    header("Data", "Pairs", "Score", "SD", "Squeezed, %", "Folds", "Doubtful", "Best peer", "Its score", "Its SD")
    for name, members in itertools.groupby(cases, lambda case: case.name if a.each else case.group):
        group = list(members)
        results = [run_ours(case, a.preset, flags) for case in group]
        of = {key: np.array([result[key] for result in results]) for key in results[0]}
        ours = (of["score"].mean().round(3), of["sd_log_det"].mean().round(2), (100 * of["squeezed"].max()).round(1))
        row(f"`{name}`", len(group), *ours, of["folds"].sum(), of["doubtful"].sum(), *best_peer(scores, group))


if __name__ == "__main__":
    main()
