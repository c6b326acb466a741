"""The list of pairs in a cohort."""

import difflib
import os
import re
import unicodedata
import warnings
from dataclasses import dataclass
from pathlib import Path

from . import _native
from ._arguments import MASKS

FILE_COLUMNS = ("fixed", "moving", *MASKS, "fixed_labels", "moving_labels")


@dataclass(frozen=True)
class Pair:
    name: str
    files: dict[str, Path]
    fault: str | None = None
    """Why the row cannot run."""


def _fault(name: str, files: dict[str, Path], surplus: bool) -> str | None:
    if surplus:
        return "the row has more cells than the header; quote any that holds the separator"
    if not name:
        return "the row gives no name"
    if odd := re.search(r"[/\\\x00-\x1f]", name):
        return f"its name must be a plain folder name, but holds {odd[0]!r}"
    if name[0] in ".=+-@":
        return "its name must be a plain folder name, which does not start with any of . = + - @"
    if len(name.encode()) > 255:
        return "its name is longer than the 255 bytes that a folder's may be"
    for text in (name, *map(str, files.values())):
        try:
            os.fsencode(text)
        except UnicodeEncodeError as error:
            return f"a file name cannot hold {text[error.start]!r} in this {error.encoding} locale; set PYTHONUTF8=1"
    if name.casefold() in ("summary.csv", "report.html"):
        return "its name is that of the summary; choose another"
    if missing := [column for column in FILE_COLUMNS[:2] if column not in files]:
        return f"the row gives no {missing[0]} image"
    if ("fixed_labels" in files) != ("moving_labels" in files):
        return "give both fixed_labels and moving_labels, or neither"
    return None


def read_manifest(path: Path, defaults: dict[str, Path]) -> list[Pair]:
    """`defaults` serve the columns that a row leaves empty."""
    rows = _native.read_table(path, "fixed")
    header = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in rows[0][1]] if rows else []
    if not {"name", "fixed", "moving"} <= set(header):
        raise ValueError(f"{path}: it needs a header with the columns name, fixed and moving")
    if repeated := [column for column in ("name", *FILE_COLUMNS) if header.count(column) > 1]:
        raise ValueError(f"{path}: it has two columns named {repeated[0]}; keep one")
    for column in sorted(set(header) - {"name", *FILE_COLUMNS}):
        for meant in difflib.get_close_matches(column, sorted(set(FILE_COLUMNS) - set(header)), 1, 0.8):
            warnings.warn(
                f"{path}: the column {column} is not used; if it is meant as {meant}, name it so", stacklevel=2
            )

    pairs, lines = [], dict[str, int]()
    for line, cells in rows[1:]:
        row = dict(zip(header, cells, strict=False))
        name = row.get("name", "")
        # Some file systems tell neither letter cases nor the two spellings of an accent apart.
        first = lines.setdefault(unicodedata.normalize("NFC", name).casefold(), line)
        if name and first != line:
            raise ValueError(f"{path}: lines {first} and {line} have the same name, '{name}'; give each its own")
        files = defaults | {column: path.absolute().parent / row[column] for column in FILE_COLUMNS if row.get(column)}
        fault = _fault(name, files, any(cells[len(header) :]))
        pairs.append(Pair(name, files, fault and f"line {line}: {fault}"))
    if not pairs:
        raise ValueError(f"{path}: it lists no pairs; add a row under the header")
    return pairs
