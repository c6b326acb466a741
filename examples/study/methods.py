"""The methods compared. To add one, write a function here and give it `@method`.

It takes the fixed image, the moving image and a value of its main parameter, and returns the displacement field.
"""

import functools
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ants
import SimpleITK as sitk

import ocrdir
from active_demons import active_demons
from div_curl import div_curl
from field_tools import coarse_to_fine, shrink_factors
from lagrangian_lddmm import CURVATURE, DIFFUSION, lagrangian_lddmm
from log_demons import log_demons

Run = Callable[[sitk.Image, sitk.Image, Any], sitk.Image]


@dataclass(frozen=True)
class Method:
    run: Run
    parameter: str
    values: tuple[float, ...]


METHODS: dict[str, Method] = {}
SIGMAS = (0.3, 0.5, 0.7, 1, 1.5, 2.5)


def method(name: str, parameter: str, values: tuple[float, ...]) -> Callable[[Run], Run]:
    def add(run: Run) -> Run:
        METHODS[name] = Method(run, parameter, values)
        return run

    return add


def ours(fixed: sitk.Image, moving: sitk.Image, settings: dict[str, Any]) -> sitk.Image:
    chosen: dict[str, Any] = {"preset": "paper", "threads": 1} | settings
    return ocrdir.register(fixed, moving, **chosen).field


@method("OCRDIR", "tau", (1, 5, 20))
def ours_on_the_pyramid(fixed: sitk.Image, moving: sitk.Image, tau: float) -> sitk.Image:
    return ours(fixed, moving, {"tau": tau, "levels": len(shrink_factors(fixed))})


def itk_demons(make: Callable[[], Any], fixed: sitk.Image, moving: sitk.Image, sigma: float) -> sitk.Image:
    solver = make()
    solver.SetNumberOfIterations(200 if fixed.GetDimension() == 2 else 100)
    solver.SetStandardDeviations(sigma)
    solver.SetMaximumRMSError(0)
    return coarse_to_fine(fixed, moving, solver.Execute)


method("Thirion's demons", "sigma", SIGMAS)(functools.partial(itk_demons, sitk.DemonsRegistrationFilter))
method("Symmetric-forces demons", "sigma", SIGMAS)(
    functools.partial(itk_demons, sitk.FastSymmetricForcesDemonsRegistrationFilter)
)
method("Diffeomorphic demons", "sigma", SIGMAS)(
    functools.partial(itk_demons, sitk.DiffeomorphicDemonsRegistrationFilter)
)
method("Active demons", "sigma", SIGMAS)(active_demons)
method("Log-demons", "sigma", SIGMAS[:-1])(log_demons)
method("Hsiao", "iterations", (30, 100, 300, 1000))(div_curl)
method("LDDMM (diffusion)", "alpha", (4, 40, 400, 4000))(functools.partial(lagrangian_lddmm, DIFFUSION))
method("LDDMM (curvature)", "alpha", (0.008, 0.08, 0.8, 8))(functools.partial(lagrangian_lddmm, CURVATURE))


def itk_v4(kind: str, step: float, fixed: sitk.Image, moving: sitk.Image, variance: float) -> sitk.Image:
    """ANTs is the way to ITK's SyNImageRegistrationMethod and TimeVaryingVelocityFieldImageRegistrationMethodv4."""
    iterations = [100, 100, 60, 30] if fixed.GetDimension() == 2 else [100, 100, 40, 10]
    with tempfile.TemporaryDirectory() as folder:
        for name, image in (("fixed", fixed), ("moving", moving)):
            sitk.WriteImage(image, f"{folder}/{name}.nii")
        pair = [ants.image_read(f"{folder}/{name}.nii") for name in ("fixed", "moving")]
        result = ants.registration(
            *pair,
            kind,
            initial_transform="Identity",
            outprefix=f"{folder}/",
            grad_step=step,
            flow_sigma=variance,
            syn_metric="meansquares",
            reg_iterations=iterations[-len(shrink_factors(fixed)) :],
        )
        whole = ants.apply_transforms(*pair, result["fwdtransforms"], compose=f"{folder}/whole")
        field = sitk.ReadImage(whole)
    field.CopyInformation(fixed)
    return field


method("SyN", "update variance", (0.3, 1, 3, 9, 27))(functools.partial(itk_v4, "SyNOnly", 0.25))
method("LDDMM", "update variance", (0.3, 1, 3, 9))(functools.partial(itk_v4, "TV[4]", 1.0))
