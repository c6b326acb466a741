"""The `ocrdir-large` command."""

import argparse
import dataclasses
import json
from pathlib import Path

from .. import _arguments, _cluster, _flags
from .._transforms import points
from ._fields import apply, check
from ._passes import block_side, bytes_per_worker
from ._registration import register
from ._slide import Slide, is_slide


def _parser() -> argparse.ArgumentParser:
    parser = _flags.new_parser("ocrdir-large", "Register, warp and check volumes and slides in blocks, on Dask.")
    commands = parser.add_subparsers(dest="command", required=True)

    def add(name: str, purpose: str, inputs: tuple[str, ...], output: str | None) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose)
        for each in inputs:
            command.add_argument(each, help="an OME-Zarr image, or a TIFF slide")
        if output:
            command.add_argument("-o", "--output", required=True, help=output)
        command.add_argument("--block", type=int, help="voxels along a block's side; by default 128, or 1024 in 2D")
        command.add_argument("--memory-limit", default=0, help="for each local worker, such as 2GB")
        _flags.add_cluster_flags(command)
        return command

    command = add(
        "register", "Align MOVING to FIXED; run it again to resume", ("fixed", "moving"), "the folder for the result"
    )
    _flags.add_setting_flags(command)
    command = add(
        "apply", "Warp an image onto the field's grid", ("field", "image"), "the OME-Zarr image or .ome.tif to write"
    )
    command.add_argument("--labels", action="store_true", help="take nearest neighbours, and keep the pixel type")
    command.add_argument(
        "--fill", type=float, help="the value outside the image; by default its least, or 0 for labels"
    )
    command = commands.add_parser("points", help="Send points or QuPath's GeoJSON from FIXED to MOVING")
    command.add_argument("field", help="an OME-Zarr field that fits in memory, as that of two slides does")
    command.add_argument("points")
    command.add_argument("-o", "--output", required=True)
    command.add_argument("--like", help="the fixed slide, for its pixel size")
    command.add_argument("--moving", help="the moving slide, for its pixel size")
    command.add_argument("--inverse", action="store_true", help="from MOVING to FIXED")
    command = add("check", "Prove a field fold-free; exits 1 if it is not", ("field",), None)
    command.add_argument("--criterion", default="interpolated", choices=("corner", "digital", "interpolated"))
    command.add_argument("--json", action="store_true", help="print the figures as one JSON object")
    return parser


def _run(a: argparse.Namespace) -> int:
    if a.command == "points":
        like, moving = (Slide.open(Path(name)).corner() if is_slide(name) else name for name in (a.like, a.moving))
        mapped = points(a.field, a.points, output=a.output, inverse=a.inverse, like=like, moving=moving)
        print(f"Wrote {len(mapped)} points to {a.output}")
        return 0
    settings = _flags.settings_of(a) | {"plan": a.plan} if a.command == "register" else {}
    fitting = _cluster.fitting_workers(bytes_per_worker(min(block_side(a.block, 3), 256), 3))
    workers = fitting if a.workers is None else _arguments.whole("workers", a.workers)
    common = {"block": a.block, "progress": False if a.quiet else None}
    status = 0
    with _cluster.connect(a.scheduler, workers, a.memory_limit) as client:
        if a.command == "check":
            verdict = check(a.field, client, criterion=a.criterion, **common)
            figures = {key: value for key, value in dataclasses.asdict(verdict).items() if key != "map"}
            print(json.dumps(figures, indent=2) if a.json else f"{a.field}: {repr(verdict)[15:-1]}")
            return 0 if verdict.fold_free else 1
        if a.command == "apply":
            summary = f"Wrote {apply(a.field, a.image, a.output, client, labels=a.labels, fill=a.fill, **common)}"
        else:
            m = register(a.fixed, a.moving, a.output, client, **common, **settings).metrics
            status = _flags.exit_status(a, m["verdict"] != "good")
            summary = f"Registered {m['blocks']} blocks in {m['seconds']:.0f} s: {m['verdict']}, fold-free"
            summary += f"\nThe result is in {a.output}"
    if not a.quiet:
        print(summary)
    return status


def main() -> int:
    arguments = _parser().parse_args()
    return _cluster.as_command("ocrdir-large", lambda: _run(arguments))
