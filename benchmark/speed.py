"""Whole-process time and memory on each kind of pair, beside release 0.2.0 and tuned greedy. Run nothing else."""

import argparse
import statistics
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import SimpleITK as sitk

from cases import Case, all_cases, clinical_ct, labelled, listed_cases
from runner import PROGRAM, ROOT, WORK, command_for, folder_of, measure, run_ours, run_peer
from scoring import score
from tables import header, row

PRESETS = ("fast", "default", "accurate")
LAST_RELEASE, ITS_COMMIT = "0.2.0", "6e07b5c"
KINDS = {
    "Brains": "brain-miccai/1002",
    "Whole heads": "whole-head/0",
    "A rescan": "brain-rescan/1038",
    "Lungs": "lung/followup",
    "Abdomens, one contrast": "abdomen-ct/0",
    "Abdomens, two contrasts": "abdomen-ct-mr/0",
    "A clinical CT": "clinical-ct/waves",
    "Slices": "brain-slices/02",
}


def last_release() -> Path:
    """Its command, built from its commit of this repository."""
    source = WORK / f"release-{LAST_RELEASE}"
    if not (program := source / "build/bin/ocrdir").exists():
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", ITS_COMMIT])
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        subprocess.run(["cmake", "-S", source, "-B", source / "build", "-G", "Ninja"], check=True, capture_output=True)
        subprocess.run(["cmake", "--build", source / "build", "--target", "ocrdir"], check=True, capture_output=True)
    return program


def medians(commands: list[list[str | Path]], rounds: int) -> list[dict[str, float]]:
    """The commands take turns, so that all meet the same noise."""
    runs = zip(*([measure(command) for command in commands] for _ in range(rounds)), strict=True)
    return [{key: statistics.median(run[key] for run in own) for key in own[0]} for own in runs]


def by_kind(cases: dict[str, Case], rounds: int) -> None:
    programs, ratios = {"now": PROGRAM, "before": last_release()}, []
    header(
        "Kind", "Million voxels", "Seconds", f"Times {LAST_RELEASE}", "Two threads over one", "Bytes a voxel",
        "Its bytes", "Score", "SD", "Its score", "Its SD",
    )  # fmt: skip
    for kind, case in ((kind, cases[name]) for kind, name in KINDS.items() if name in cases):
        commands = [command_for(case, folder_of(name, case), program=path) for name, path in programs.items()]
        alone = [*command_for(case, folder_of("alone", case)), "--threads", "1"]
        now, before, one = medians([*commands, alone], rounds)
        voxels = np.prod(sitk.ReadImage(case.fixed).GetSize()) / 1e6
        ratios.append(before["seconds"] / now["seconds"])
        scores = [score(case, folder_of(name, case) / "field.nii") for name in programs]
        figures = (voxels, now["seconds"], ratios[-1], one["seconds"] / now["seconds"])
        row(
            kind,
            *(round(float(figure), 2) for figure in figures),
            *(round(run["peak_mb"] / voxels) for run in (now, before)),
            *(round(each[key], digits) for each in scores for key, digits in (("score", 3), ("sd_log_det", 2))),
        )
    row("Geometric mean", "", "", round(statistics.geometric_mean(ratios), 2))


def against_greedy(case: Case, others: list[str], plot: Path) -> None:
    rounds = [{"greedy": run_peer("greedy", case)} | {p: run_ours(case, p) for p in PRESETS} for _ in range(3)]
    results = {
        tool: {key: statistics.median(r[tool][key] for r in rounds) for key in rounds[0][tool]} for tool in rounds[0]
    }
    results |= {peer: run_peer(peer, case) for peer in others}
    header(case.name, "Seconds", "Times faster than greedy", "Dice", "SD of log det", "Peak MB")
    figure, axes = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
    for tool, r in results.items():
        row(tool, r["seconds"], results["greedy"]["seconds"] / r["seconds"], r["score"], r["sd_log_det"], r["peak_mb"])
        axes.plot(r["seconds"], r["score"], "o", color="C3" if tool in PRESETS else "C7")
        label = f"{'ocrdir ' * (tool in PRESETS)}{tool} (SD {r['sd_log_det']:.2f})"
        axes.annotate(label, (r["seconds"], r["score"]), (6, -3), textcoords="offset points", fontsize=8)
    axes.set(xscale="log", xlim=(0.1, 300), xlabel="Seconds on two cores", ylabel="Dice", title=case.name)
    axes.grid(alpha=0.3)
    figure.savefig(plot, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["kinds", "presets"])
    parser.add_argument("--ct", type=Path, help="the folder of a clinical CT; without it, that kind is left out")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--peers", nargs="*", default=[], help="others for the plot, each run once")
    parser.add_argument("--plot", type=Path, default=WORK / "dice-against-seconds.png")
    a = parser.parse_args()
    more = [labelled("brain-rescan", "1018", "1038"), *([clinical_ct(a.ct, WORK)] if a.ct else [])]
    cases = {case.name: case for case in all_cases(WORK) + listed_cases() + more}
    if a.only != "presets":
        by_kind(cases, a.rounds)
    if a.only != "kinds":
        against_greedy(cases[KINDS["Brains"]], a.peers, a.plot)


if __name__ == "__main__":
    main()
