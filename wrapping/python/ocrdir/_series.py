"""Correct the motion in a series."""

import csv
import json
import operator
import os
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from . import _arguments, _native
from ._image import Image, PathLike
from ._kinds import from_image, kind_of, to_image
from ._progress import progress_bar
from ._result import DoubtfulResult
from ._transforms import compose


@dataclass(frozen=True, repr=False)
class Series:
    aligned: Any
    """As the kind of image that was given."""
    transforms: list[Any]
    """From the reference to each volume: a matrix, or a field under the deformable model."""
    motion: list[dict[str, Any]]
    """The rows of motion.csv."""
    metrics: dict[str, Any]

    @property
    def verdict(self) -> str:
        """Either "good", or "doubtful" if any volume is."""
        return str(self.metrics["verdict"])

    def __repr__(self) -> str:
        return f"<ocrdir.Series of {len(self.motion)} volumes, {len(self.metrics['doubtful_volumes'])} doubtful>"


def _gather(folder: Path, metrics: dict[str, Any], kind: str, *, load: bool) -> Series:
    def image(name: str) -> Image:
        opened = Image._of(_native.Image.open(folder / name))
        if load:
            opened._native.pixels()
        return opened

    readers = {"volume": int, "verdict": str, "reason": str}
    with (folder / "motion.csv").open(encoding="utf-8", newline="") as table:
        motion = [{key: readers.get(key, float)(cell) for key, cell in row.items()} for row in csv.DictReader(table)]
    names = [name for name in metrics["files"] if name.startswith("transform-")]
    transforms = [compose(folder / name) if name.endswith(".mat") else image(name) for name in names]
    return Series(from_image(image(metrics["files"][0]), kind), transforms, motion, metrics)


def series(
    series: Any,
    output: PathLike | None = None,
    *,
    reference: int | None = None,
    fixed_mask: Any = None,
    format: str = "nii",
    report: bool = False,
    strict: bool = False,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Series:
    """Align the volumes of a 4D image, or the frames of a film, to volume `reference` or else to their robust mean.

    `settings` are those of `register`, but the model is rigid unless given. `output` gets the files of `ocrdir series`.
    A doubtful volume is left as it was, with a warning; with `strict`, that raises DoubtfulResult.
    """
    options, image = _arguments.options(**settings), to_image(series, "series", spacing)
    mask = None if fixed_mask is None else to_image(fixed_mask, "fixed_mask", spacing)._native
    chosen = None if reference is None else max(-1, min(operator.index(reference), 2**31 - 1))
    inputs = [
        Path(value) for value in (series, fixed_mask, settings.get("plan")) if isinstance(value, str | os.PathLike)
    ]
    look = "{percentage:3.0f} % |{bar}| {remaining} left"
    with tempfile.TemporaryDirectory() as scratch, progress_bar(progress, total=1.0, bar_format=look) as bar:
        folder = Path(scratch, "series") if output is None else Path(output)
        place = (folder, _arguments.word("format", format), bool(report), inputs)
        text = _native.series(
            image._native,
            mask,
            chosen,
            options,
            place,
            _arguments.thread_count(threads),
            lambda done: bar.update(min(done, 0.999) - bar.n),
        )
        result = _gather(folder, json.loads(text), kind_of(series), load=output is None)
    if strict and result.verdict != "good":
        raise DoubtfulResult(result)
    for note in result.metrics["warnings"][len(image._native.notes()) :]:
        warnings.warn(note, stacklevel=2)
    return result
