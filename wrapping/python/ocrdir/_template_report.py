"""One page of a template by round, and of the subjects that fit it worst."""

import base64
import html
import itertools
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._image import Image
from ._mean import grey

HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>Template report</title>
<style>
  body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 1000px; margin: 0 auto; padding: 20px; }
  figure { margin: 0 0 14px; overflow-wrap: anywhere; } img { height: 200px; margin-right: 6px; }
</style>
"""
WORST = 6


def _upright(image: Image) -> tuple[NDArray[Any], NDArray[Any]]:
    """The values and their steps, with the axes of a volume in the order and sense nearest to z, y, x."""
    values, steps, axes = grey(image).array, np.array(image.spacing[::-1]), np.array(image.direction)[::-1, ::-1]
    if values.ndim == 2:
        return values, steps
    order = list(max(itertools.permutations(range(3)), key=lambda each: np.abs(axes[range(3), each]).sum()))
    backwards = tuple(axis for axis in range(3) if axes[axis, order[axis]] < 0)
    return np.flip(values.transpose(order), backwards), steps[order]


def _figure(image: Image, caption: str) -> str:
    """The middle slice across each axis."""
    values, steps = _upright(image)
    low, high = np.nanpercentile(values, [0.5, 99.5])
    pictures = []
    for axis in range(3) if values.ndim == 3 else [None]:
        plane = values if axis is None else values.take(values.shape[axis] // 2, axis)[:: -1 if axis else 1]
        down, across = np.multiply(plane.shape, steps if axis is None else np.delete(steps, axis))
        stride = max(plane.shape) // 400 + 1
        greys = np.nan_to_num(255 * (plane[::stride, ::stride] - low) / (high - low or 1)).clip(0, 255).astype("u1")
        with tempfile.TemporaryDirectory() as folder:
            Image(greys).save(path := Path(folder, "slice.png"))
            data = base64.b64encode(path.read_bytes()).decode()
        pictures.append(
            f'<img alt="A middle slice" style="aspect-ratio: {across / down:.3f}" src="data:image/png;base64,{data}">'
        )
    return f"<figure><figcaption>{html.escape(caption)}</figcaption>{''.join(pictures)}</figure>"


def report_page(history: list[Image], rows: list[dict[str, Any]], folder: Path, extension: str) -> str:
    parts = [HEAD, f"<h1>The mean of {sum(row['in_mean'] for row in rows)} of {len(rows)} subjects</h1>"]
    parts += [
        f"<p>{html.escape(row['name'])} failed: {html.escape(row['warnings'])}</p>"
        for row in rows
        if row["verdict"] == "failed"
    ]
    parts.append("<h2>By round</h2>")
    parts += [
        _figure(image, f"Round {number}" if number else "The linear mean") for number, image in enumerate(history)
    ]
    parts.append("<h2>The subjects that fit worst, on the template's grid</h2>")
    done = [row for row in rows if row["verdict"] != "failed"]
    for row in sorted(done, key=lambda row: (row["in_mean"], row["agreement"]))[:WORST]:
        state = row["verdict"] + ("" if row["in_mean"] else ", kept out of the mean")
        caption = f"{row['name']}: {state}; agreement of edges {row['agreement']:.2f}. {row['warnings']}"
        parts.append(_figure(Image.read(folder / row["name"] / f"warped.{extension}"), caption))
    return "\n".join(parts)
