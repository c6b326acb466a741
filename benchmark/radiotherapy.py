"""A real planning CT: the cost of sliding and rigid labels, and its structures and a dose carried there and back."""

import argparse
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pydicom
import SimpleITK as sitk
from pydicom.data import get_testdata_file

from cases import Case, clinical_ct
from peers import write_field
from runner import PROGRAM, WORK, command_for, measure
from scoring import as_transform, score
from tables import header, row

FOLDER = WORK / "radiotherapy"


def by_plastimatch(given: Path, series: Path, flag: str, output: Path) -> None:
    command: list[str | Path] = ["plastimatch", "convert", "--input", given, "--referenced-ct", series, flag, output]
    subprocess.run(command, check=True, capture_output=True)


def masks_of(structures: Path, series: Path) -> dict[str, sitk.Image]:
    shutil.rmtree(folder := FOLDER / "masks", ignore_errors=True)
    by_plastimatch(structures, series, "--output-prefix", folder)
    return {path.stem: sitk.ReadImage(path) for path in sorted(folder.iterdir())}


def dose_of(dose: Path, series: Path, like: sitk.Image) -> np.ndarray:
    by_plastimatch(dose, series, "--output-dose-img", path := FOLDER / "dose.mha")
    return sitk.GetArrayFromImage(sitk.Resample(sitk.ReadImage(path), like))


def costs(waves: Case, sliding: sitk.Image) -> None:
    """Each piece of bone is a body. First the waves move only what is inside the sliding region, and the whole patient
    turns; then they bend the bones too, so that the outlines miss and must guide further runs."""
    ct, field = sitk.ReadImage(waves.moving), sitk.ReadImage(waves.true_field, sitk.sitkVectorFloat64)
    middle = ct.TransformContinuousIndexToPhysicalPoint([n / 2 for n in ct.GetSize()])
    turn = sitk.Euler3DTransform(middle, 0.01, 0.02, 0.03, (3, -4, 2))
    depth = 2 * sitk.GetArrayFromImage(sitk.SmoothingRecursiveGaussian(sliding > 0, 8)).clip(0.5, 1) - 1
    inner = sitk.GetImageFromArray(sitk.GetArrayViewFromImage(field) * depth[..., None], isVector=True)
    inner.CopyInformation(ct)
    way = sitk.CompositeTransform([as_transform(inner), turn])
    slid = Case("slid", FOLDER / "slid.nii", waves.moving, true_field=FOLDER / "slid-field.nii")
    sitk.WriteImage(sitk.AdditiveGaussianNoise(sitk.Resample(ct, way, defaultPixelValue=-1000), 10, seed=3), slid.fixed)
    write_field(way, ct, FOLDER / "slid-field.nii")
    paths = [FOLDER / f"{name}.nii" for name in ("fixed-region", "moving-region", "bones")]
    both: list[str | Path] = ["--sliding-labels", *paths[:2], "--rigid-labels", paths[2]]
    header("Bones", "Labels", "Seconds", "Peak MB", "Error, mm")
    for kind, case, outline in (("Rigid", slid, turn), ("Bent", waves, as_transform(field))):
        bones = sitk.RelabelComponent(sitk.ConnectedComponent(sitk.ReadImage(case.fixed) > 300), 500)
        carried = sitk.Resample(sliding, outline, sitk.sitkNearestNeighbor)
        for image, path in zip((carried, sliding, sitk.Cast(bones, sitk.sitkUInt8)), paths, strict=True):
            sitk.WriteImage(image, path)
        for name, flags in (("None", []), ("Sliding and rigid", both)):
            cost = measure([*command_for(case, FOLDER / "out"), *flags])
            row(kind, name, *cost.values(), score(case, FOLDER / "out/field.nii")["score"])


def write_dose(ct: sitk.Image) -> Path:
    """A blob round the middle of the CT, in pydicom's sample of a dose."""
    dose = pydicom.dcmread(str(get_testdata_file("rtdose.dcm")))
    dose.PixelData = (1e6 * np.exp(-((np.indices((140,) * 3) - 70) ** 2).sum(0) / 800)).astype("u4").tobytes()
    dose.Rows = dose.Columns = dose.NumberOfFrames = 140
    dose.GridFrameOffsetVector, dose.PixelSpacing = list(range(0, 420, 3)), [3, 3]
    middle = ct.TransformContinuousIndexToPhysicalPoint([n / 2 for n in ct.GetSize()])
    dose.ImagePositionPatient = [round(place - 210, 2) for place in middle]
    dose.save_as(path := FOLDER / "dose.dcm")
    return path


def round_trip(series: Path, structures: Path, field: Path, masks: dict[str, sitk.Image]) -> None:
    """plastimatch draws the masks and reads the doses."""
    ct = next(iter(masks.values()))
    measure([PROGRAM, "invert", field, "-o", back := FOLDER / "back.nii"])
    given = {"structures": structures, "dose": write_dose(ct)}
    for name, path in given.items():
        measure([PROGRAM, "apply", field, path, "--like", series, "-o", there := FOLDER / f"{name}-there.dcm"])
        measure([PROGRAM, "apply", back, there, "--like", series, "-o", FOLDER / f"{name}-again.dcm"])
    returned = masks_of(FOLDER / "structures-again.dcm", series)
    first, last = (dose_of(path, series, ct) for path in (given["dose"], FOLDER / "dose-again.dcm"))
    header("Structure", "Millilitres", "Dice there and back", "Change of its mean dose, %")
    for name, mask in masks.items():
        before, after = (sitk.GetArrayViewFromImage(image) > 0 for image in (mask, returned[name]))
        dice = 2 * (before & after).sum() / (before.sum() + after.sum())
        change = 100 * float(last[after].mean() / first[before].mean() - 1)
        row(name, round(before.sum() * np.prod(ct.GetSpacing()) / 1000), round(dice, 3), round(change, 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", type=Path, help="the folder of a CT")
    parser.add_argument("structures", type=Path, help="its structure set")
    parser.add_argument("--sliding", default="LUNGS", help="the structure that slides")
    a = parser.parse_args()
    FOLDER.mkdir(parents=True, exist_ok=True)
    case, masks = clinical_ct(a.series, WORK), masks_of(a.structures, a.series)
    assert case.true_field
    costs(case, masks[a.sliding])
    round_trip(a.series, a.structures, case.true_field, masks)


if __name__ == "__main__":
    main()
