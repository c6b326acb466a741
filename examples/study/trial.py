"""One run of one method, on one thread and in a process of its own, and the scorer that all methods share."""

import hashlib
import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

import ocrdir
from field_tools import warp
from meter import megabytes
from methods import METHODS, ours
from pairs import Pair
from scoring import central_determinants, least_corner_determinants, voxel_positions


@dataclass(frozen=True)
class Trial:
    table: str
    pair: str
    method: str
    value: float | dict[str, Any]
    """Of the method's main parameter; or else settings of `ocrdir.register`, over the preset paper."""

    @property
    def setting(self) -> str:
        settings = self.value if isinstance(self.value, dict) else {METHODS[self.method].parameter: self.value}
        return ", ".join(f"{name} {value}" for name, value in settings.items())


def score(fixed: sitk.Image, moving: sitk.Image, field: sitk.Image) -> dict[str, float]:
    """The paper's columns. Each field is applied linearly and cubically, and keeps whichever suits it better."""
    r, t = (sitk.GetArrayFromImage(image).astype(float) for image in (fixed, moving))
    warps = [
        sitk.GetArrayFromImage(warp(moving, field, kind)).astype(float) for kind in (sitk.sitkLinear, sitk.sitkBSpline)
    ]
    w = min(warps, key=lambda each: np.sum((each - r) ** 2))
    c1, c2, error = (0.01 * 255) ** 2, (0.03 * 255) ** 2, np.mean((w - r) ** 2)
    luminance = (2 * r.mean() * w.mean() + c1) / (r.mean() ** 2 + w.mean() ** 2 + c1)
    structure = (2 * np.mean((r - r.mean()) * (w - w.mean())) + c2) / (r.var() + w.var() + c2)
    positions = voxel_positions(field)
    determinants = central_determinants(positions)
    return {
        "re_ssd_percent": 100 * error / np.mean((t - r) ** 2),
        "ssim": luminance * structure,
        "psnr": 10 * np.log10(255**2 / max(error, 1e-12)),
        "folds": ocrdir.check(field, threads=1).folds,
        "indicator_min": float(least_corner_determinants(positions).min()),
        "det_min": float(determinants.min()),
        "det_mean": float(determinants.mean()),
        "det_max": float(determinants.max()),
        "sd_log_det": float(np.log(np.maximum(determinants, 1e-3)).std()),
    }


def run(trial: Trial, fixed: sitk.Image, moving: sitk.Image) -> tuple[dict[str, Any], sitk.Image]:
    resting, start = megabytes("VmRSS"), time.process_time()
    field = (
        ours(fixed, moving, trial.value)
        if isinstance(trial.value, dict)
        else METHODS[trial.method].run(fixed, moving, trial.value)
    )
    cost = {"seconds": time.process_time() - start, "memory_mb": megabytes("VmHWM") - resting}
    return {"pair": trial.pair, "method": trial.method, "setting": trial.setting} | score(
        fixed, moving, field
    ) | cost, field


def run_once(job: tuple[Trial, Pair, Path]) -> tuple[dict[str, Any], sitk.Image]:
    """A run is kept in the folder under a name that changes with its images and its setting, and is not repeated."""
    trial, pair, folder = job
    images = [(sitk.Hash(image), image.GetSpacing(), image.GetOrigin(), image.GetDirection()) for image in pair]
    name = hashlib.sha256(repr((trial, images)).encode()).hexdigest()[:20]
    record, stored = folder / f"{name}.json", folder / f"{name}.mha"
    if not record.exists():
        row, field = run(trial, *pair)
        sitk.WriteImage(sitk.Cast(field, sitk.sitkVectorFloat32), stored)
        (partial := record.with_suffix(".part")).write_text(json.dumps(row, default=float), encoding="utf-8")
        partial.replace(record)
    return json.loads(record.read_bytes()), sitk.ReadImage(stored)
