"""The `ocrdir-batch` command."""

import argparse
import contextlib
import dataclasses
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from . import _arguments, _flags, _native
from ._cohort_report import cohort_page, is_cohort_page, worst_place
from ._image import Image
from ._manifest import Pair, read_manifest
from ._outliers import rank
from ._pair_job import PairJob
from ._progress import progress_bar

FIGURES = ("dice", "folds", "log_jacobian_sd", "jacobian_min", "jacobian_max", "re_ssd", "ssim", "psnr", "seconds")
COLUMNS = ("name", "status", "reason", *FIGURES, "warnings", "verdict", "metric", "agreement", "outlier")


def _parser() -> argparse.ArgumentParser:
    parser = _flags.new_parser("ocrdir-batch", "Register a cohort on Dask. Exits 1 if any pair fails.")
    parser.add_argument(
        "manifest",
        type=Path,
        help="CSV with the columns name, fixed and moving; optionally "
        "fixed_mask, moving_mask, fixed_exclude, moving_exclude, fixed_labels and moving_labels",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, help="gets a folder for each pair, and summary.csv")
    _flags.add_cluster_flags(parser)
    _flags.add_setting_flags(parser)
    parser.add_argument("--initial", type=Path, help="a transform that every pair starts from")
    for role in _arguments.MASKS:
        parser.add_argument(f"--{role.replace('_', '-')}", type=Path, help="for the rows that give none")
    _flags.add_result_flags(parser)
    return parser


def _largest_need(job: PairJob, pairs: list[Pair]) -> float:
    """In bytes, from the headers, among the pairs that can run at all."""
    needs, available = [0.0], _native.available_memory()
    for pair in pairs:
        with contextlib.suppress(ValueError, OSError):  # a worker will report it
            needs.append(job.request({role: Image.read(pair.files[role]) for role in ("fixed", "moving")}).memory())
    return max(need for need in needs if need <= available)


def _outcome(future: Any) -> dict[str, Any]:
    try:
        status, metrics, fit = future.result()
    except Exception as error:
        killed = type(error).__name__ == "KilledWorker"
        return {"status": "failed", "reason": "its workers kept dying, perhaps for lack of memory" if killed else error}
    words = {"warnings": "; ".join(metrics["warnings"]), "metric": metrics["settings"]["metric"]}
    return (
        {"status": status, "fit": fit}
        | words
        | {key: metrics.get(key, "") for key in (*FIGURES, "verdict", "agreement")}
    )


def _run(a: argparse.Namespace) -> int:
    from . import _cluster

    masks = {role: path.absolute() for role in _arguments.MASKS if (path := getattr(a, role))}
    pairs = read_manifest(a.manifest, masks)
    summary, page = a.output / "summary.csv", a.output / "report.html"
    for destination in (summary, page):
        _native.require_destination(destination, [a.manifest, *filter(None, [a.plan])])
    job = PairJob(
        a.output.absolute(),
        _flags.settings_of(a),
        a.initial and a.initial.absolute(),
        a.format,
        a.inverse,
        a.report,
        plan_file=a.plan and a.plan.absolute(),
        error_map=a.error_map,
    )
    runnable = [pair for pair in pairs if not pair.fault]

    workers, threads = 1, _arguments.thread_count(a.threads)
    if a.workers is not None:
        workers = _arguments.whole("workers", a.workers)
    elif not a.scheduler:
        fitting = _cluster.fitting_workers(_largest_need(job, runnable))
        workers = max(1, min(fitting, len(runnable), _cluster.cores() // (threads or 1)))
    job = dataclasses.replace(job, threads=threads or (1 if a.scheduler else max(1, _cluster.cores() // workers)))

    outcomes = {}
    with (
        _cluster.connect(a.scheduler, workers) as client,
        progress_bar(False if a.quiet else None, total=len(runnable), unit="pair") as bar,
    ):
        for pair, future in _cluster.spread(client, job.with_fit, runnable):
            outcomes[pair.name] = _outcome(future)
            bar.update()
            if bar.disable and not a.quiet:
                print(f"{len(outcomes)} of {len(runnable)}: {pair.name} {outcomes[pair.name]['status']}", flush=True)
        standings = rank({name: outcome.pop("fit") for name, outcome in outcomes.items() if "fit" in outcome})
        for name, standing in standings.items():
            outcomes[name] |= {"outlier": "yes" if standing.outlier else "no", "shortfall": standing.shortfall}
        places = [
            (p.name, p.files["fixed"], job.warped(p), standings[p.name].place) for p in runnable if p.name in standings
        ]
        for (name, *_), future in _cluster.spread(client, worst_place, places if a.report else []):
            outcomes[name]["picture"] = future.result()

    rows = [
        {"name": p.name} | ({"status": "failed", "reason": p.fault} if p.fault else outcomes[p.name]) for p in pairs
    ]
    table = [list(COLUMNS), *([str(row.get(column, "")) for column in COLUMNS] for row in rows)]
    _native.save_text(summary, "".join(map(_native.format_row, table)))
    if a.report:
        _native.save_text(page, cohort_page(rows))
    elif is_cohort_page(page):
        page.unlink()  # it shows an earlier run
    for row in rows:
        if row["status"] == "failed":
            print(f"ocrdir-batch: {row['name']}: {row['reason']}", file=sys.stderr)
        elif row["verdict"] != "good":
            print(f"ocrdir-batch: {row['name']} is doubtful: {row['warnings']}", file=sys.stderr)
        elif row["outlier"] == "yes":
            print(
                f"ocrdir-batch: {row['name']} is an outlier: somewhere it fits far worse than the rest", file=sys.stderr
            )
    if len(used := Counter(row["metric"] for row in rows if "metric" in row)) > 1:
        shares = ", ".join(f"{metric} for {count}" for metric, count in used.most_common())
        print(
            f"ocrdir-batch: warning: the pairs got different metrics ({shares}); "
            "to treat all alike, give one pair's plan.json as --plan",
            file=sys.stderr,
        )
    doubtful = sum(row.get("verdict") == "doubtful" for row in rows)
    count = Counter(row["status"] for row in rows)
    if not a.quiet:
        print(
            f"{count['done']} done, {count['skipped']} skipped, {count['failed']} failed; "
            f"{doubtful} doubtful; see {summary}"
        )
    return 1 if count["failed"] else _flags.exit_status(a, doubtful > 0)


def main() -> int:
    arguments = _parser().parse_args()
    from ._cluster import as_command

    return as_command("ocrdir-batch", lambda: _run(arguments))
