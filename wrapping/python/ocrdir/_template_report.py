"""One page of a template by round, and of the subjects that fit it worst."""

import html
from pathlib import Path
from typing import Any

from ._image import Image
from ._pictures import Upright, page_head

HEAD = page_head(
    "Template report", "figure { margin: 0 0 14px; overflow-wrap: anywhere; } img { height: 200px; margin-right: 6px; }"
)
WORST = 6


def _figure(image: Image, caption: str) -> str:
    """The middle slice across each axis."""
    upright = Upright(image)
    pictures = [upright.slice(axis, "A middle slice") for axis in range(3 if len(image.spacing) == 3 else 1)]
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
