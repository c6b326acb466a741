"""Slices of images for pages that need no other file."""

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


def page_head(title: str, style: str) -> str:
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>{html.escape(title)}</title>
<style>
  body {{ font: 15px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 1000px; margin: 0 auto; padding: 20px; }}
  {style}
</style>
"""


class Upright:
    """The grey values of an image, with the axes of a volume in the order and sense nearest to z, y, x."""

    def __init__(self, image: Image) -> None:
        values, axes = grey(image).array, np.array(image.direction)[::-1, ::-1]
        self._order, self._backwards = [0, 1], []
        if values.ndim == 3:
            self._order = list(
                max(itertools.permutations(range(3)), key=lambda each: np.abs(axes[range(3), each]).sum())
            )
            self._backwards = [axis for axis in range(3) if axes[axis, self._order[axis]] < 0]
        self._values = np.flip(values.transpose(self._order), self._backwards)
        self._steps = np.array(image.spacing[::-1])[self._order]
        self._window = np.nanpercentile(values.ravel()[:: values.size // 10**6 + 1], [0.5, 99.5])

    def slice(self, axis: int, text: str, place: NDArray[Any] | None = None, pixels: int = 400) -> str:
        """An element that shows the slice across `axis`; a 2D image is its own. It goes through the middle, or else
        through `place`, which is marked, and is given as a share of each axis of the image's array."""
        shares = np.full(self._values.ndim, 0.5) if place is None else np.array(place)[self._order]
        shares[self._backwards] = 1 - shares[self._backwards]
        plane, steps = self._values, self._steps
        if plane.ndim == 3:
            plane = plane.take(min(int(shares[axis] * plane.shape[axis]), plane.shape[axis] - 1), axis)
            steps, shares = np.delete(steps, axis), np.delete(shares, axis)
            if axis:
                plane, shares[0] = plane[::-1], 1 - shares[0]
        down, across = np.multiply(plane.shape, steps)
        stride, (low, high) = max(plane.shape) // pixels + 1, self._window
        greys = np.nan_to_num(255 * (plane[::stride, ::stride] - low) / (high - low or 1)).clip(0, 255).astype("u1")
        with tempfile.TemporaryDirectory() as folder:
            Image(greys).save(path := Path(folder, "slice.png"))
            data = base64.b64encode(path.read_bytes()).decode()
        picture = (
            f'<img alt="{html.escape(text)}" style="aspect-ratio: {across / down:.3f}" '
            f'src="data:image/png;base64,{data}">'
        )
        if place is None:
            return picture
        return f'<span class="marked">{picture}<i style="top: {shares[0]:.1%}; left: {shares[1]:.1%}"></i></span>'
