"""What the constraint and the correction each give the default preset."""

import subprocess

from cases import all_cases, further_cases
from runner import PROGRAM, WORK
from scoring import score
from tables import header, row

PAIRS = ("brain-miccai/1002", "further-abdomen-ct/0")
PARTS = ("nothing", "constraint", "correction", "constraint,correction", "constraint,correction,damping")


def main() -> None:
    header("Pair", "Turned off", "Dice", "SD of log det", "Squeezed, %", "Steps", "Doubts")
    for case in (case for case in all_cases(WORK) + further_cases() if case.name in PAIRS):
        for parts in PARTS:
            words = [PROGRAM.with_name("BenchmarkAblation"), case.fixed, case.moving, field := WORK / "ablation.nii"]
            counts = subprocess.run([*words, parts], check=True, capture_output=True, text=True).stdout.split()
            result = score(case, field)
            row(f"`{case.name}`", parts, result["score"], result["sd_log_det"], 100 * result["squeezed"], *counts)


if __name__ == "__main__":
    main()
