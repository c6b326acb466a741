"""Frozen: uses every public name of the package and the commands of 0.1.0. It must run, unchanged, on every release.

Arguments: the `ocrdir` program. Works in the current folder.
"""

import csv
import json
import pickle
import subprocess
import sys
from pathlib import Path

import distributed
import numpy as np

import ocrdir
import ocrdir.distributed

CHECK = """criterion fold_free folds invalid indicator_min indicator_min_index indicator_min_point
    nondiffeomorphic_volume nondiffeomorphic_volume_physical jacobian_min jacobian_mean jacobian_max log_jacobian_sd"""
METRICS = """version fixed moving warnings re_ssd ssim psnr correlation ssim_before psnr_before correlation_before
    affine_matrix settings seconds history"""
SETTINGS = """preset metric homotopy affine free_boundary preserve_volume tau beta gamma steps inner_iterations levels
    shrink_factors threads"""
HISTORY = "level iteration t dt metric indicator_min jacobian_min jacobian_max halvings nodes_corrected"
SUMMARY = "name status reason dice folds log_jacobian_sd jacobian_min jacobian_max re_ssd ssim psnr seconds warnings"
FLAGS = "--preset fast --metric ssd --boundary free --homotopy p2 --tau 2 --beta 1 --gamma 9 --steps 4 --levels 1"
CRITERIA = ("corner", "digital", "interpolated")

y, x = np.indices((44, 60))
FIXED, MOVING = (np.exp(-((x - centre) ** 2 + (y - 22) ** 2) / 90).astype("f4") for centre in (29, 31))
FOLDED = np.zeros((9, 9, 2), "f4")
FOLDED[4, 4, 0] = 1.5


def has(mapping, keys):
    assert set(keys.split()) <= set(mapping), set(keys.split()) - set(mapping)


def run(words, status=0):
    name, *rest = words.split()
    program = sys.argv[1] if name == "ocrdir" else Path(sys.executable).parent / name
    done = subprocess.run([program, *rest], capture_output=True, text=True, check=False)
    assert done.returncode == status, (words, done.stderr)
    return done.stdout


def images():
    image = ocrdir.Image(FIXED, spacing=1, origin=0, direction=np.eye(2), vector=False, color=False, name="fixed")
    image.save("fixed.nii")
    read = ocrdir.Image.read("fixed.nii")
    assert (read.dimension, read.size, read.spacing, read.origin) == (2, (60, 44), (1, 1), (0, 0))
    assert np.array_equal(read.direction, np.eye(2))
    assert np.array_equal(read.array, np.asarray(image))
    ocrdir.Image(MOVING).save("moving.nii")
    ocrdir.Image((FIXED > 0.01).astype("u1")).save("mask.nii")
    ocrdir.Image(FOLDED, vector=True).save("folded.nii")


def registration():
    steps = []
    result = ocrdir.register(
        fixed=FIXED,
        moving=MOVING,
        preset="default",
        metric="lncc",
        affine=True,
        initial=None,
        fixed_mask=FIXED > 0.01,
        moving_mask=MOVING > 0.01,
        preserve_volume=False,
        boundary="free",
        tau=1,
        beta=2,
        gamma=16,
        steps=5,
        homotopy="p1",
        levels=2,
        threads=1,
        spacing=1,
        convention="itk",
        progress=False,
        callback=steps.append,
    )
    assert isinstance(result, ocrdir.Result)
    assert isinstance(steps[0], ocrdir.Step)
    assert steps[0]._fields == ("level", "levels", "iteration", "fraction", "metric")
    has(result.metrics, f"{METRICS} {CHECK}")
    has(result.metrics["settings"], SETTINGS)
    has(result.metrics["history"][0], HISTORY)
    assert np.allclose(result.points(points=[29, 22], inverse=False), [31, 22], atol=0.3)
    assert np.allclose(result.apply(image=MOVING, labels=False, fill=0), result.warped, atol=1e-3)
    assert result.inverse().shape == pickle.loads(pickle.dumps(result)).field.shape
    assert result.plot(index=None, axis=0).axes
    result.save(folder="saved", format="nii", inverse=True, report=True)
    for name, choices in {
        "preset": "fast default accurate paper",
        "metric": "lncc ssd mi",
        "homotopy": "p1 p2 p3 p4",
    }.items():
        for choice in choices.split():
            assert ocrdir.register(FIXED, MOVING, steps=2, **{name: choice}).metrics["settings"][name] == choice
    assert not ocrdir.register(FIXED, MOVING, steps=2, boundary="fixed").metrics["settings"]["free_boundary"]


