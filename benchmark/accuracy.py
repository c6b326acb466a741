"""Every data set beside the peers that peer-scores.csv has for it, losses included."""

import argparse
import itertools
import json
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cases import Case, matching_cases
from peer_scores import read_records
from runner import WORK, folder_of, run_ours
from tables import header, row

Figures = NDArray[np.float64]


def peers_on(group: list[Case]) -> dict[str, Figures]:
    """The score and the SD on each pair, of each peer that ran on them all. The best comes first."""
    records = read_records()
    found = {
        tool: np.array([records[case.name, tool] for case in group])
        for tool in sorted({tool for _, tool in records})
        if all((case.name, tool) in records for case in group)
    }
    sign = -1 if group[0].labels else 1
    return dict(sorted(found.items(), key=lambda item: np.nan_to_num(sign * item[1][:, 0].mean(), nan=np.inf)))


def summary(scores: Figures, best: Figures, *, dice: bool) -> str:
    """A run has failed if it gave no field, under half of the best tool's Dice, or over three times its error."""
    sound = scores >= best / 2 if dice else scores <= 3 * best
    if not sound.any():
        return "Failed"
    return f"{np.nanmean(scores):.{3 if dice else 2}f}" + ("" if sound.all() else f", {(~sound).sum()} failed")


def at_smoothness(group: list[Case], preset: str, flags: Sequence[str], spread: float) -> list[str]:
    """Our score and SD with beta doubled, and tau raised by the root of that, until the field is as smooth."""
    used = json.loads((folder_of(f"ocrdir-{preset}", group[0]) / "metrics.json").read_text())["settings"]
    for factor in 2.0 ** np.arange(1, 9):
        stiffer = [*flags, "--tau", str(used["tau"] * factor**0.5), "--beta", str(used["beta"] * factor)]
        runs = [run_ours(case, preset, stiffer) for case in group]
        score, ours = (np.mean([run[key] for run in runs]) for key in ("score", "sd_log_det"))
        if ours <= spread:
            break
    return [f"{score:.3f}", f"{ours:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `ocrdir register`.")
    parser.add_argument("--only", default="", help="a regular expression for the start of the pairs' names")
    parser.add_argument("--each", action="store_true", help="a row for each pair, not for each set")
    parser.add_argument("--as-smooth", action="store_true", help="also our score at the SD of a smoother peer")
    parser.add_argument("--preset", default="default")
    a, flags = parser.parse_known_args()
    columns = ["Data", "Pairs", "Ours", "Our SD", "Squeezed, %", "Folds", "Doubtful", "Peer", "Its score", "Its SD"]
    header(*columns, *["Ours, as smooth", "At SD"] * a.as_smooth)
    for name, members in itertools.groupby(matching_cases(a.only, WORK), lambda c: c.name if a.each else c.group):
        group = list(members)
        results = [run_ours(case, a.preset, flags) for case in group]
        of = {key: np.array([result[key] for result in results]) for key in results[0]}
        peers, dice = peers_on(group), group[0].labels is not None
        best = (np.nanmax if dice else np.nanmin)([of["score"], *(each[:, 0] for each in peers.values())], axis=0)
        cells = [summary(of["score"], best, dice=dice), f"{of['sd_log_det'].mean():.2f}"]
        cells += [(100 * of["squeezed"].max()).round(1), of["folds"].sum(), of["doubtful"].sum()]
        for peer, figures in itertools.islice(peers.items(), 1):
            spread = np.nanmean(figures[:, 1])
            cells += [peer + f", best of {len(peers)}" * (len(peers) > 1), summary(figures[:, 0], best, dice=dice)]
            cells.append(f"{spread:.2f}")
            if a.as_smooth and of["sd_log_det"].mean() > spread + 0.005:
                cells += at_smoothness(group, a.preset, flags, spread + 0.005)
        row(f"`{name}`", len(group), *cells)


if __name__ == "__main__":
    main()
