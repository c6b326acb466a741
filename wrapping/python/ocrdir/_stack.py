"""Rebuild a stack of serial sections."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _arguments, _native
from ._image import Image, PathLike
from ._job import Written, run_job
from ._kinds import to_image


@dataclass(frozen=True, repr=False)
class Stack:
    aligned: Image
    """The sections as the slices of one volume."""
    transforms: list[Image]
    """Fields from the stack's grid to each section."""
    sections: list[dict[str, Any]]
    """The rows of sections.csv."""
    metrics: dict[str, Any]

    @property
    def verdict(self) -> str:
        """Either "good", or "doubtful" if any section is."""
        return str(self.metrics["verdict"])

    def __repr__(self) -> str:
        return f"<ocrdir.Stack of {len(self.sections)} sections, {len(self.metrics['doubtful_sections'])} doubtful>"


def _gather(written: Written) -> Stack:
    rows = written.table("sections.csv", section=int, file=str, verdict=str, reason=str)
    fields = [written.image(f"transform-{row['section']:04}") for row in rows]
    return Stack(written.image("stack"), fields, rows, written.metrics)


def stack(
    sections: Any,
    output: PathLike | None = None,
    *,
    format: str = "nii",
    report: bool = False,
    strict: bool = False,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Stack:
    """Align a list of 2D images in order, or the slices of one volume, and keep what changes steadily through them.

    `settings` are those of `register`. `output` gets the files of `ocrdir stack`. A section that is torn, blank, face
    down or out of order gets a warning; with `strict`, that raises DoubtfulResult.
    """
    given = list(sections) if isinstance(sections, list | tuple) else [sections]
    images = [to_image(each, f"sections[{k}]", spacing)._native for k, each in enumerate(given)]
    request = _native.StackRequest(images, _arguments.options(**settings))
    return run_job(
        request,
        _gather,
        output,
        inputs=[*given, settings.get("plan")],
        noted=(),
        format=format,
        report=report,
        strict=strict,
        threads=threads,
        progress=progress,
    )
