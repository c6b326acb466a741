"""Rerun section 5 of Zhang and Li, or run its comparison on a pair of your own. Writes CSV tables and index.html.

After an interruption it goes on from the runs that it has kept. Delete the folder `runs` after changing a method.
"""

import argparse
import csv
import multiprocessing
import os
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

# Runs share the cores, one thread each. The shapes and the Jacobians are the benchmarks'.
os.environ |= {"ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS": "1", "OMP_NUM_THREADS": "1", "MPLBACKEND": "Agg"}
sys.path.append(str(Path(__file__).resolve().parents[2] / "benchmark"))

from methods import METHODS
from page import Row, draw, draw_search, write_page
from pairs import read_pair, study_pairs, turned
from trial import Trial, run_once

SWEEPS: dict[str, tuple[float, ...]] = {
    "tau": (0.5, 1, 5, 10, 20),
    "beta": (0.001, 0.01, 0.1, 1, 2),
    "gamma": (0.001, 0.01, 0.1, 1, 10),
    "steps": (5, 10, 20, 40, 80),
}


def own_experiments() -> list[Trial]:
    return [
        *(
            Trial("parameters", "circle-square", "OCRDIR", {name: value})
            for name, values in SWEEPS.items()
            for value in values
        ),
        *(Trial("homotopies", "brain", "OCRDIR", {"homotopy": f"p{number}"}) for number in (1, 2, 3, 4)),
        *(Trial("affine", "brain-turned", "OCRDIR", {"affine": affine}) for affine in (False, True)),
    ]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument(
        "--pair", nargs=2, type=Path, metavar=("FIXED", "MOVING"), help="of one contrast, and roughly aligned"
    )
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    given = parser.parse_args()
    for path in given.pair or ():
        if not path.is_file():
            parser.error(f"{path}: no such file")
    return given


def main() -> None:
    given = arguments()
    (runs := given.output / "runs").mkdir(parents=True, exist_ok=True)
    pairs = {"yours": read_pair(*given.pair)} if given.pair else study_pairs()
    trials = [
        Trial("search", pair, name, value) for pair in pairs for name in given.methods for value in METHODS[name].values
    ]
    if not given.pair:
        pairs["brain-turned"] = turned(pairs["brain"], 25)
        trials += own_experiments()

    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["__main__"])
    tables: dict[str, list[Row]] = defaultdict(list, best=[])
    shown: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    with context.Pool(len(os.sched_getaffinity(0)), maxtasksperchild=1) as pool:
        results = pool.imap(run_once, [(trial, pairs[trial.pair], runs) for trial in trials])
        for number, (trial, (row, field)) in enumerate(zip(trials, results, strict=True), 1):
            print(
                f"{number} of {len(trials)}: {trial.pair}, {trial.method}, {trial.setting}: "
                f"{row['re_ssd_percent']:.3g} %, {row['folds']} folds, {row['seconds']:.1f} s",
                flush=True,
            )
            tables[trial.table].append(row)
            if trial.table == "search":
                both = (shown["best", trial.pair].get(trial.method, (row, field)), (row, field))
                shown["best", trial.pair][trial.method] = min(
                    both, key=lambda r: (r[0]["folds"], r[0]["re_ssd_percent"])
                )
            elif trial.table != "parameters":
                shown[trial.table, trial.pair][trial.setting] = (row, field)

    figures = defaultdict(list, search=["search"])
    draw_search(tables["search"], given.output / "search.png")
    for (table, pair), columns in shown.items():
        figures[table].append(f"{table}-{pair}")
        draw(pairs[pair], list(columns.values()), given.output / f"{table}-{pair}.png")
        tables["best"] += [row for row, _ in columns.values() if table == "best"]
    if not given.pair:
        with Path(__file__).with_name("quoted.csv").open(encoding="utf-8") as file:
            tables["quoted"] = list(csv.DictReader(file))
    tables["search"] = tables.pop("search")
    for name, rows in tables.items():
        with (given.output / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
    write_page(tables, figures, given.output / "index.html")
    print(f"The study is in {given.output / 'index.html'}")


if __name__ == "__main__":
    main()
