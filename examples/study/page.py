"""The study's figures, and the page that shows them with its tables."""

import html
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import SimpleITK as sitk
from matplotlib.colors import LogNorm

from field_tools import warp
from pairs import Pair
from scoring import central_determinants, voxel_positions

Row = dict[str, Any]

NOTES = {
    "best": "Each method at its lowest Re_SSD among its fold-free runs; if it has none, at its fewest folds.",
    "quoted": "Quoted from Zhang and Li, not measured here. Their images are not public: our shapes are drawn anew, "
    "and the brain and heart are other people's.",
    "search": "Every run of the search over each method's main parameter.",
}


def middle(array: np.ndarray) -> np.ndarray:
    return array[len(array) // 2] if array.ndim == 3 else array


def draw(pair: Pair, results: list[tuple[Row, sitk.Image]], path: Path) -> None:
    """A column for each result: the registered image, its error, the deformed grid and the Jacobian."""
    figure, panels = plt.subplots(4, len(results) + 1, figsize=(1.75 * len(results) + 2.3, 7.4), layout="constrained")
    fixed, moving = (middle(sitk.GetArrayFromImage(image)) for image in pair)
    for panel, title, image in zip(
        panels[:, 0], ("Fixed", "Moving", "Error before"), (fixed, moving, abs(fixed - moving)), strict=False
    ):
        panel.imshow(image, cmap="gray", vmin=0, vmax=255)
        panel.set_title(title, fontsize=8)
    for column, (row, field) in zip(panels.T[1:], results, strict=True):
        warped, positions = middle(sitk.GetArrayFromImage(warp(pair[1], field))), voxel_positions(field)
        column[0].imshow(warped, cmap="gray", vmin=0, vmax=255)
        name = row["method"] if len({each["method"] for each, _ in results}) > 1 else row["setting"]
        column[0].set_title(f"{name}\n{row['re_ssd_percent']:.2g} %, {row['folds']} folds", fontsize=8)
        column[1].imshow(abs(warped - fixed), cmap="inferno", vmin=0, vmax=128)
        y, x = map(middle, positions[-2:])
        gap = max(1, len(x) // 32)
        column[2].plot(x[::gap].T, y[::gap].T, "C0", x[:, ::gap], y[:, ::gap], "C0", linewidth=0.4)
        column[2].set(aspect=1, xlim=(0, x.shape[1]), ylim=(len(x), 0))
        shown = column[3].imshow(
            np.maximum(middle(central_determinants(positions)), 1e-3), cmap="RdBu_r", norm=LogNorm(1 / 8, 8)
        )
    figure.colorbar(shown, ax=panels[3], ticks=[1 / 8, 1, 8], format="%g", label="Jacobian", pad=0.005).minorticks_off()
    for panel in panels.flat:
        panel.axis("off")
    figure.savefig(path, dpi=80)
    plt.close(figure)


def draw_search(rows: list[Row], path: Path) -> None:
    """A rough field can buy a low Re_SSD, so each method's whole search is drawn against roughness."""
    pairs, methods = (list(dict.fromkeys(row[key] for row in rows)) for key in ("pair", "method"))
    across = min(len(pairs), 3)
    down = -(-len(pairs) // across)
    figure = plt.figure(figsize=(3.4 * across + 2.4, 3.2 * down), layout="constrained")
    for number, pair in enumerate(pairs, 1):
        panel = figure.add_subplot(
            down, across, number, title=pair, yscale="log", xlabel="SD of log det", ylabel="Re_SSD, %"
        )
        for i, name in enumerate(methods):
            own = [row for row in rows if (row["pair"], row["method"]) == (pair, name)]
            x, y, folds = (np.array([row[key] for row in own]) for key in ("sd_log_det", "re_ssd_percent", "folds"))
            colour = f"C{i - 1}" if i else "k"
            panel.plot(
                x, y, "o-", color=colour, label=name, linewidth=1 if i else 2, markersize=4, markevery=list(folds == 0)
            )
            panel.plot(x[folds > 0], y[folds > 0], "x", color=colour)
    figure.legend(
        *panel.get_legend_handles_labels(), loc="outside right center", title="A cross is a run with folds", fontsize=8
    )
    figure.savefig(path, dpi=90)
    plt.close(figure)


def table(rows: list[Row]) -> str:
    def line(tag: str, cells: Any) -> str:
        texts = (f"{cell:.4g}" if isinstance(cell, float) else html.escape(str(cell)) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>\n"

    return "<table>" + line("th", rows[0]) + "".join(line("td", row.values()) for row in rows) + "</table>"


def write_page(tables: dict[str, list[Row]], figures: dict[str, list[str]], path: Path) -> None:
    parts = [
        '<!doctype html><meta charset="utf-8"><title>OCRDIR beside its rivals</title>',
        "<style>body{font:14px system-ui;margin:2em}td,th{padding:1px 10px;text-align:left}img{max-width:100%}</style>",
        "<h1>OCRDIR beside its rivals</h1>",
    ]
    for name, rows in tables.items():
        parts += [f'<h2>{name} (<a href="{name}.csv">CSV</a>)</h2><p>{NOTES.get(name, "")}</p>', table(rows)]
        parts += [f'<h3>{figure}</h3><img src="{figure}.png" alt="{figure}">' for figure in figures.get(name, [])]
    path.write_text("\n".join(parts), encoding="utf-8")
