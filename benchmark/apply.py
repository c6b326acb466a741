"""`ocrdir apply` beside ANTs on a 1 mm brain, through a field and an affine, and its memory on a series."""

import statistics
import time

import ants
import numpy as np
import SimpleITK as sitk

from cases import all_cases
from runner import PROGRAM, WORK, folder_of, measure, run_ours
from tables import header, row


def main() -> None:
    case = all_cases(WORK)[0]
    run_ours(case, "fast")
    affine, image, out = WORK / "turn.mat", WORK / "brain.nii", WORK / "applied.nii"
    sitk.WriteTransform(sitk.AffineTransform([1, 0.03, 0, -0.03, 1, 0, 0, 0, 1], [1, 2, 0]), str(affine))
    sitk.WriteImage(brain := sitk.ReadImage(case.moving, sitk.sitkFloat32), image)
    chain = [str(folder_of("ocrdir-fast", case) / "field.nii"), str(affine)]

    def by_ants(fixed: ants.ANTsImage) -> float:
        start = time.perf_counter()
        ants.apply_transforms(fixed, ants.image_read(str(image)), chain).to_file(str(WORK / "by-ants.nii"))
        return time.perf_counter() - start

    fixed = ants.image_read(str(case.fixed))
    rounds = [(measure([PROGRAM, "apply", *chain, image, "-o", out])["seconds"], by_ants(fixed)) for _ in range(5)]
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    mine, other = (sitk.GetArrayFromImage(sitk.ReadImage(path)) for path in (out, WORK / "by-ants.nii"))
    header("Measure", "Value")
    row("Seconds", ours)
    row("Times faster than ANTs", theirs / ours)
    row("Largest difference from ANTs, over the range", f"{np.abs(mine - other).max() / np.ptp(other):.1e}")
    for volumes in (2, 20):
        sitk.WriteImage(sitk.JoinSeries([brain] * volumes), image)
        row(f"Peak MB for {volumes} volumes", measure([PROGRAM, "apply", *chain, image, "-o", out])["peak_mb"])


if __name__ == "__main__":
    main()
