"""What the jobs that write a folder share."""

import csv
import json
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from . import _arguments, _native
from ._image import Image, PathLike
from ._progress import progress_bar
from ._result import DoubtfulResult

Gathered = TypeVar("Gathered")


@dataclass(frozen=True)
class Written:
    """The folder of a job that has ended."""

    folder: Path
    metrics: dict[str, Any]
    temporary: bool

    def image(self, stem: str) -> Image:
        name = next(name for name in self.metrics["files"] if name.startswith(stem + "."))
        opened = Image._of(_native.Image.open(self.folder / name))
        if self.temporary:
            opened._native.pixels()
        return opened

    def table(self, name: str, **types: type) -> list[dict[str, Any]]:
        """A column is of floats, unless `types` names it."""
        with (self.folder / name).open(encoding="utf-8", newline="") as table:
            return [{key: types.get(key, float)(cell) for key, cell in row.items()} for row in csv.DictReader(table)]


def run_job(
    request: "_native._Job",
    gather: Callable[[Written], Gathered],
    output: PathLike | None,
    *,
    inputs: Iterable[Any],
    noted: Iterable[str],
    format: str,
    report: bool,
    strict: bool,
    threads: int | None,
    progress: bool | None,
) -> Gathered:
    """Run into `output`, or else a temporary folder. No file among `inputs` is replaced, nor is `noted` said again."""
    paths = [Path(value) for value in inputs if isinstance(value, str | os.PathLike)]
    look = "{percentage:3.0f} % |{bar}| {remaining} left"
    with tempfile.TemporaryDirectory() as scratch, progress_bar(progress, total=1.0, bar_format=look) as bar:
        folder = Path(scratch, "result") if output is None else Path(output)
        place = _native.JobOutput(folder, _arguments.word("format", format), bool(report), paths)
        text = request.run(place, _arguments.thread_count(threads), lambda done: bar.update(min(done, 0.999) - bar.n))
        metrics = json.loads(text)
        result = gather(Written(folder, metrics, temporary=output is None))
    if strict and metrics["verdict"] != "good":
        raise DoubtfulResult(result)
    said = set(noted)
    for note in metrics["warnings"]:
        if note not in said:
            warnings.warn(note, stacklevel=3)
    return result
