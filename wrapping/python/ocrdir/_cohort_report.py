"""One page of a cohort, with the subjects that fit worst at its top."""

import contextlib
import html
import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

from numpy.typing import NDArray

from ._image import Image
from ._pictures import Upright, page_head

HEAD = page_head(
    "Cohort report",
    """li { content-visibility: auto; contain-intrinsic-size: auto 230px; overflow-wrap: anywhere; padding: 8px 0; }
  ol { list-style-position: inside; padding: 0; } li p { margin: 2px 0; } strong { color: #b3261e; }
  .marked { position: relative; display: inline-block; margin-right: 6px; overflow: hidden; }
  .marked img { display: block; height: 160px; }
  .marked i { position: absolute; width: 36px; height: 36px; margin: -20px;
    border: 2px solid #ffb000; border-radius: 50%; }""",
)
PIXELS = 130
"""Along a picture's longer side, at most: a page of 1,000 subjects then stays under 30 MB."""


def worst_place(subject: tuple[str, Path, Path, NDArray[Any]]) -> str:
    """The fixed and the warped image round one place."""
    _, fixed, warped, place = subject
    return "".join(
        Upright(Image.read(path)).slice(0, text, place, PIXELS)
        for path, text in ((fixed, "The fixed image"), (warped, "The warped image"))
    )


def _item(row: dict[str, Any]) -> str:
    name = html.escape(row["name"])
    if row["status"] == "failed":
        return f"<li><span>{name}</span> <strong>failed</strong><p>{html.escape(str(row['reason']))}</p></li>"
    flags = ["doubtful"] * (row["verdict"] != "good") + ["outlier"] * (row["outlier"] == "yes")
    figures = f"Agreement {row['agreement']:.2f}; its worst place is {row['shortfall']:.1f} deviations under the usual."
    if row["dice"] != "":
        figures += f" Dice {row['dice']:.3f}."
    link = f"./{quote(os.fsencode(row['name']), safe='')}/report.html"
    return (
        f'<li><a href="{link}">{name}</a> <strong>{", ".join(flags)}</strong>'
        f"<p>{figures} {html.escape(row['warnings'])}</p>{row['picture']}</li>"
    )


def cohort_page(rows: list[dict[str, Any]]) -> str:
    def badness(row: dict[str, Any]) -> tuple[bool, bool, float]:
        failed = row["status"] == "failed"
        return failed, failed or row["verdict"] != "good" or row["outlier"] == "yes", row.get("shortfall", 0)

    counts = (
        f"{sum(row['status'] == 'failed' for row in rows)} failed, "
        f"{sum(row.get('verdict') == 'doubtful' for row in rows)} doubtful, "
        f"{sum(row.get('outlier') == 'yes' for row in rows)} outliers"
    )
    return "\n".join(
        [
            HEAD,
            f"<h1>{len(rows)} subjects: {counts}</h1>",
            "<p>The worst come first. The pictures show the fixed image and the warped one, round the worst place.</p>",
            "<ol>",
            *map(_item, sorted(rows, key=badness, reverse=True)),
            "</ol>",
        ]
    )


def is_cohort_page(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return b"<title>Cohort report</title>" in file.read(1000)
    return False
