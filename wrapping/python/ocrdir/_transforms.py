"""What follows a registration: transforms applied, composed, inverted and scored.

A transform is a field, a `Result`, a homogeneous matrix, a transform of ITK, SimpleITK or ANTsPy, or the file of one.
Several, in a list or one after another, are a chain: a point of the output passes through the first one first.
"""

import json
import os
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import real, thread_count, warned, word
from ._chain import Linear, is_matrix, links_of, native_links, open_chain, optional_image
from ._guides import point_rows, points_or_file, sliding_images, two
from ._image import Image, PathLike
from ._kinds import from_image, kind_of, to_array, to_image
from ._layout import Convention, Layout, to_field

Interpolation = Literal["linear", "cubic", "nearest", "label"]


class Score(dict[str, Any]):
    """The figures of `ocrdir score --json`, by key or as attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"this score has no {name}; it has {', '.join(self)}")
        return self[name]


def _layout_of(given: tuple[Any, ...], convention: str | None, spacing: ArrayLike | None) -> Layout:
    """That of the first field in memory, in which a resulting field goes back."""
    for link in (link for each in given for link in links_of(each)):
        if isinstance(layout := getattr(link, "_layout", None), Layout):
            return layout
        is_file = isinstance(link, str | os.PathLike) and _native.is_transform_file(link)
        if not (is_file or is_matrix(link) or hasattr(link, "TransformPoint") or hasattr(link, "apply_to_point")):
            return to_field(link, convention, spacing)[1]
    return Layout("ocrdir")


def apply(
    field: Any,
    image: Any = None,
    *more: Any,
    like: Any = None,
    interpolation: Interpolation | None = None,
    labels: bool = False,
    fill: float | None = None,
    scale: float | None = None,
    reorient: bool = True,
    modulate: bool = False,
    motion: PathLike | None = None,
    add: Any = None,
    convention: Convention | None = None,
    moving: Any = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
) -> Any:
    """Warp the last argument, an image or a series, through those before it, onto the grid of `like` or of the field.

    `labels` takes nearest neighbours and keeps the type. Points outside the image take `fill`: by default the image's
    own background, or 0 for labels. `scale` is how many times larger the image is than those that were registered.
    `modulate` multiplies by the determinant, so that the total is kept. `motion` is the output folder of `series`: each
    volume's own transform then ends the chain, which may be empty. The result is added to `add`, as for a dose.
    """
    *given, image = (field, *more) if image is None and motion is not None else (field, image, *more)
    source = to_image(image, "image", spacing)
    with native_links(tuple(given), convention, spacing) as links:
        warped = _native.apply(
            links,
            None if motion is None else os.fspath(motion),
            optional_image(moving, "moving", spacing),
            source._native,
            None if interpolation is None else word("interpolation", interpolation),
            bool(labels),
            None if fill is None else real("fill", fill),
            optional_image(like, "like", spacing),
            None if scale is None else real("scale", scale),
            bool(reorient),
            False,
            bool(modulate),
            thread_count(threads),
        )
    result = warned(warped)
    if add is not None:
        if labels:
            raise ValueError("add is for amounts, and not for labels")
        result = warned(
            _native.add(result, source._native, to_image(add, "add", spacing)._native, thread_count(threads))
        )
    return from_image(Image._of(result), kind_of(image))


def points(
    field: Any,
    points: Any,
    *more: Any,
    inverse: bool = False,
    output: PathLike | None = None,
    like: Any = None,
    convention: Convention | None = None,
    moving: Any = None,
    spacing: ArrayLike | None = None,
) -> NDArray[np.float64]:
    """Send fixed points to moving points, or back. The last argument is rows of physical (x, y, z), or a file.

    A file of points or a mesh is also written to `output`, if that is given, with all else that it holds. QuPath's
    GeoJSON counts pixels, so it needs the full fixed image as `like`, and `moving`.
    """
    *given, points = field, points, *more
    chain = open_chain(tuple(given), convention, spacing, moving, None)
    d = chain.dimension
    if isinstance(points, str | os.PathLike):
        if output is not None:
            _native.require_destination(output, [points])
        images = optional_image(like, "like", spacing), optional_image(moving, "moving", spacing)
        return np.reshape(warned(chain.points(points, output, bool(inverse), *images)), (-1, 3))[:, :d]
    if output is not None:
        raise ValueError("output is for a file of points or a mesh; save an array yourself")
    mapped = warned(chain.points(point_rows("points", points, d).tolist(), None, bool(inverse), None, None))
    return np.reshape(mapped, (-1, 3))[:, :d].reshape(np.shape(to_array(points)))


def compose(
    *transforms: Any,
    like: Any = None,
    convention: Convention | None = None,
    moving: Any = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    full_output: bool = False,
) -> Any:
    """One field for a chain, proven fold-free or warned of. A linear chain without `like` gives a matrix.

    With `full_output`, returns it and the figures of `ocrdir compose --json`.
    """
    chain = open_chain(transforms, convention, spacing, moving, threads, fixed=like)
    if like is None and (rows := chain.linear()):
        result, figures = np.array(rows).view(Linear), {"affine_matrix": rows}
    else:
        text, field = warned(chain.compose(optional_image(like, "like", spacing), thread_count(threads)))
        other = None if moving is None else to_image(moving, "moving", spacing)
        result, figures = _layout_of(transforms, convention, spacing).export(Image._of(field), other), json.loads(text)
    return (result, figures) if full_output else result


def invert(
    field: Any,
    *,
    like: Any = None,
    sliding_labels: Any = None,
    convention: Convention | None = None,
    moving: Any = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
    full_output: bool = False,
) -> Any:
    """The fold-free inverse, on the grid of `like` or else of the field. Without `like`, a linear one is a matrix.

    With `full_output`, returns it and the figures of `ocrdir invert --json`. `sliding_labels` are the
    fixed image's, or a pair (fixed, moving).
    """
    chain = open_chain((field,), convention, spacing, moving, threads)
    if like is None and (rows := chain.linear()):
        result = np.linalg.inv(rows).view(Linear)
        figures = {"affine_matrix": result.tolist()}
    else:
        grid = None if like is None else to_image(like, "like", spacing)
        own = None if sliding_labels is None else to_field(field, convention, spacing)[0]
        sliding = sliding_images(sliding_labels, (own, grid or own))
        text, inverse = chain.invert(grid._native if grid else None, sliding, thread_count(threads))
        fixed = to_field(links_of(field)[0], convention, spacing)[0] if convention == "fsl" else None
        result, figures = _layout_of((field,), convention, spacing).export(Image._of(inverse), fixed), json.loads(text)
    return (result, figures) if full_output else result


def score(
    *transforms: Any,
    labels: Any = None,
    points: Any = None,
    convention: Convention | None = None,
    moving: Any = None,
    spacing: ArrayLike | None = None,
    threads: int | None = None,
) -> Score:
    """Overlap and surface distance of `labels`, and the error at `points`. Each is a pair, (fixed, moving)."""
    chain = open_chain(transforms, convention, spacing, moving, threads)
    images = None if labels is None else [to_image(each, "labels", spacing)._native for each in two("labels", labels)]
    rows = (
        None if points is None else [points_or_file("points", each, chain.dimension) for each in two("points", points)]
    )
    return Score(json.loads(warned(chain.score(images, rows, True, thread_count(threads)))))
