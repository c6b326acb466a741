"""Run a peer on pairs, and record its scores in peer-scores.csv, where accuracy.py finds them."""

import argparse
import csv
import math
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from cases import matching_cases
from peers import PEERS
from runner import WORK, folder_of, run_peer

FILE = Path(__file__).with_name("peer-scores.csv")


class Record(NamedTuple):
    """Both figures are NaN if the tool gave no field."""

    score: float
    sd_log_det: float


def read_records() -> dict[tuple[str, str], Record]:
    """By pair and tool."""
    rows = csv.DictReader(FILE.read_text(encoding="utf-8").splitlines())
    return {(r["pair"], r["tool"]): Record(float(r["score"]), float(r["sd_log_det"])) for r in rows}


def add_record(pair: str, tool: str, record: Record) -> None:
    records = read_records() | {(pair, tool): record}
    with (partial := FILE.with_suffix(".part")).open("w", encoding="utf-8", newline="") as file:
        rows = [(*key, *records[key]) for key in sorted(records)]
        csv.writer(file, lineterminator="\n").writerows([("pair", "tool", *Record._fields), *rows])
    partial.replace(FILE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("only", help="a regular expression for the start of the pairs' names")
    a = parser.parse_args()
    for case in matching_cases(a.only, WORK):
        try:
            result = run_peer(a.peer, case)
            record = Record(round(result["score"], 4), round(result["sd_log_det"], 3))
        except RuntimeError as failure:
            print(failure, file=sys.stderr)
            record = Record(math.nan, math.nan)
        shutil.rmtree(folder_of(a.peer, case))
        add_record(case.name, a.peer, record)
        print(case.name, a.peer, *record, flush=True)


if __name__ == "__main__":
    main()
