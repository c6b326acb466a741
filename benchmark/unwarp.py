"""Echo-planar distortion: a known one, with and without a movement of the head, and a real pair; beside PyHySCO."""

import argparse
import time
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from numpy.typing import NDArray
from scipy import ndimage

from cases import data_folder
from runner import PROGRAM, WORK, measure
from scoring import read_grey
from tables import header, row

Array = NDArray[np.float64]
FOLDER, SIZE, SPACING = WORK / "unwarp", (88, 104, 72), 2.2


def simulate(movement: float) -> tuple[list[Path], Array, NDArray[np.bool_]]:
    """The pair, its shift in mm along j, and the brain. Between the two, the head moves so many mm and degrees."""
    t2 = sitk.SmoothingRecursiveGaussian(
        read_grey(sorted((data_folder() / "brain-contrasts").glob("*_t2.nii.gz"))[-1]), 0.8
    )
    middle = t2.TransformContinuousIndexToPhysicalPoint((np.array(t2.GetSize()) / 2).tolist())
    grid = sitk.Image(SIZE, sitk.sitkFloat32)
    grid.SetSpacing([SPACING] * 3)
    grid.SetOrigin((middle - np.multiply(SIZE, SPACING / 2)).tolist())
    random, paths = np.random.default_rng(4), []
    waves = ndimage.gaussian_filter(random.normal(size=SIZE[::-1]), 7)
    field = sitk.GetImageFromArray(2.5 * waves / waves.std())
    field.CopyInformation(grid)
    moved = sitk.Euler3DTransform(
        middle, *np.radians(movement * np.array([0.7, -0.4, 0.6])), movement * np.array([0.8, 0, -0.6])
    )
    edges = np.arange(SIZE[1] + 1) - 0.5
    for sign, pose in ((1, sitk.Euler3DTransform()), (-1, moved)):
        signal, shift = (sitk.GetArrayFromImage(sitk.Resample(each, grid, pose)) for each in (t2, field))
        brain = signal > 0.2 * signal[signal > 1].mean()
        for z, x in np.ndindex(SIZE[2], SIZE[0]):
            landed = edges + sign * np.interp(edges, edges[1:] - 0.5, shift[z, :, x]) / SPACING
            signal[z, :, x] = np.diff(np.interp(edges, landed, np.r_[0, signal[z, :, x].cumsum()]))
        image = sitk.GetImageFromArray(
            np.abs(signal + random.normal(0, 0.03 * signal[brain].mean(), signal.shape)).astype("f4")
        )
        image.CopyInformation(grid)
        paths.append(FOLDER / f"simulated{sign:+}.nii.gz")
        sitk.WriteImage(image, paths[-1])
    return paths, sitk.GetArrayFromImage(field), ndimage.binary_erosion(brain, iterations=2)


def ours(pair: list[Path]) -> tuple[Array, float]:
    """The first image's shift in voxels along j, and the seconds."""
    seconds = measure([PROGRAM, "unwarp", *pair, "--along", "j", "-o", FOLDER / "ours"])["seconds"]
    field = sitk.ReadImage(FOLDER / "ours/field.nii")
    return sitk.GetArrayFromImage(field) @ np.reshape(field.GetDirection(), (3, 3))[:, 1] / field.GetSpacing()[
        1
    ], seconds


def theirs(program: Path, pair: list[Path]) -> tuple[Array, float]:
    """With its defaults. The time to start it is taken off."""
    start = time.perf_counter()
    measure([program, "--help"])
    starting = time.perf_counter() - start
    seconds = measure([program, *pair, "2", "--output_dir", f"{FOLDER}/hysco"])["seconds"]
    edges = sitk.GetArrayFromImage(sitk.ReadImage(FOLDER / "hysco-EstFieldMap.nii.gz"))
    return (edges[:, 1:] + edges[:, :-1]) / 2 / sitk.ReadImage(pair[0]).GetSpacing()[1], seconds - starting


def likeness(pair: list[Path], shift: Array) -> float:
    """The correlation in the head, once SciPy has corrected the two by opposite shifts."""
    up, down = (sitk.GetArrayFromImage(read_grey(path)) for path in pair)
    head = ndimage.gaussian_filter(up + down, 2) > (up + down).mean()
    z, y, x = np.indices(up.shape)
    corrected = [
        ndimage.map_coordinates(image, (z, y + s, x)) * (1 + np.gradient(s, axis=1))
        for image, s in ((up, shift), (down, -shift))
    ]
    return float(np.corrcoef(corrected[0][head], corrected[1][head])[0, 1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pyhysco", type=Path, help="its program, from an environment of its own")
    peer = parser.parse_args().pyhysco
    tools = {"ocrdir": ours} | ({"PyHySCO": lambda pair: theirs(peer, pair)} if peer else {})
    FOLDER.mkdir(parents=True, exist_ok=True)
    header("Pair", "Tool", "Error in mm, or correlation", "Seconds")
    for movement in (0, 1.5):
        pair, truth, brain = simulate(movement)
        for name, tool in tools.items():
            shift, seconds = tool(pair)
            row(f"Moved by {movement}", name, np.abs(SPACING * shift - truth)[brain].mean(), seconds)
    first, repeat = ([data_folder() / f"epi-reversed/ge{n}_{way}.nii.gz" for way in ("AP", "PA")] for n in (1, 2))
    for name, tool in tools.items():
        shift, seconds = tool(first)
        row("Real, applied to its repeat", name, likeness(repeat, shift), seconds)


if __name__ == "__main__":
    main()
