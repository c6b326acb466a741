"""The rival tools, from their PyPI packages. Each writes the whole map as an ITK displacement field.

Run as a script, this registers one pair with one peer in a process of its own, and writes the time and memory that
reading, the affine stage and registering took. Python, the imports and the export of the field are not counted.
"""

import functools
import json
import pickle
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import SimpleITK as sitk

import deeds
from cases import Case
from meter import Meter
from scoring import read_grey

THREADS = 2
METER = Meter()
Export = Callable[[Path], object]


def grey_files(case: Case, folder: Path) -> tuple[str, str]:
    """The pair as files that every peer reads: slides become inverted grey, so that their glass is zero."""
    if case.fixed.suffix != ".jpg":
        return str(case.fixed), str(case.moving)
    names = (str(folder / "fixed.nii"), str(folder / "moving.nii"))
    for source, name in zip((case.fixed, case.moving), names, strict=True):
        sitk.WriteImage(255 - read_grey(source), name)
    return names


def write_field(transform: sitk.Transform, like: sitk.Image, path: Path) -> None:
    grid = (like.GetSize(), like.GetOrigin(), like.GetSpacing(), like.GetDirection())
    sitk.WriteImage(sitk.TransformToDisplacementField(transform, sitk.sitkVectorFloat32, *grid), path)


class Greedy:
    """greedy's command line, with the foreground mask that its affine stage needs."""

    def __init__(self, case: Case, folder: Path) -> None:
        import picsl_greedy

        self.fixed_path, moving_path = grey_files(case, folder)
        self.fixed = sitk.ReadImage(self.fixed_path, sitk.sitkFloat32)
        dimension = self.fixed.GetDimension()
        foreground = sitk.ReadImage(case.masks[0]) if case.masks else self.fixed
        sitk.WriteImage(sitk.BinaryDilate(foreground > 0, [3] * dimension), folder / "mask.nii")
        self.tool = picsl_greedy.GreedyFloat3D() if dimension == 3 else picsl_greedy.GreedyFloat2D()
        window = "x".join("2" * dimension)
        self.common = f"-i {self.fixed_path} {moving_path} -m NCC {window} -gm {folder / 'mask.nii'}"
        self.matrix = folder / "affine.mat"

    def run(self, arguments: str) -> None:
        self.tool.execute(f"-threads {THREADS} -V 0 {arguments}")

    def affine(self) -> sitk.Transform:
        import numpy as np

        self.run(f"{self.common} -a -dof 12 -ia-image-centers -n 100x50x0 -o {self.matrix}")
        d = self.fixed.GetDimension()
        flip = np.diag([-1.0, -1.0] + [1.0] * (d - 1))
        lps = flip @ np.loadtxt(self.matrix) @ flip
        return sitk.AffineTransform(lps[:d, :d].ravel().tolist(), lps[:d, d].tolist())


def greedy(case: Case, folder: Path, smoothing: str = "1.732vox 0.5vox") -> Export:
    tool = Greedy(case, folder)
    chain = [tool.affine()] if case.affine else []
    start = f"-it {tool.matrix}" if case.affine else ""
    levels = "100" if min(tool.fixed.GetSize()) < 16 else "100x50x10"
    warp = folder / "warp.nii"
    tool.run(f"{tool.common} {start} -n {levels} -s {smoothing} -e 0.5 -wp 0 -o {warp}")

    def export(path: Path) -> None:
        deformable = sitk.DisplacementFieldTransform(sitk.ReadImage(warp, sitk.sitkVectorFloat64))
        write_field(sitk.CompositeTransform([*chain, deformable]), tool.fixed, path)

    return export


def demons(case: Case, folder: Path) -> Export:
    chain = [Greedy(case, folder).affine()] if case.affine else []
    METER.restart()  # demons has no affine stage, and is not charged for greedy's
    fixed, moving = (read_grey(Path(name)) for name in grey_files(case, folder))
    moving = sitk.Resample(moving, fixed, *chain)
    moving = sitk.HistogramMatching(moving, fixed, 1024, 7, True)
    field = None
    for shrink, iterations in ((4, 100), (2, 50), (1, 10)):
        factors = [shrink if n >= 16 else 1 for n in fixed.GetSize()]
        pair = [sitk.BinShrink(image, factors) for image in (fixed, moving)]
        solver = sitk.DiffeomorphicDemonsRegistrationFilter()
        solver.SetNumberOfIterations(iterations)
        solver.SetStandardDeviations(1.0)
        start: list[sitk.Image] = (
            [] if field is None else [sitk.Resample(field, pair[0], useNearestNeighborExtrapolator=True)]
        )
        field = solver.Execute(*pair, *start)
    return lambda path: write_field(
        sitk.CompositeTransform([*chain, sitk.DisplacementFieldTransform(field)]), fixed, path
    )


def ants_syn(case: Case, folder: Path, **settings: object) -> Export:
    import ants

    fixed, moving = (ants.image_read(name) for name in grey_files(case, folder))
    if not case.affine:
        settings["initial_transform"] = "Identity"
    kind = "SyN" if case.affine else "SyNOnly"
    result = ants.registration(fixed, moving, kind, outprefix=str(folder / "ants"), **settings)

    def export(path: Path) -> None:
        composed = ants.apply_transforms(fixed, moving, result["fwdtransforms"], compose=str(folder / "whole"))
        sitk.WriteImage(sitk.ReadImage(composed), path)

    return export


def elastix(case: Case, folder: Path) -> Export:
    import itk

    fixed, moving = (itk.imread(name, itk.F) for name in grey_files(case, folder))
    maps = itk.ParameterObject.New()
    for stage in ("affine", "bspline")[not case.affine :]:
        settings = maps.GetDefaultParameterMap(stage)
        settings["AutomaticTransformInitialization"] = ["true"]
        settings["RequiredRatioOfValidSamples"] = ["0.05"]  # or it gives up on two masks that start far apart
        maps.AddParameterMap(settings)
    masks = {}
    if case.masks:
        masks = {"fixed_mask": itk.imread(case.masks[0], itk.UC), "moving_mask": itk.imread(case.masks[1], itk.UC)}
    _, found = itk.elastix_registration_method(fixed, moving, parameter_object=maps, log_to_console=False, **masks)
    return lambda path: itk.imwrite(
        itk.transformix_deformation_field(moving, found, output_directory=str(folder)), path
    )


PEERS: dict[str, Callable[[Case, Path], Export]] = {
    "greedy": greedy,
    "greedy-smooth": functools.partial(greedy, smoothing="1.732vox 0.7071vox"),
    "greedy-rough": functools.partial(greedy, smoothing="1.732vox 0.3vox"),
    "demons": demons,
    "ants": ants_syn,
    "ants-correlation": functools.partial(
        ants_syn, syn_metric="CC", syn_sampling=2, grad_step=0.25, reg_iterations=(100, 50, 10)
    ),
    "elastix": elastix,
    "deeds": deeds.deeds,
}


def load(peer: str) -> None:
    """Import a peer's package before its clock starts."""
    if peer == "elastix":
        __import__("itk").ElastixRegistrationMethod.keys()
    else:
        __import__("ants" if peer.startswith("ants") else "picsl_greedy")


def main(peer: str, folder: Path) -> None:
    case = pickle.loads((folder / "case.pickle").read_bytes())
    load(peer)
    METER.restart()
    export = PEERS[peer](replace(case, affine=case.affine and not case.one_frame), folder)
    cost = METER.read() | ({"peak_mb": deeds.peak_mb()} if peer == "deeds" else {})
    export(folder / "field.nii")
    (folder / "cost.json").write_text(json.dumps(cost))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
