"""deeds as a peer. Its programs `linearBCV` and `deedsBCV` must be on the PATH."""

import resource
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from cases import Case
from scoring import as_transform, index_to_physical, read_grey

MOST_VOXELS = 3.3e6


def windowed(path: Path) -> sitk.Image:
    image = read_grey(path)
    low, high = np.quantile(sitk.GetArrayViewFromImage(image), [0.001, 0.999]).tolist()
    return sitk.IntensityWindowing(image, low, high, 0, 1000)


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6


def deeds(case: Case, folder: Path) -> Callable[[Path], object]:
    """It needs both images on one isotropic grid, and before its linear stage their centres of mass together."""
    fixed, moving = windowed(case.fixed), windowed(case.moving)
    sides = np.multiply(fixed.GetSize(), fixed.GetSpacing())
    step = max(float(np.cbrt(sides.prod() / MOST_VOXELS)), min(fixed.GetSpacing()))
    size = (sides / step).astype(int)
    grid = sitk.Resample(
        fixed, size.tolist(), sitk.Transform(), sitk.sitkLinear, fixed.GetOrigin(), [step] * 3, fixed.GetDirection()
    )
    shift: sitk.Transform = sitk.Euler3DTransform()
    if case.affine:
        moments = sitk.CenteredTransformInitializerFilter.MOMENTS
        shift = sitk.CenteredTransformInitializer(fixed, moving, shift, moments)
    sitk.WriteImage(grid, folder / "a.nii.gz")
    sitk.WriteImage(sitk.Resample(moving, grid, shift), folder / "b.nii.gz")
    for program, *flags in [["linearBCV"], ["deedsBCV", "-A", "out_matrix.txt"]] if case.affine else [["deedsBCV"]]:
        subprocess.run([program, "-F", "a.nii.gz", "-M", "b.nii.gz", "-O", "out", *flags], cwd=folder, check=True)

    def export(path: Path) -> None:
        # The matrix is transposed. The displacements are a quarter of the size, in voxels, in the order y, x, z.
        matrix = np.loadtxt(folder / "out_matrix.txt").T if case.affine else np.eye(4)
        small = np.fromfile(folder / "out_displacements.dat", "f4").reshape(3, *size[::-1] // 4)
        coarse = sitk.GetImageFromArray(np.moveaxis(small[[1, 0, 2]], 0, -1), isVector=True)
        coarse.SetSpacing((size / (size // 4)).tolist())
        fine = sitk.Resample(coarse, sitk.Image(size.tolist(), sitk.sitkUInt8), useNearestNeighborExtrapolator=True)
        nodes = np.moveaxis(np.indices(size[::-1].tolist())[::-1], 0, -1)
        moves = nodes @ matrix[:3, :3].T + matrix[:3, 3] - nodes + sitk.GetArrayFromImage(fine)
        field = sitk.GetImageFromArray(moves @ index_to_physical(grid).T, isVector=True)
        field.CopyInformation(grid)
        whole = sitk.CompositeTransform(
            [shift, as_transform(sitk.Resample(field, fixed, useNearestNeighborExtrapolator=True))]
        )
        place = (fixed.GetSize(), fixed.GetOrigin(), fixed.GetSpacing(), fixed.GetDirection())
        sitk.WriteImage(sitk.TransformToDisplacementField(whole, sitk.sitkVectorFloat32, *place), path)

    return export
