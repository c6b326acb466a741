"""What an OME-Zarr store says of its finest image, in versions 0.1 to 0.5, and that image in memory."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._image import Image, PathLike

MILLIMETRES = {
    "picometer": 1e-9, "angstrom": 1e-7, "nanometer": 1e-6, "micrometer": 1e-3, "millimeter": 1.0,
    "centimeter": 10.0, "inch": 25.4, "decimeter": 100.0, "foot": 304.8, "meter": 1e3, "kilometer": 1e6,
    "nm": 1e-6, "um": 1e-3, "\u00b5m": 1e-3, "\u03bcm": 1e-3, "micron": 1e-3, "mm": 1.0, "cm": 10.0, "m": 1e3,
}  # fmt: skip
LPS = {"x": "right-to-left", "y": "anterior-to-posterior", "z": "inferior-to-superior"}
SECONDS = {"microsecond": 1e-6, "millisecond": 1e-3, "minute": 60.0, "hour": 3600.0, "day": 86400.0}


def ratio(unit: str | None, other: str | None, name: object) -> float:
    """How many of `other` make one `unit`. A unit that is not given is the same as any."""
    if not unit or not other or unit == other:
        return 1.0
    if unknown := {unit, other} - MILLIMETRES.keys():
        raise ValueError(f"{name}: the unit {min(unknown)!r} is unknown; use one of OME-Zarr's, such as micrometer")
    return MILLIMETRES[unit] / MILLIMETRES[other]


@dataclass(frozen=True)
class Finest:
    path: Path
    array: Any
    axes: list[str]
    """t, c, z, y or x for each of the array's."""
    spacing: tuple[float, ...]
    origin: tuple[float, ...]
    unit: str | None
    """That of x, to which those of y and z were converted."""
    seconds: float
    channel_names: list[str]


def is_zarr(value: object) -> bool:
    marks = ("zarr.json", ".zgroup", ".zarray")
    return isinstance(value, str | os.PathLike) and any(Path(value, mark).is_file() for mark in marks)


def _multiscale(path: Path) -> tuple[Path, dict[str, Any], list[str]]:
    """bioformats2raw keeps each image of a file in a numbered group."""
    import zarr

    def attributes(group: Path) -> Any:
        stored = zarr.open_group(group, mode="r").attrs.asdict()
        return stored.get("ome", stored)

    if "bioformats2raw.layout" in attributes(path) and "multiscales" not in attributes(path):
        if is_zarr(path / "1"):
            warnings.warn(
                f"{path}: it holds several images, and the first was read; name another as {path / '1'}", stacklevel=2
            )
        path /= "0"
    names = [str(channel.get("label", "")) for channel in attributes(path).get("omero", {}).get("channels", [])]
    return path, attributes(path)["multiscales"][0], names if any(names) else []


def _letter(axis: dict[str, str]) -> str:
    return {"time": "t", "channel": "c"}.get(axis.get("type", ""), axis["name"].lower())


def open_array(path: Path) -> Any:
    """From version 0.2 on, chunks lie in nested folders, and early writers did not say so."""
    import zarr

    array = zarr.open_array(path, mode="r")
    stated = array.metadata.to_dict()
    if stated.get("dimension_separator") == "." and array.ndim > 1 and (path / "0").is_dir():
        return zarr.Array(zarr.AsyncArray(stated | {"dimension_separator": "/"}, array.store_path))
    return array


def _warn_of_orientation(axes: list[dict[str, Any]], path: Path) -> None:
    for axis in axes:
        stated = axis.get("orientation")
        way = stated.get("value") if isinstance(stated, dict) else stated
        if way and way != LPS.get(_letter(axis)):
            warnings.warn(
                f"{path}: its anatomical orientation ({axis['name']} runs {way}) was not applied, and no result "
                "keeps it; its axes were taken for LPS",
                stacklevel=2,
            )
            return