def fields():
    common = {"convention": "itk", "spacing": 1, "threads": 1}
    for criterion in CRITERIA:
        check = ocrdir.check(field=FOLDED, criterion=criterion, map=True, **common)
        assert isinstance(check, ocrdir.Check)
        has(vars(check), f"{CHECK} map")
        assert check.indicator_min == check.map.min() == -0.5
    mended, repair = ocrdir.repair(
        field=FOLDED, min_jacobian=0.1, mask=np.zeros((9, 9)), criterion="corner", full_output=True, **common
    )
    assert isinstance(repair, ocrdir.Repair)
    assert (repair.before.fold_free, repair.after.fold_free, repair.nodes_moved) == (False, True, 1)
    assert repair.largest_move > 0.5
    has(ocrdir.invert(field=mended, like=np.eye(9), full_output=True, **common)[1], "residual_mean residual_max")
    assert ocrdir.apply(field=mended, image=np.eye(9), labels=True, fill=0, **common)[0, 0] == 1
    assert ocrdir.points(field=FOLDED, points=[4, 4], inverse=False, convention="itk", spacing=1)[0] == 5.5
    assert not ocrdir.check(FOLDED, convention="voxel").fold_free
    assert not ocrdir.check(np.moveaxis(FOLDED[..., ::-1], -1, 0), convention="torch").fold_free
    assert ocrdir.check("folded.nii", convention="niftyreg").folds > 0


def command():
    assert ocrdir.__version__ in run("ocrdir --version")
    assert "register" in run("ocrdir --help")
    pair = "ocrdir register fixed.nii moving.nii"
    run(f"{pair} -o out {FLAGS} --affine --fixed-mask mask.nii --moving-mask mask.nii --inverse --report --threads 1")
    metrics = json.loads(Path("out/metrics.json").read_text())
    has(metrics, f"{METRICS} {CHECK} inverse files")
    has(metrics["files"], "field.nii warped.nii inverse.nii report.html metrics.json")
    for extension in ("nii", "nii.gz", "nrrd", "mha"):
        run(f"{pair} --output again --no-affine --preserve-volume --initial out/field.nii --format {extension} -q")
        assert Path(f"again/field.{extension}").is_file()
    Path("p.csv").write_text("31,22\n")
    run("ocrdir apply out/field.nii mask.nii -o a.nii --labels --fill 0 --convention itk --threads 1 --quiet")
    run("ocrdir points out/field.nii p.csv -o q.csv --inverse --convention itk")
    assert np.allclose(np.loadtxt("q.csv", delimiter=","), [29, 22], atol=0.5)
    has(json.loads(run("ocrdir invert out/field.nii -o i.nii --like moving.nii --json")), "residual_mean residual_max")
    for criterion in CRITERIA:
        has(json.loads(run(f"ocrdir check folded.nii --criterion {criterion} --map m.nii --json", status=1)), CHECK)
    for convention in ("voxel", "niftyreg"):
        run(f"ocrdir check folded.nii --convention {convention}", status=1)
    repair = run("ocrdir repair folded.nii -o r.nii --criterion corner --min-jacobian 0.1 --mask mask.nii --json")
    has(json.loads(repair), "before after nodes_moved largest_move")
    run("ocrdir check r.nii")
    run("ocrdir check absent.nii", status=2)


def cluster(client):
    there = f"--scheduler {client.scheduler.address}"
    Path("pairs.csv").write_text(
        "name,fixed,moving,fixed_mask,moving_mask,fixed_labels,moving_labels\n"
        "a,fixed.nii,moving.nii,mask.nii,mask.nii,mask.nii,mask.nii\nb,fixed.nii,absent.nii\n"
    )
    extras = "--initial out/field.nii --fixed-mask mask.nii --moving-mask mask.nii --inverse --report --format mha"
    run(f"ocrdir-batch pairs.csv -o batch {FLAGS} {extras} --no-affine --preserve-volume --threads 1 -q {there}", 1)
    rows = list(csv.DictReader(Path("batch/summary.csv").read_text().splitlines()))
    assert list(rows[0])[:13] == SUMMARY.split()
    assert [row["status"] for row in rows] == ["done", "failed"]
    has(json.loads(Path("batch/a/metrics.json").read_text()), "dice fingerprint")

    common = {"client": client, "spacing": 1, "block": 32, "progress": False}
    large = ocrdir.distributed.register(fixed=FIXED, moving=MOVING, out="large", tau=2, steps=3, **common)
    assert isinstance(large, ocrdir.distributed.LargeResult)
    has(large.metrics, f"{CHECK} version affine_matrix blocks blocks_reused settings seconds")
    ocrdir.distributed.apply(field=large.field, image=MOVING, out="w.ome.zarr", labels=False, fill=0, **common)
    assert ocrdir.distributed.check(field=large.field, criterion="corner", scratch=".", **common).fold_free
    run(f"ocrdir-large register {large.warped} w.ome.zarr --output l {FLAGS} --affine --block 32 --quiet {there}")
    run(f"ocrdir-large apply {large.field} w.ome.zarr -o v.ome.zarr --labels --fill 0 {there}")
    has(
        json.loads(run(f"ocrdir-large check {large.field} --criterion corner --json --workers 1 --memory-limit 2GB")),
        CHECK,
    )
    for name in ("ocrdir-batch", "ocrdir-large"):
        assert ocrdir.__version__ in run(f"{name} --version")
    assert "--workers" in run("ocrdir-batch --help")


if __name__ == "__main__":
    images()
    registration()
    fields()
    command()
    with (
        distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as local,
        distributed.Client(local) as connected,
    ):
        cluster(connected)
