"""Whole-process time and memory beside tuned greedy, and the plot of Dice against seconds. Run nothing else."""

import argparse
import statistics
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import SimpleITK as sitk

from cases import Case, all_cases
from runner import PROGRAM, WORK, measure, run_ours, run_peer
from tables import header, row

PRESETS = ("fast", "default", "accurate")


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
    axes.set(xscale="log", xlim=(0.3, 600), xlabel="Seconds on two cores", ylabel="Dice", title=case.name)
    axes.grid(alpha=0.3)
    figure.savefig(plot, dpi=110)


def timed(fixed: Path, moving: Path, threads: int = 2, *flags: str) -> dict[str, float]:
    command: list[str | Path] = [PROGRAM, "register", fixed, moving, "-o", WORK / f"threads-{threads}"]
    runs = [measure([*command, "--threads", str(threads), *flags]) for _ in range(5)]
    return {key: statistics.median(run[key] for run in runs) for key in runs[0]}


def resampled(path: Path, voxels: float) -> Path:
    image, target = sitk.ReadImage(path, sitk.sitkFloat32), WORK / f"{voxels}-{path.stem}"
    scale = voxels ** (1 / 3)
    size, spacing = [round(n * scale) for n in image.GetSize()], [step / scale for step in image.GetSpacing()]
    sitk.WriteImage(
        sitk.Resample(image, size, sitk.Transform(), sitk.sitkLinear, image.GetOrigin(), spacing, image.GetDirection()),
        target,
    )
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="*", default=["demons", "ants", "elastix"], help="run once, for the plot")
    parser.add_argument("--plot", type=Path, default=WORK / "dice-against-seconds.png")
    arguments = parser.parse_args()
    cases = all_cases(WORK)
    brain = cases[1]
    against_greedy(brain, arguments.peers, arguments.plot)

    header("Measure", "Value")
    one, two, _ = (timed(brain.fixed, brain.moving, threads) for threads in (1, 2, 5))
    row("Two threads against one", one["seconds"] / two["seconds"])
    row(
        "The same bytes on 1, 2 and 5 threads",
        len({(WORK / f"threads-{n}/field.nii").read_bytes() for n in (1, 2, 5)}) == 1,
    )
    row(
        "`--model rigid`: share of the default's time",
        timed(brain.fixed, brain.moving, 2, "--model", "rigid")["seconds"] / two["seconds"],
    )
    small, large = (timed(resampled(brain.fixed, voxels), resampled(brain.moving, voxels)) for voxels in (0.5, 5))
    row("Ten times the voxels: time", large["seconds"] / small["seconds"])
    row("Ten times the voxels: memory", large["peak_mb"] / small["peak_mb"])
    largest = next(case for case in cases if case.group == "brain-nirep")
    voxels = float(np.prod(sitk.ReadImage(largest.fixed).GetSize()))
    row(f"`{largest.name}`: bytes a fixed voxel", 1e6 * run_ours(largest)["peak_mb"] / voxels)


if __name__ == "__main__":
    main()