def open_finest(path: Path) -> Finest:
    if not path.exists():
        raise FileNotFoundError(f"{path}: no such folder; check the path")
    try:
        import zarr  # noqa: F401
    except ImportError:
        raise ImportError(f"{path}: OME-Zarr needs the zarr package; install itk-ocrdir[dask]") from None
    try:
        group, multiscale, names = _multiscale(path)
        dataset = multiscale["datasets"][0]
        array = open_array(inner := group.absolute() / dataset["path"])
        given = multiscale.get("axes", "tczyx"[-array.ndim :])
        axes = [{"name": axis} if isinstance(axis, str) else axis for axis in given]
        letters = [_letter(axis) for axis in axes]
        scale, shift = np.ones(array.ndim), np.zeros(array.ndim)
        # The scale's own transforms come first, and then those of all scales.
        for step in (one for level in (dataset, multiscale) for one in level.get("coordinateTransformations") or ()):
            if step["type"] not in ("scale", "translation", "identity"):
                raise NotImplementedError(step["type"])
            factor = np.array(step["scale"] if step["type"] == "scale" else 1, float)
            scale, shift = scale * factor, shift * factor + np.array(step.get("translation", 0), float)
    except NotImplementedError as kind:
        raise ValueError(
            f"{path}: its transform of type {kind} is not supported; keep scales and translations"
        ) from None
    except Exception as error:
        raise ValueError(f"{path}: this is not an OME-Zarr image; convert it, for example with ngff-zarr") from error
    d = 2 + ("z" in letters)
    if len(letters) != array.ndim or letters[-d:] != list("zyx"[-d:]):
        raise ValueError(f"{path}: its axes are {''.join(letters)}, but must end in yx or zyx; transpose it")
    _warn_of_orientation(axes, path)
    unit = axes[-1].get("unit")
    factors = [ratio(axis.get("unit"), unit, path) for axis in axes[-d:]]
    spacing, origin = (tuple((values[-d:] * factors).tolist()) for values in (scale, shift))
    if not (min(spacing) > 0 and np.isfinite(spacing + origin).all()):
        raise ValueError(f"{path}: its scale is not positive, or not a number; correct the metadata")
    time = letters.index("t") if "t" in letters else None
    seconds = 1.0 if time is None else scale[time] * SECONDS.get(axes[time].get("unit", ""), 1.0)
    return Finest(inner, array, letters, spacing, origin, unit, seconds, names)


def read_image(path: PathLike, *, is_field: bool = False, in_units: bool = True) -> Image:
    """In millimetres, as all images in memory are. With `in_units`, so are a field's vectors."""
    finest = open_finest(Path(path))
    if 3 * finest.array.nbytes > _native.available_memory():
        raise MemoryError(
            f"{path}: it has {finest.array.nbytes / 1e9:.3g} GB; use ocrdir.distributed, which works in blocks"
        )
    if extra := set(finest.axes) - set("tczyx"):
        raise ValueError(f"{path}: it has an axis {min(extra)!r}; save one image of it")
    try:
        values = np.asarray(finest.array[...])
    except (RuntimeError, ValueError, EOFError) as error:
        raise ValueError(f"{path}: it is damaged ({error}); copy it again") from None
    absent = [axis for axis in "tzc" if axis not in finest.axes]
    order = [[*absent, *finest.axes].index(axis) for axis in "tzyxc"]
    values = values[(None,) * len(absent)].transpose(order)
    unit = ratio(finest.unit, "millimeter", path)
    values = values * unit if is_field and in_units else values
    image = Image._of_pixels(
        values, np.multiply(finest.spacing[::-1], unit), np.multiply(finest.origin[::-1], unit), str(path)
    )
    image._native.volume_spacing = finest.seconds
    image._native.channel_names = finest.channel_names if len(finest.channel_names) == values.shape[-1] > 1 else []
    image._native.separate_channels = values.shape[-1] > 1 and not is_field
    return image
