"""From what a caller gives as a transform, or a list of them, to a chain."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import thread_count
from ._image import Image, PathLike
from ._kinds import kind_of, to_image
from ._layout import to_field


class Linear(np.ndarray[Any, np.dtype[np.float64]]):
    """A homogeneous matrix from fixed to moving points, in LPS units."""

    def save(self, path: PathLike) -> None:
        """Write a `.mat`, `.tfm` or `.txt` file that ITK and ANTs read."""
        _native.save_linear(path, matrix_rows(self))


def matrix_rows(value: Any) -> list[list[float]]:
    matrix = np.asarray(value, float)
    if matrix.shape not in ((3, 3), (4, 4)) or not np.allclose(matrix[-1], np.eye(len(matrix))[-1], atol=1e-9):
        raise ValueError("matrix: give a 3 by 3 or 4 by 4 homogeneous matrix, whose last row is 0, ..., 0, 1")
    return list(matrix.tolist())


def is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.shape in ((3, 3), (4, 4))


def transform_file(value: Any, stem: Path) -> PathLike | None:
    """The file of a transform that is no field. A matrix or another package's transform is written at `stem`."""
    kind, path = kind_of(value), str(stem.with_suffix(".h5"))
    if isinstance(value, str | os.PathLike):
        return value if _native.is_transform_file(value) else None
    if is_matrix(value):
        _native.save_linear(path := str(stem.with_suffix(".mat")), matrix_rows(value))
    elif kind == "SimpleITK" and hasattr(value, "TransformPoint"):
        value.WriteTransform(path)
    elif kind == "itk" and hasattr(value, "TransformPoint"):
        __import__("itk").transformwrite([value], path)
    elif kind == "ants" and hasattr(value, "apply_to_point"):
        __import__("ants").write_transform(value, path)
    else:
        return None
    return path


def links_of(value: Any) -> list[Any]:
    """A list is a chain, unless it is the rows of one field."""
    if not isinstance(value, list | tuple):
        return [value]
    first = value[0] if value else None
    rows = isinstance(first, np.ndarray) and first.shape[-1:] == (first.ndim,) and len(first) > first.ndim - 1 > 0
    return [value] if rows or isinstance(first, list | tuple) else list(value)


@contextmanager
def native_links(given: tuple[Any, ...], convention: str | None, spacing: ArrayLike | None) -> Iterator[list[Any]]:
    """Each of `given` is a transform or a list of them."""
    with tempfile.TemporaryDirectory() as folder:
        items: list[Any] = []
        for number, link in enumerate((link for each in given for link in links_of(each)), 1):
            if isinstance(field := getattr(link, "_field", None), Image):  # a Result
                items.append((field._native, None))
            elif is_matrix(link):
                items.append(matrix_rows(link))
            elif path := transform_file(link, Path(folder, f"transform {number}")):
                items.append((path, convention))
            else:
                field, layout = to_field(link, convention, spacing)
                items.append((field._native, layout.convention))
        yield items


def open_chain(
    given: tuple[Any, ...],
    convention: str | None,
    spacing: ArrayLike | None,
    moving: Any,
    threads: int | None,
    fixed: Any = None,
) -> _native.Chain:
    with native_links(given, convention, spacing) as links:
        return _native.Chain.open(
            links,
            optional_image(moving, "moving", spacing),
            optional_image(fixed, "like", spacing),
            thread_count(threads),
        )


def optional_image(value: Any, name: str, spacing: ArrayLike | None) -> _native.Image | None:
    return None if value is None else to_image(value, name, spacing)._native
