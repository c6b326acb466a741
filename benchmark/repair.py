"""Repair a really folded field, made by greedy with too little smoothing, and score it before and after."""

import json
import subprocess

from cases import all_cases
from runner import PROGRAM, WORK, folder_of, run_peer
from scoring import score
from tables import header, row


def main() -> None:
    case = all_cases(WORK)[0]
    run_peer("greedy-rough", case, reuse=True)
    folded, repaired = (folder_of("greedy-rough", case) / name for name in ("field.nii", "repaired.nii"))
    figures = json.loads(subprocess.check_output([PROGRAM, "repair", folded, "-o", repaired, "--json"]))
    header("Field", "Folded cells", "At corners, by the scorer", "Dice", "SD of log det")
    for when, path in (("before", folded), ("after", repaired)):
        result = score(case, path)
        row(when, figures[when]["folds"], result["folds"], f"{result['score']:.5f}", result["sd_log_det"])
    print(f"\n{figures['nodes_moved']} nodes moved, by at most {figures['largest_move']:.2f} mm.")


if __name__ == "__main__":
    main()
