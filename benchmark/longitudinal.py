"""Two simulated visits of real brains: the false change of `--preset longitudinal`, and what it finds of a true one."""

import argparse
import functools
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from numpy.typing import NDArray
from scipy import fft, ndimage

from cases import Case, data_folder
from runner import PROGRAM, WORK, folder_of, measure, run_peer
from scoring import read_grey
from tables import header, row

# Labels of the data, and the divergence that each part gets: the thalami, and the lateral ventricles.
PARTS = {(59, 60): -0.04, (51, 52): 0.08}
NOISE, BIAS, LEAST_REGION = 0.025, 0.12, 1000  # of white matter's brightness; of the log, at most; cubic mm


def growth(labels: sitk.Image) -> sitk.Transform:
    """The displacement with that divergence and no curl: the gradient of the solution of Poisson's equation."""
    regions, spacing = sitk.GetArrayFromImage(labels), labels.GetSpacing()[::-1]
    source = sum(rate * np.isin(regions, part) for part, rate in PARTS.items())
    waves = np.ix_(*(np.pi * np.arange(1, n + 1) / (n + 1) / h for n, h in zip(regions.shape, spacing, strict=True)))
    potential = fft.idstn(-fft.dstn(source, 1) / sum(wave**2 for wave in waves), 1)
    field = sitk.GetImageFromArray(np.stack(np.gradient(potential, *spacing)[::-1], -1), isVector=True)
    field.CopyInformation(labels)
    return sitk.DisplacementFieldTransform(field)


def visit(brain: sitk.Image, labels: sitk.Image, way: sitk.Transform, seed: int, spacing: float) -> list[sitk.Image]:
    """The brain and its labels as read through `way`, with a bias and a noise of its own."""
    random = np.random.default_rng(seed)
    size = [int(n * h / spacing) for n, h in zip(brain.GetSize(), brain.GetSpacing(), strict=True)]
    grid = sitk.Image(size, sitk.sitkUInt8)
    grid.SetSpacing([spacing] * 3)
    values = sitk.GetArrayFromImage(sitk.Resample(brain, grid, way, sitk.sitkBSpline))
    bias = ndimage.zoom(random.uniform(-1, 1, (3, 3, 3)), np.divide(values.shape, 3), order=2)
    noise = random.normal(0, NOISE * np.quantile(values[values > 1], 0.8), (2, *values.shape))
    image = sitk.GetImageFromArray(np.abs(values * np.exp(BIAS * bias) + noise[0] + 1j * noise[1]).astype("f4"))
    image.CopyInformation(grid)
    return [image, sitk.Resample(labels, grid, way, sitk.sitkNearestNeighbor)]


def make_visits(subject: str, seed: int, spacing: float) -> list[Case]:
    """A pair with no change, and one with. The true field of the second runs from the later visit, which is fixed."""
    folder = WORK / f"visits-{subject}-{seed}-{spacing}"
    if not (folder / "truth.nii").exists():
        folder.mkdir(parents=True, exist_ok=True)
        brain = read_grey(data_folder() / f"brain-miccai/{subject}.nii.gz")
        labels = sitk.ReadImage(data_folder() / f"brain-miccai/{subject}_labels.nii.gz", sitk.sitkUInt8)
        for image in (brain, labels):
            image.SetOrigin((0, 0, 0))
            image.SetDirection(np.eye(3).ravel())
        random, middle = np.random.default_rng(seed), (np.array(brain.GetSize()) / 2).tolist()
        early, late = (sitk.Euler3DTransform(middle, *random.normal(0, 0.02, 3), random.normal(0, 1, 3)) for _ in "12")
        changed = sitk.CompositeTransform([growth(labels), late])
        for number, (name, way) in enumerate((("early", early), ("same", late), ("changed", changed))):
            image, regions = visit(brain, labels, way, 3 * seed + number, spacing)
            sitk.WriteImage(image, folder / f"{name}.nii")
            sitk.WriteImage(regions, folder / f"{name}_labels.nii")
        whole = sitk.CompositeTransform([early.GetInverse(), changed])
        truth = sitk.TransformToDisplacementField(
            whole, sitk.sitkVectorFloat32, image.GetSize(), (0,) * 3, [spacing] * 3
        )
        sitk.WriteImage(truth, folder / "truth.nii")
    return [Case(f"{folder.name}/{name}", folder / f"{name}.nii", folder / "early.nii") for name in ("same", "changed")]


def changes(case: Case, field: Path) -> dict[str, float]:
    """In per cent, from SimpleITK's determinant: the rms and the greatest over the regions, and each part's."""
    labels = sitk.ReadImage(case.fixed.with_name(f"{case.fixed.stem}_labels.nii"))
    regions = sitk.GetArrayFromImage(labels)
    change = 100 * (sitk.GetArrayFromImage(sitk.DisplacementFieldJacobianDeterminant(sitk.ReadImage(field))) - 1)
    large = np.flatnonzero(np.bincount(regions.ravel()) * np.prod(labels.GetSpacing()) > LEAST_REGION)[1:]
    means: NDArray[np.float64] = np.array(ndimage.mean(change, regions, large))
    figures = {"rms": np.sqrt(np.mean(means**2)), "most": np.abs(means).max()}
    figures |= {str(part): change[np.isin(regions, part)].mean() for part in PARTS}
    return {key: float(value) for key, value in figures.items()}


def ours(case: Case, flags: list[str]) -> dict[str, float]:
    folder = folder_of("ocrdir", case)
    return measure([PROGRAM, "register", case.fixed, case.moving, "-o", folder, *flags]) | changes(
        case, folder / "field.nii"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `ocrdir register`.")
    parser.add_argument("--subjects", nargs="+", default=["1001", "1002"])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--spacing", type=float, default=1.0, help="in mm")
    parser.add_argument("--alone", action="store_true", help="leave out ANTs")
    a, flags = parser.parse_known_args()
    tools = {"ocrdir": functools.partial(ours, flags=["--preset", "longitudinal", *flags])}
    if not a.alone:
        tools["ANTs"] = functools.partial(run_peer, "ants-correlation", judge=changes)
    header("Brain", "Tool", "False change, % rms", "At worst", "Of the thalami's, %", "Of the ventricles'", "Seconds")
    for number, subject in enumerate(a.subjects):
        same, changed = make_visits(subject, a.seed + number, a.spacing)
        true = changes(changed, changed.fixed.with_name("truth.nii"))
        for name, run in tools.items():
            false, found = run(same), run(changed)
            shares = (round(100 * found[str(part)] / true[str(part)]) for part in PARTS)
            row(subject, name, round(false["rms"], 2), round(false["most"], 1), *shares, round(false["seconds"], 1))


if __name__ == "__main__":
    main()
