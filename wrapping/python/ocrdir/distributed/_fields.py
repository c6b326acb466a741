"""Use a field that is too large for memory."""

import hashlib
import math
import shutil
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _arguments, _native
from .. import _fields as in_memory
from .._chain import native_links
from .._image import Image, PathLike
from ._boxes import Box
from ._ome import add_scales, create_ome, describe, full_grid, stored
from ._passes import Passes, block_side, claimed, passes_on, require_apart
from ._seams import check_field
from ._slide import Slide, is_slide, require_both_or_no_sizes
from ._slide_writer import SlideWarp, background, write_slide
from ._volume import Volume

MOST_FACE_VOXELS = 2_000_000


def _faces_and_range(image: Volume, box: Box) -> tuple[NDArray[np.float32], float, float]:
    """A sample of the volume's faces within a box, and the box's least and greatest values."""
    values = image.read(box).astype("f4")
    faces = np.zeros(values.shape, bool)
    for axis, (begin, end, n) in enumerate(zip(box.begin, box.end, image.shape, strict=True)):
        np.moveaxis(faces, axis, 0)[[0] * (begin == 0 and n > 1) + [-1] * (end == n and n > 1)] = True
    step = 1 + 2 * sum(math.prod(image.shape) // n for n in image.shape) // MOST_FACE_VOXELS
    finite = np.isfinite(values)
    return values[faces][::step], values.min(where=finite, initial=np.inf), values.max(where=finite, initial=-np.inf)


def padding(passes: Passes, image: Volume) -> float:
    """The value that `ocrdir.apply` gives to points outside the image."""
    parts = passes.everywhere("Reading", partial(_faces_and_range, image), image.shape)
    faces, least, greatest = zip(*parts.values(), strict=True)
    return _native.padding(np.concatenate(faces).tolist(), float(min(least)), float(max(greatest)))


def _digest(volume: Volume, box: Box) -> str:
    return hashlib.sha256(volume.read(box).tobytes()).hexdigest()


def warp_block(field: Volume, image: Volume, out: Volume, labels: bool, fill: float, box: Box) -> None:
    tile = field.image(box)
    reach = image.reached_by(tile, margin=1)
    if min(reach.shape) == 0:
        reach = Box.whole((1,) * len(image.shape))
    with native_links((tile,), None, None) as links:
        warped, _ = _native.apply(
            links, None, None, image.image(reach)._native, None, labels, fill, None, None, False, True, False, 1
        )
    out.write(box, Image._of(warped).array)


def _apply_to_slide(
    field: Volume,
    array: Any,
    image: Any,
    target: Path,
    client: Any,
    labels: bool,
    fill: float | None,
    progress: bool | None,
) -> Path:
    if not (is_slide(image) and target.name.lower().endswith((".ome.tif", ".ome.tiff")) and len(field.shape) == 2):
        raise ValueError(
            f"{target}: a slide is warped from TIFF into a name that ends in .ome.tif, by a 2D field; give those"
        )
    slide, grid = Slide.open(Path(image)), full_grid(field)
    require_both_or_no_sizes(grid, slide.grid)
    _native.require_destination(target, [slide.grid.path])
    require_apart(target, [field.path])
    fill = (0 if labels else background(slide)) if fill is None else _arguments.real("fill", fill)
    work = target.with_name(f".{target.name}.work")
    with claimed(work), passes_on(client, block_side(None, 2), 2, progress) as passes:
        field = stored(passes.client, field, array, work / "field", passes.side)
        identity = repr(
            (
                _native.version,
                [*passes.everywhere("Reading", partial(_digest, field), field.shape).values()],
                grid,
                slide,
                labels,
                fill,
            )
        )
        write_slide(passes, SlideWarp(field, grid, slide, labels, fill, work / "blocks"), identity, target)
        shutil.rmtree(work)
    return target


def apply(
    field: Any,
    image: Any,
    out: PathLike,
    client: Any = None,
    *,
    labels: bool = False,
    fill: float | None = None,
    spacing: ArrayLike | None = None,
    block: int | None = None,
    progress: bool | None = None,
) -> Path:
    """Warp an image onto a field's grid, as `ocrdir.apply` does, into `out`: OME-Zarr, or for a slide OME-TIFF.

    A field has its channels first, for x, y and z. `out` appears whole or not at all.
    """
    grid, field_array = describe(field, "field", spacing, is_field=True)
    if is_slide(image) or is_slide(out):
        return _apply_to_slide(grid, field_array, image, Path(out).resolve(), client, labels, fill, progress)
    source, image_array = describe(image, "image", spacing)
    if full_grid(grid) != grid:
        raise ValueError(
            f"{field}: this field is of two slides; give a TIFF image, and end the output's name in .ome.tif"
        )
    target, d = Path(out).resolve(), len(grid.shape)
    if len(source.shape) != d:
        raise ValueError(f"image: it is {len(source.shape)}D, but the field is {d}D; give two of the same dimension")
    source = source.in_unit(grid.unit)
    require_apart(target, [grid.path, source.path])
    if target.exists() and not any((target / name).is_file() for name in ("zarr.json", ".zgroup")):
        raise ValueError(f"{target}: this exists and is not a Zarr image, so it is not replaced; choose another output")
    work, side = target.with_name(f".{target.name}.work"), block_side(block, d)
    with claimed(work), passes_on(client, side, d, progress) as passes:
        try:
            for left in work.iterdir():
                shutil.rmtree(left)
            grid = stored(passes.client, grid, field_array, work / "field", side)
            source = stored(passes.client, source, image_array, work / "image", side)
            if fill is None:
                fill = 0 if labels else padding(passes, source)
            warped = create_ome(work / "new" / target.name, grid, side, source.dtype if labels else "f4")
            passes.everywhere(
                "Warping", partial(warp_block, grid, source, warped, labels, _arguments.real("fill", fill)), grid.shape
            )
            add_scales(passes, work / "new" / target.name, labels=labels)
            _native.move_in(work / "new", target.parent, [target.name])
        finally:
            shutil.rmtree(work, ignore_errors=True)
    return target


def check(
    field: Any,
    client: Any = None,
    *,
    criterion: in_memory.Criterion = "interpolated",
    spacing: ArrayLike | None = None,
    block: int | None = None,
    scratch: PathLike | None = None,
    progress: bool | None = None,
) -> in_memory.Check:
    """The figures that `ocrdir.check` gives for the whole field. An array is first stored under `scratch`."""
    grid, array = describe(field, "field", spacing, is_field=True)
    side = block_side(block, len(grid.shape))
    with tempfile.TemporaryDirectory(dir=scratch) as work, passes_on(client, side, len(grid.shape), progress) as passes:
        grid = stored(passes.client, grid, array, Path(work, "field").absolute(), side)
        return in_memory.Check(**check_field(passes, grid, criterion))
