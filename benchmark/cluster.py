"""Cohorts and large volumes on a scheduler with two worker processes. Needs the package and its Dask extra."""

import argparse
import shutil
import sys
import threading
from pathlib import Path
from typing import Any

import dask.array as da
import distributed
import matplotlib.pyplot as plt
import numpy as np
import psutil
import SimpleITK as sitk

import ocrdir
import ocrdir.distributed
from cases import all_cases
from runner import WORK, measure
from scoring import Array, central_determinants, region, score, voxel_positions
from tables import header, row


def two_workers(memory_limit: float = 0) -> Any:
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    return distributed.LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=int(memory_limit), **loopback)


def cohort() -> None:
    brains = all_cases(WORK)[:2]
    manifest = WORK / "cohort.csv"
    manifest.write_text(
        "name,fixed,moving\n" + "".join(f"p{i},{brains[i % 2].fixed},{brains[i % 2].moving}\n" for i in range(12))
    )
    seconds = []
    for workers in ("1", "2"):
        shutil.rmtree(WORK / "cohort", ignore_errors=True)
        program = Path(sys.executable).with_name("ocrdir-batch")
        seconds.append(
            measure([program, manifest, "-o", WORK / "cohort", "--workers", workers, "--threads", "1"])["seconds"]
        )
    row("Twelve brains: seconds on one worker; on two", f"{seconds[0]:.1f}; {seconds[1]:.1f}")
    row("Throughput of two workers against one", seconds[0] / seconds[1])


def seams() -> None:
    case = next(case for case in all_cases(WORK) if case.group == "brain-nirep")
    images = [sitk.ReadImage(path) for path in (case.fixed, case.moving)]
    arrays, spacing, side = [sitk.GetArrayFromImage(image) for image in images], images[0].GetSpacing(), 100
    with two_workers() as cluster, distributed.Client(cluster) as client:
        large = ocrdir.distributed.register(
            arrays[0], arrays[1], WORK / "seams", client, spacing=spacing, block=side, affine=False
        )
    row("NIREP: blocks; seconds; folds", "{blocks}; {seconds:.0f}; {folds}".format(**large.metrics))
    fields = {
        "in blocks": np.moveaxis(da.from_zarr(large.field / "scale0/image").compute(), 0, -1),
        "whole": ocrdir.register(arrays[0], arrays[1], spacing=spacing, affine=False).field,
    }
    figure, panels = plt.subplots(1, 2, figsize=(9, 5), layout="constrained")
    for panel, (name, array) in zip(panels, fields.items(), strict=True):
        field = sitk.GetImageFromArray(array @ np.reshape(images[0].GetDirection(), (3, 3)).T.astype("f4"), True)
        field.CopyInformation(images[0])
        sitk.WriteImage(field, WORK / "seams.nii")
        row(
            f"NIREP {name}: Dice; SD of log det",
            "{score:.4f}; {sd_log_det:.3f}".format(**score(case, WORK / "seams.nii")),
        )
        logarithm = np.log2(central_determinants(voxel_positions(field)))
        steps, inside = np.abs(np.diff(logarithm, axis=0)), region(case)[1:]
        on_seams, beside = ([side + offset - 1 for offset in offsets] for offsets in ([0], [-20, -15, 15, 20]))
        row(
            f"NIREP {name}: step of log det at a seam, over that nearby",
            float(steps[on_seams][inside[on_seams]].mean() / steps[beside][inside[beside]].mean()),
        )
        panel.imshow(logarithm[140], cmap="RdBu_r", vmin=-2, vmax=2)
        panel.set(title=f"Jacobian, {name}", xticks=range(0, 256, side), yticks=range(0, 300, side))
    figure.savefig(WORK / "seams.png", dpi=80)


def true_shift(x: list[Array]) -> list[Array]:
    return [3 * np.sin(x[a - 1] / 23) * np.cos(x[a - 2] / 31) + 5 * np.sin(x[a - 1] / 90) + a for a in range(3)]


def places(info: Any) -> list[Array]:
    """x, y and z over one chunk."""
    ranges = (np.arange(*ends, dtype="f4") for ends in info[None]["array-location"][-3:])
    return list(np.meshgrid(*ranges, indexing="ij", sparse=True))[::-1]


def texture(warped: bool, block_info: Any) -> Array:
    x = places(block_info)
    x = [p + u for p, u in zip(x, true_shift(x), strict=True)] if warped else x
    waves = (
        np.random.default_rng(0).normal(size=(12, 4)).astype("f4") * np.geomspace(0.02, 0.3, 12, dtype="f4")[:, None]
    )
    return np.asarray(sum(np.sin(k[0] * x[0] + k[1] * x[1] + k[2] * x[2] + 100 * k[3]) for k in waves), "f4")


def misses(field: Array, block_info: Any) -> Array:
    return np.sqrt(sum((field[c] - u) ** 2 for c, u in enumerate(true_shift(places(block_info)))))[None]


def beyond_memory(side: int = 560, limit: float = 5e8) -> None:
    chunks = da.empty((side,) * 3, chunks=96).chunks
    fixed, moving = (
        da.map_blocks(texture, warped, chunks=chunks, meta=np.empty((0, 0, 0), "f4")) for warped in (True, False)
    )
    peak, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.2):
            peak[0] = max([*peak, *(child.memory_info().rss for child in psutil.Process().children())])

    with two_workers(limit) as cluster, distributed.Client(cluster) as client:
        threading.Thread(target=watch, daemon=True).start()
        result = ocrdir.distributed.register(fixed, moving, WORK / "large", client, block=96)
        done.set()
        field = da.from_zarr(result.field / "scale0/image")
        error = (
            field.map_blocks(misses, chunks=((1,), *field.chunks[1:]), meta=np.empty((0,) * 4, "f4")).mean().compute()
        )
    row(
        f"{side}³: field; each worker's limit; its peak, MB",
        f"{field.nbytes / 1e6:.0f}; {limit / 1e6:.0f}; {peak[0] / 1e6:.0f}",
    )
    row(f"{side}³: blocks; seconds; folds", "{blocks}; {seconds:.0f}; {folds}".format(**result.metrics))
    row(f"{side}³: mean error, voxels", float(error))


if __name__ == "__main__":
    parts: dict[str, Any] = {"cohort": cohort, "seams": seams, "beyond-memory": beyond_memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    header("Measure", "Value")
    for part in parser.parse_args().only:
        parts[part]()
