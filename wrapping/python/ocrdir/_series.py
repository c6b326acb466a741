"""Correct the motion in a series."""

import operator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from . import _arguments, _native
from ._chain import optional_image
from ._image import PathLike
from ._job import Written, run_job
from ._kinds import from_image, kind_of, to_image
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


def _gather(written: Written, kind: str) -> Series:
    names = [name for name in written.metrics["files"] if name.startswith("transform-")]
    transforms = [
        compose(written.folder / name) if name.endswith(".mat") else written.image(name.split(".")[0]) for name in names
    ]
    motion = written.table("motion.csv", volume=int, verdict=str, reason=str)
    return Series(from_image(written.image("aligned"), kind), transforms, motion, written.metrics)


def _index(value: int | None) -> int | None:
    return None if value is None else max(-1, min(operator.index(value), 2**31 - 1))


def series(
    series: Any,
    output: PathLike | None = None,
    *,
    reference: int | None = None,
    fixed_mask: Any = None,
    channel: int | None = None,
    bvecs: PathLike | None = None,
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
    `channel` is the one that shows the motion, from 0. The directions in `bvecs` are written to `output`, rotated.
    """
    options, image = _arguments.options(**settings), to_image(series, "series", spacing)
    if bvecs is not None and output is None:
        raise ValueError("bvecs needs an output folder, for rotated.bvec")
    mask, vectors = optional_image(fixed_mask, "fixed_mask", spacing), None if bvecs is None else Path(bvecs)
    return run_job(
        _native.SeriesRequest(image._native, mask, _index(reference), options, _index(channel), vectors),
        lambda written: _gather(written, kind_of(series)),
        output,
        inputs=(series, fixed_mask, bvecs, settings.get("plan")),
        noted=image._native.notes(),
        format=format,
        report=report,
        strict=strict,
        threads=threads,
        progress=progress,
    )
