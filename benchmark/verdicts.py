"""How often the verdict is right: on sound results, and on results that a wrong plan made wrong."""

import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

from cases import Case, all_cases, listed_cases
from runner import WORK, command_for
from scoring import score
from tables import header, row

# Each is a plan that suits other images, with the sets that it does not suit.
WRONG_PLANS = {
    "One contrast": (
        ["--metric", "lncc", "--tau", "0.3"],
        ("multimodal", "brain-contrasts", "retina", "mr-ultrasound"),
    ),
    "No deformation to speak of": (["--tau", "300", "--beta", "600"], ("brain-slices", "whole-head", "chest-xray")),
    "Nothing left out": (["--no-infer-missing"], ("retina", "stripped-to-head")),
}


def run(case: Case, flags: list[str]) -> tuple[float, bool]:
    """The score, and whether it is doubtful."""
    out = WORK / "verdicts" / case.name
    subprocess.run([*command_for(case, out), "--threads", "1", *flags], check=True, capture_output=True)
    return score(case, out / "field.nii")["score"], bool(json.loads((out / "metrics.json").read_bytes())["doubts"])


def main() -> None:
    cases = [
        case for case in all_cases(WORK) + listed_cases() if any(case.group in sets for _, sets in WRONG_PLANS.values())
    ]
    header("Plan", "Runs", "Wrong", "Of those, doubtful")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sound = dict(zip(cases, pool.map(run, cases, [[]] * len(cases)), strict=True))
        for name, (flags, sets) in WRONG_PLANS.items():
            own = [case for case in cases if case.group in sets]
            # Wrong is a tenth of Dice lost, or twice the error.
            wrong = [
                doubtful
                for case, (value, doubtful) in zip(own, pool.map(run, own, [flags] * len(own)), strict=True)
                if (value < sound[case][0] - 0.1 if case.labels else value > 2 * sound[case][0])
            ]
            row(name, len(own), len(wrong), sum(wrong))


if __name__ == "__main__":
    main()
