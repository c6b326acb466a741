"""The pairs of the study, with intensities 0..255."""

import os
from pathlib import Path

import numpy as np
import SimpleITK as sitk

import shapes
from scoring import read_grey

Pair = tuple[sitk.Image, sitk.Image]
EXAMPLES = Path("/usr/share/doc/insighttoolkit5-examples/examples/Data")


def scaled(fixed: sitk.Image, moving: sitk.Image) -> Pair:
    """On the fixed grid and on one scale."""
    moving = sitk.Resample(moving, fixed, useNearestNeighborExtrapolator=True)
    values = np.stack([sitk.GetArrayFromImage(image) for image in (fixed, moving)])
    low, gain = float(values.min()), 255 / float(np.ptp(values))
    return (fixed - low) * gain, (moving - low) * gain


def read_pair(fixed: Path, moving: Path) -> Pair:
    return scaled(read_grey(fixed), read_grey(moving))


def centred(pair: Pair) -> Pair:
    """With the centres of mass together, as every method would be started in practice."""
    shift = sitk.CenteredTransformInitializer(
        *pair, sitk.Euler2DTransform(), sitk.CenteredTransformInitializerFilter.MOMENTS
    )
    return pair[0], sitk.Resample(pair[1], shift)


def turned(pair: Pair, degrees: float) -> Pair:
    centre = pair[1].TransformContinuousIndexToPhysicalPoint([n / 2 for n in pair[1].GetSize()])
    return pair[0], sitk.Resample(pair[1], sitk.Euler2DTransform(centre, np.radians(degrees)))


def study_pairs() -> dict[str, Pair]:
    generated = {
        "circle-square": shapes.circle_to_square(),
        "A-R": shapes.a_to_r(),
        "disc-C": shapes.disc_to_c(),
        "sphere-cube": shapes.sphere_to_cube(),
    }
    pairs = {name: (sitk.GetImageFromArray(a), sitk.GetImageFromArray(b)) for name, (a, b) in generated.items()}
    if "OCRDIR_DATA_DIR" not in os.environ:
        print("OCRDIR_DATA_DIR is not set: the cardiac pair is left out, and the brain is ITK's example.")
        names = ("BrainProtonDensitySliceBorder20.png", "BrainProtonDensitySliceBSplined10.png")
        return pairs | {"brain": read_pair(EXAMPLES / names[0], EXAMPLES / names[1])}
    data = Path(os.environ["OCRDIR_DATA_DIR"])
    hearts = [read_grey(data / f"cardiac/001_{phase}.nii.gz")[40:168, 64:192, 4] for phase in ("ED", "ES")]
    brain = centred(read_pair(data / "classic-2d/r16slice.jpg", data / "classic-2d/r64slice.jpg"))
    return pairs | {"brain": brain, "cardiac": scaled(*hearts)}
