"""What the constraint and the correction each give the default preset: its own plan is run again without them."""

import json

from cases import all_cases, further_cases
from runner import WORK, folder_of, run_ours
from tables import header, row

PAIRS = ("brain-miccai/1002", "further-abdomen-ct/0")
EDITS = {"The constraint": {"beta": 0}, "The correction": {"corrected_share": 0}}


def main() -> None:
    header("Pair", "Turned off", "Dice", "SD of log det", "Squeezed, %")
    for case in (case for case in all_cases(WORK) + further_cases() if case.name in PAIRS):
        results = {"Nothing": run_ours(case)}
        plan = json.loads((folder_of("ocrdir-default", case) / "plan.json").read_text())
        for part, edit in EDITS.items():
            (edited := WORK / "ablation.json").write_text(json.dumps(plan | edit))
            results[part] = run_ours(case, extra=["--plan", str(edited)])
        for part, result in results.items():
            row(f"`{case.name}`", part, result["score"], result["sd_log_det"], 100 * result["squeezed"])


if __name__ == "__main__":
    main()
