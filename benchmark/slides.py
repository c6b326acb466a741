"""Two generated colour slides with a known warp, through `ocrdir-large`; and a stack of few and of many sections."""

import argparse
import itertools
import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import SimpleITK as sitk
import tifffile
import zarr
from numpy.typing import NDArray
from scipy import ndimage

from cases import data_folder
from runner import PROGRAM, WORK, measure
from scoring import read_grey
from tables import header, row

FOLDER, LARGE, TILE, PIXEL = WORK / "slides", Path(sys.executable).with_name("ocrdir-large"), 512, 0.5
Array = NDArray[np.floating]


def true_map(y: Array, x: Array, width: int) -> tuple[Array, Array]:
    """From fixed pixels to moving ones: a turn of 3 degrees, and waves of a 200th of the width."""
    u, v = 9 * x / width, 9 * y / width
    return 0.9986 * y + 0.0523 * (x - width / 2) + width / 200 * np.sin(u), 0.9986 * x - 0.0523 * (
        y - width / 3
    ) + width / 200 * np.cos(v)


def write_slide(path: Path, width: int, *, warped: bool) -> None:
    """Noise on three scales, which repeats with periods that do not divide each other."""
    random = np.random.default_rng(0)
    noises = [ndimage.gaussian_filter(random.normal(size=(n, n)), 3, mode="wrap") for n in (1009, 1201, 1301)]
    layers = [
        (sitk.GetImageFromArray((40 + 14 * np.tile(noise, (2, 2)) / noise.std()).astype("f4")), step)
        for noise, step in zip(noises, (1, 6, 36), strict=True)
    ]

    def patch(top: int, left: int, side: int, shrink: int) -> Array:
        """Within 512 pixels of the full slide, the map is affine to a third of a pixel."""
        y, x = shrink * (np.array([[top, top, top + side], [left, left + side, left]]) + 0.5) - 0.5
        corners = np.stack((true_map(y, x, width) if warped else (y, x))[::-1], -1)
        grey = np.full((side, side), 30, "f4")
        for image, step in layers:
            at = corners / step
            start = (at[0] - 100) % (image.GetWidth() // 2) + 100
            way = sitk.AffineTransform(((at[1:] - at[0]).T / side).ravel().tolist(), start.tolist())
            grey += 40 if 2 * step < shrink else sitk.GetArrayFromImage(sitk.Resample(image, (side, side), way))
        return grey

    def level(shrink: int, shape: tuple[int, int]) -> Iterator[NDArray[np.uint8]]:
        side = TILE // shrink
        for top, left in itertools.product(range(0, shape[0], TILE), range(0, shape[1], TILE)):
            starts = range(0, TILE, side)
            grey = np.block([[patch(top + y, left + x, side, shrink) for x in starts] for y in starts])
            yield (grey.clip(0, 255)[..., None] * np.array([1, 0.7, 0.9], "f4")).astype("u1")

    with tifffile.TiffWriter(path, bigtiff=True) as writer:
        for shrink in (1, 4):
            shape = (width * 3 // 4 // shrink, width // shrink)
            place = (
                {"subfiletype": 1}
                if shrink > 1
                else {"subifds": 1, "metadata": {"PhysicalSizeX": PIXEL, "PhysicalSizeY": PIXEL}}
            )
            writer.write(
                level(shrink, shape), shape=(*shape, 3), dtype="u1", tile=(TILE, TILE), compression="jpeg", **place
            )


def slides(width: int) -> None:
    fixed, moving = (FOLDER / f"{name}-{width}.ome.tif" for name in ("fixed", "moving"))
    for path in (fixed, moving):
        if not path.exists():
            write_slide(path, width, warped=path == fixed)
    finding = measure([LARGE, "register", fixed, moving, "-o", out := FOLDER / "out"])
    writing = measure([LARGE, "apply", out / "field.ome.zarr", moving, "-o", FOLDER / "warped.ome.tif"])
    shrink = json.loads((out / "metrics.json").read_bytes())["slide_shrink"]
    field = np.asarray(zarr.open_array(out / "field.ome.zarr/scale0/image")[:, ::8, ::8]) / PIXEL
    y, x = (8 * np.indices(field.shape[1:]) + 0.5) * shrink - 0.5
    true = true_map(y, x, width)
    shown = (np.minimum(*true) > 0) & (true[0] < width * 0.75) & (true[1] < width)
    error = np.hypot(y + field[1] - true[0], x + field[0] - true[1])[shown].mean()
    header("Width", "Reduced by", "Mean error, pixels", "Seconds to register", "To write", "Largest process, MB")
    row(width, shrink, error, finding["seconds"], writing["seconds"], max(finding["peak_mb"], writing["peak_mb"]))


def sections() -> None:
    brain = read_grey(data_folder() / "brain-nirep/na01.nii.gz")
    header("Sections", "Seconds", "Peak MB")
    for count in (30, 300):
        random, paths = np.random.default_rng(0), [FOLDER / f"section-{k:03}.nii" for k in range(count)]
        for k, path in enumerate(paths):
            section = brain[:, 120 + abs(k % 120 - 60), :][::2, ::2]
            section.SetOrigin((0, 0))
            pose = sitk.Euler2DTransform((90, 90), random.uniform(-0.3, 0.3), random.uniform(-5, 5, 2).tolist())
            sitk.WriteImage(sitk.Resample(section, pose), path)
        row(count, *measure([PROGRAM, "stack", *paths, "-o", FOLDER / f"stack-{count}"]).values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("width", nargs="?", type=int, help="of the slides, such as 40000; without it, the sections")
    FOLDER.mkdir(parents=True, exist_ok=True)
    if wanted := parser.parse_args().width:
        slides(wanted)
    else:
        sections()
