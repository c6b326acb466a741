"""Every data set beside its best peer, losses included."""

import argparse
import csv
import itertools
import json
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cases import Case, all_cases, data_folder, further_cases, listed_cases
from runner import WORK, folder_of, run_ours, run_peer
from tables import header, row

Scores = dict[str, dict[str, tuple[float, float]]]

# The peer to run on a set that has no scores on record.
LEADERS = {"further-abdomen": "deeds", "further-head-neck": "deeds", "stripped-to-head": "ants", "": "demons"}


def read_scores(paths: list[Path]) -> Scores:
    """For each tool and pair, the score and the SD of log det."""
    scores: Scores = defaultdict(dict)
    for path in paths:
        for entry in csv.DictReader(path.read_text().splitlines()):
            figures = (float(entry["dice"] or entry["error"]), float(entry["sd_log_det"]))
            scores[entry["tool"]][entry["pair"].replace(":", "/")] = figures
    return scores


def best_peer(scores: Scores, group: list[Case]) -> tuple[str, float, float]:
    means = [
        (tool, *np.mean([pairs[case.name] for case in group], axis=0))
        for tool, pairs in scores.items()
        if tool != "none" and not tool.startswith("ocrdir") and all(case.name in pairs for case in group)
    ]
    if means:
        tool, score, spread = (max if group[0].labels else min)(means, key=lambda mean: mean[1])
        return str(tool), float(score), float(spread)
    peer = next(tool for start, tool in LEADERS.items() if group[0].name.startswith(start))
    runs = [run_peer(peer, case, reuse=True) for case in group]
    return peer, float(np.mean([run["score"] for run in runs])), float(np.mean([run["sd_log_det"] for run in runs]))


def at_smoothness(group: list[Case], preset: str, flags: Sequence[str], spread: float) -> tuple[object, object]:
    """Our score and SD with beta doubled, and tau raised by the root of that, until the field is as smooth."""
    used = json.loads((folder_of(f"ocrdir-{preset}", group[0]) / "metrics.json").read_text())["settings"]
    for factor in 2.0 ** np.arange(1, 9):
        stiffer = [*flags, "--tau", str(used["tau"] * factor**0.5), "--beta", str(used["beta"] * factor)]
        runs = [run_ours(case, preset, stiffer) for case in group]
        score, ours = (np.mean([run[key] for run in runs]) for key in ("score", "sd_log_det"))
        if ours <= spread:
            break
    return score.round(3), ours.round(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `ocrdir register`.")
    parser.add_argument("--only", default="", help="a regular expression for the start of the pairs' names")
    parser.add_argument("--each", action="store_true", help="a row for each pair, not for each set")
    parser.add_argument("--alone", action="store_true", help="leave out the peers")
    parser.add_argument("--preset", default="default")
    parser.add_argument("--peer-scores", type=Path, default=data_folder().parent / "peer-scores.csv")
    a, flags = parser.parse_known_args()
    scores = read_scores(
        [path for path in (Path(__file__).with_name("peer-scores.csv"), a.peer_scores) if path.exists()]
    )
    cases = [case for case in further_cases() + all_cases(WORK) + listed_cases() if re.match(a.only, case.name)]

    peer_columns = () if a.alone else ("Best peer", "Its score", "Its SD", "Ours, as smooth", "At SD")
    header("Data", "Pairs", "Score", "SD", "Squeezed, %", "Folds", "Doubtful", *peer_columns)
    for name, members in itertools.groupby(cases, lambda case: case.name if a.each else case.group):
        group = list(members)
        results = [run_ours(case, a.preset, flags) for case in group]
        of = {key: np.array([result[key] for result in results]) for key in results[0]}
        cells = [of["score"].mean().round(3), of["sd_log_det"].mean().round(2), (100 * of["squeezed"].max()).round(1)]
        cells += [of["folds"].sum(), of["doubtful"].sum()]
        if not a.alone:
            peer, score, spread = best_peer(scores, group)
            rougher = of["sd_log_det"].mean() > spread + 0.005
            cells += [peer, round(score, 3), round(spread, 2)]
            cells += at_smoothness(group, a.preset, flags, spread + 0.005) if rougher else ("", "")
        row(f"`{name}`", len(group), *cells)


if __name__ == "__main__":
    main()
