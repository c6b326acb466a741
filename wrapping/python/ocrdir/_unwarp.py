"""Correct echo-planar images from a pair of opposite phase encoding."""

import os
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _arguments, _native
from ._image import Image, PathLike
from ._job import Written, run_job
from ._kinds import from_image, kind_of, to_image


@dataclass(frozen=True, repr=False)
class Unwarped:
    corrected: Any
    """As the kind of image that was given."""
    field: Image
    """From the undistorted grid to the image."""
    field_opposite: Image
    """And to the opposite one."""
    fieldmap: Any
    """In Hz; None unless sidecars gave the direction and the readout time."""
    metrics: dict[str, Any]

    @property
    def verdict(self) -> str:
        """Either "good" or "doubtful"."""
        return str(self.metrics["verdict"])

    def __repr__(self) -> str:
        return f"<ocrdir.Unwarped along {self.metrics['settings']['along']}, {self.verdict}>"


def unwarp(
    image: Any,
    opposite: Any,
    output: PathLike | None = None,
    *,
    format: str = "nii",
    report: bool = False,
    strict: bool = False,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Unwarped:
    """Find and remove the distortion of two echo-planar images, or runs, whose phase is encoded in opposite directions.

    The axis comes from the BIDS sidecars of two paths, or from `along`. `settings` are those of `register`. `output`
    gets the files of `ocrdir unwarp`. With `strict`, a doubtful result raises DoubtfulResult.
    """
    first, second = (os.fspath(value) if isinstance(value, str | os.PathLike) else None for value in (image, opposite))
    request = _native.UnwarpRequest(
        to_image(image, "image", spacing)._native,
        to_image(opposite, "opposite", spacing)._native,
        _arguments.options(**settings),
        first,
        second,
    )

    def gather(written: Written) -> Unwarped:
        kind = kind_of(image)
        in_hertz = any(name.startswith("fieldmap.") for name in written.metrics["files"])
        return Unwarped(
            from_image(written.image("corrected"), kind),
            written.image("field"),
            written.image("field-opposite"),
            from_image(written.image("fieldmap"), kind) if in_hertz else None,
            written.metrics,
        )

    inputs = [image, opposite, settings.get("plan")]
    return run_job(
        request,
        gather,
        output,
        inputs=inputs,
        noted=(),
        format=format,
        report=report,
        strict=strict,
        threads=threads,
        progress=progress,
    )
