"""Label an image from atlases."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _arguments, _native
from ._chain import optional_image
from ._image import PathLike
from ._job import Written, run_job
from ._kinds import from_image, kind_of, to_image


@dataclass(frozen=True, repr=False)
class Segmentation:
    labels: Any
    """As the kind of image that was given."""
    confidence: Any
    """The winning label's share of the vote, from 0 to 1."""
    volumes: list[dict[str, Any]]
    """The rows of volumes.csv."""
    metrics: dict[str, Any]

    @property
    def verdict(self) -> str:
        """Either "good" or "doubtful"."""
        return str(self.metrics["verdict"])

    def __repr__(self) -> str:
        return f"<ocrdir.Segmentation into {len(self.volumes)} labels, {self.verdict}>"


def segment(
    image: Any,
    atlases: Iterable[tuple[Any, Any]],
    output: PathLike | None = None,
    *,
    fixed_mask: Any = None,
    fixed_exclude: Any = None,
    format: str = "nii",
    report: bool = False,
    strict: bool = False,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Segmentation:
    """Register each atlas, a pair (image, labels), to `image`, and fuse their labels.

    `settings` are those of `register`. `output` gets the files of `ocrdir segment`. A doubtful atlas is left out, with
    a warning. If most are, the result is doubtful; with `strict`, that raises DoubtfulResult.
    """
    pairs = list(atlases)
    if not pairs or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise ValueError("atlases must be a list of one or more pairs (image, labels)")
    opened = [
        _native.Atlas(*(to_image(part, f"atlases[{i}][{k}]", spacing)._native for k, part in enumerate(pair)))
        for i, pair in enumerate(pairs)
    ]
    request = _native.SegmentRequest(
        to_image(image, "image", spacing)._native,
        opened,
        _arguments.options(**settings),
        optional_image(fixed_mask, "fixed_mask", spacing),
        optional_image(fixed_exclude, "fixed_exclude", spacing),
    )

    def gather(written: Written) -> Segmentation:
        labels, confidence = (from_image(written.image(stem), kind_of(image)) for stem in ("labels", "confidence"))
        return Segmentation(labels, confidence, written.table("volumes.csv", label=int, voxels=int), written.metrics)

    inputs = [image, fixed_mask, fixed_exclude, settings.get("plan"), *(part for pair in pairs for part in pair)]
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
