"""The `ocrdir-template` command."""

import argparse
import sys
from pathlib import Path

from . import _arguments, _flags
from ._pair_job import PairJob
from ._template import build_template, complaints


def _parser() -> argparse.ArgumentParser:
    parser = _flags.new_parser("ocrdir-template", "Build the mean of a cohort on Dask. Exits 1 if any subject fails.")
    parser.add_argument("images", metavar="IMAGE", type=Path, nargs="+")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="gets template.nii, and a folder for each image"
    )
    parser.add_argument(
        "--rounds", type=int, default=2, help="corrections of the shape after the linear mean; by default 2"
    )
    _flags.add_cluster_flags(parser)
    _flags.add_setting_flags(parser)
    _flags.add_result_flags(parser)
    return parser


def _run(a: argparse.Namespace) -> int:
    job = PairJob(
        a.output.absolute(),
        _flags.settings_of(a),
        None,
        a.format,
        a.inverse,
        a.report,
        _arguments.thread_count(a.threads),
        a.plan and a.plan.absolute(),
        a.error_map,
    )
    paths, rounds = [path.absolute() for path in a.images], _arguments.whole("rounds", a.rounds)
    rows = build_template(paths, job, rounds, (None, a.scheduler, a.workers), not a.quiet)
    for line in complaints(rows):
        print(f"ocrdir-template: {line}", file=sys.stderr)
    if not a.quiet:
        print(
            f"The mean of {sum(row['in_mean'] for row in rows)} of {len(rows)} subjects is {a.output / 'template.nii'}"
        )
    return 1 if any(row["verdict"] == "failed" for row in rows) else _flags.exit_status(a, bool(complaints(rows)))


def main() -> int:
    arguments = _parser().parse_args()
    from ._cluster import as_command

    return as_command("ocrdir-template", lambda: _run(arguments))
