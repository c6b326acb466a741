"""The flags that the commands on Dask share with `ocrdir register`."""

import argparse
import sys
from pathlib import Path
from typing import Any, NoReturn

from . import _arguments, _native

_READERS: dict[str, dict[str, Any]] = {
    "switch": {"action": argparse.BooleanOptionalAction},
    "whole": {"type": int},
    "real": {"type": float},
    "choice": {},
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")


def new_parser(name: str, purpose: str) -> Parser:
    """Also ends the command if Dask is missing."""
    try:
        from . import _cluster  # noqa: F401
    except ImportError as error:
        print(f"{name}: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    parser = Parser(name, description=purpose)
    parser.add_argument("--version", action="version", version=f"{name} {_native.version}")
    return parser


def add_cluster_flags(parser: argparse.ArgumentParser) -> None:
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--workers", type=int, help="local worker processes; by default as cores and memory allow")
    place.add_argument(
        "--scheduler", metavar="ADDRESS", help="a running Dask scheduler whose workers share these files"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def add_setting_flags(parser: argparse.ArgumentParser) -> None:
    for name, (kind, meaning) in _arguments.OPTIONS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", help=meaning, **_READERS[kind])
    parser.add_argument("--plan", type=Path, help="run this plan.json and decide nothing; other flags override it")
    parser.add_argument(
        "--strict", action="store_true", help="exit with 3 if a result is doubtful; it is still written"
    )


def add_result_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--inverse", action="store_true", help="also write the inverse fields")
    parser.add_argument("--error-map", action="store_true", help="also write the error maps")
    parser.add_argument("--report", action="store_true", help="also write a report.html for each pair")
    parser.add_argument("--format", default="nii", choices=("nii", "nii.gz", "nrrd", "mha"))
    parser.add_argument("--threads", type=int, help="for each pair; by default a worker's share of the cores")


def exit_status(arguments: argparse.Namespace, doubtful: bool) -> int:
    return 3 if doubtful and arguments.strict else 0


def settings_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """Raises if one is out of range."""
    return _arguments.portable({name: getattr(arguments, name) for name in (*_arguments.OPTIONS, "plan")})
