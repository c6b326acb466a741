"""Frozen: uses every public name that 0.2.0 added to the package and the commands. It must run, unchanged, on every
release.

Arguments: the `ocrdir` program. Works in the current folder.
"""

import csv
import json
import subprocess
import sys
import warnings
from pathlib import Path

import distributed
import nibabel
import numpy as np

import ocrdir
import ocrdir.distributed

VERDICT = "verdict doubts warnings pair metrics_used agreement round_trip left_out"
MOTION = """volume trans_x_mm trans_y_mm trans_z_mm rot_x_deg rot_y_deg rot_z_deg framewise_displacement_mm verdict
    reason"""
SUBJECT = "name image verdict in_mean agreement correlation folds log_jacobian_sd warnings"
SCORE = "dice dice_by_label surface_distance_95 surface_distance_95_by_label log_jacobian_sd point_error point_errors"
NEW_FLAGS = "--model deformable --metric auto --infer-missing --inner-iterations 1 --steps 4 --strict"


def bumps(shift):
    y, x = np.indices((52, 64)) - np.reshape([0, shift], (2, 1, 1))
    large, small = np.hypot(x - 26, (y - 22) / 0.7) ** 2 / 80, np.hypot(x - 40, y - 34) ** 2 / 20
    return (np.exp(-large) + 0.6 * np.exp(-small)).astype("f4")


FIXED, MOVING = bumps(0), bumps(2)
LABELS = tuple((image > 0.5).astype("u1") for image in (FIXED, MOVING))
POINTS = ([[26.0, 22.0]], [[28.0, 22.0]])
NOISE = np.random.default_rng(0).random(FIXED.shape, "f4")


def expect(mapping, keys):
    assert not set(keys.split()) - set(mapping), set(keys.split()) - set(mapping)


def shell(line, status=0):
    name, *words = line.split()
    done = subprocess.run(
        [sys.argv[1] if name == "ocrdir" else Path(sys.executable).with_name(name), *words], capture_output=True
    )
    assert done.returncode == status, (line, done.stderr)
    return done.stdout


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def write_inputs():
    for name, array in {"f": FIXED, "m": MOVING, "fl": LABELS[0], "ml": LABELS[1], "noise": NOISE}.items():
        ocrdir.Image(array).save(f"{name}.nii")
    ocrdir.Image(bumps(1)).save("between.nii")
    for name, points in zip("pq", POINTS, strict=True):
        np.savetxt(f"{name}.csv", points, delimiter=",")
    frames = np.stack([bumps(shift).T for shift in range(3)], -1)[:, :, None]
    nibabel.Nifti1Image(frames, np.diag([-1, -1, 1, 1])).to_filename("film.nii")
    nibabel.Nifti1Image(np.ones_like(frames[..., 0]), np.diag([-1, -1, 1, 1])).to_filename("all.nii")


def registration():
    guided = {"also": [(FIXED, MOVING)], "guide_labels": LABELS, "guide_points": POINTS}
    result = ocrdir.register(
        FIXED, MOVING, model="deformable", metric="auto", infer_missing=True, inner_iterations=1, strict=True, **guided
    )
    assert result.verdict == "good"
    expect(result.metrics, f"{VERDICT} guide_residuals")
    expect(result.metrics["pair"], "one_contrast one_gain gap")
    assert result.metrics["pair"]["gap"] in ("close", "ordinary", "far")
    expect(result.metrics["left_out"], "fixed moving")
    expect(result.metrics["settings"], "model infer_missing boundary steps_per_level")
    assert isinstance(result.linear, ocrdir.Linear)
    result.linear.save(path="linear.tfm")
    assert np.allclose(result.simpleitk_transform().TransformPoint(POINTS[0][0]), POINTS[1][0], atol=0.3)
    assert callable(result.itk_transform)
    assert result.apply(MOVING, interpolation="cubic").shape == FIXED.shape
    for model in ("rigid", "similarity", "affine"):
        assert abs(ocrdir.register(FIXED, MOVING, model=model).points(POINTS[0]) - POINTS[1]).max() < 0.3
    assert ocrdir.register(FIXED, MOVING, metric="structure").metrics["metrics_used"] == ["structure"]
    assert isinstance(ocrdir.register(nibabel.load("f.nii"), nibabel.load("m.nii")).warped, nibabel.Nifti1Image)
    try:
        with warnings.catch_warnings(action="ignore"):
            ocrdir.register(FIXED, NOISE, strict=True)
    except ocrdir.DoubtfulResult as raised:
        assert raised.result.verdict == "doubtful"
    else:
        raise AssertionError("noise was taken for a partner")
    return result


def transforms(result):
    shared = {"convention": None, "moving": None, "spacing": 1, "threads": 1}
    chain = [result.field, np.eye(3)]
    for interpolation in ("linear", "cubic", "nearest", "label"):
        moved = ocrdir.apply(
            *chain, LABELS[1], like=FIXED, interpolation=interpolation, scale=None, reorient=False, **shared
        )
        assert np.abs(moved - LABELS[0].astype(float)).mean() < 0.01
    assert abs(ocrdir.points(chain, "p.csv", output="moved.csv", moving=None) - POINTS[1]).max() < 0.3
    both, figures = ocrdir.compose(*chain, like=FIXED, full_output=True, **shared)
    expect(figures, "fold_free nodes_moved largest_move")
    assert np.allclose(ocrdir.invert(result.linear, moving=None) @ result.linear, np.eye(3))
    assert np.abs(ocrdir.jacobian(field=both, log=True, without=result.linear, **shared)).max() < 1
    assert ocrdir.convert(field=both, to="voxel", **shared).shape == both.shape
    score = ocrdir.score(*chain, labels=LABELS, points=POINTS, **shared)
    assert isinstance(score, ocrdir.Score)
    expect(score, SCORE)
    assert score.dice > 0.9
    assert ocrdir.check(ocrdir.repair(both, moving=None), moving=None).fold_free


def series():
    result = ocrdir.series(
        series="film.nii",
        output="still",
        reference=0,
        fixed_mask=None,
        format="nii",
        report=True,
        strict=True,
        spacing=None,
        threads=1,
        progress=False,
        model="rigid",
    )
    assert isinstance(result, ocrdir.Series)
    assert (result.verdict, len(result.transforms), result.aligned.array.shape[0]) == ("good", 3, 3)
    expect(result.motion[2], MOTION)
    assert abs(result.motion[2]["trans_x_mm"] - 2) < 0.3
    expect(result.metrics, "version series volumes verdict doubtful_volumes warnings settings reference files")
    shell(f"ocrdir series film.nii -o still --reference 1 --fixed-mask all.nii --format nrrd --report {NEW_FLAGS}")
    assert list(rows("still/motion.csv")[0])[:10] == MOTION.split()
    expect([path.name for path in Path("still").iterdir()], "aligned.nrrd reference.nrrd transform-0002.nrrd")


def command():
    guides = "--also f.nii m.nii --guide-labels fl.nii ml.nii --guide-points p.csv q.csv"
    shell(f"ocrdir register f.nii m.nii -o out {NEW_FLAGS} {guides}")
    expect(json.loads(Path("out/metrics.json").read_text())["files"], "linear.mat")
    shell("ocrdir register f.nii noise.nii -o bad --no-infer-missing --no-preserve-volume --strict", 3)
    chain = "out/field.nii out/linear.mat"
    shell(f"ocrdir apply {chain} ml.nii -o a.nii --like f.nii --interpolation label --no-reorient --moving m.nii")
    shell("ocrdir apply out/field.nii m.nii -o a.nii --scale 1 --reorient")
    shell(f"ocrdir points {chain} p.csv -o moved.csv")
    expect(json.loads(shell(f"ocrdir compose {chain} -o c.nii --like f.nii --json")), "folds nodes_moved largest_move")
    shell("ocrdir invert out/linear.mat -o back.mat")
    shell("ocrdir jacobian out/field.nii -o j.nii --log --without out/linear.mat")
    for convention in ("itk", "voxel", "torch", "niftyreg", "fsl", "spm"):
        shell("ocrdir convert cube.nii -o theirs.nii --moving zero.nii --to " + convention)
        shell("ocrdir check theirs.nii --moving zero.nii --convention " + convention)
    expect(json.loads(shell("ocrdir score out/field.nii --labels fl.nii ml.nii --points p.csv q.csv --json")), SCORE)


def cluster(client):
    there = f"--scheduler {client.scheduler.address}"
    Path("pairs.csv").write_text("name,fixed,moving\nsound,f.nii,m.nii\nbad,f.nii,noise.nii\n")
    shell(f"ocrdir-batch pairs.csv -o batch {NEW_FLAGS} {there}", 3)
    assert [list(row.items())[13] for row in rows("batch/summary.csv")] == [
        ("verdict", "good"),
        ("verdict", "doubtful"),
    ]

    mean = ocrdir.template(
        images=[FIXED, MOVING],
        output="mean",
        client=client,
        rounds=1,
        workers=None,
        scheduler=None,
        format="nii",
        inverse=False,
        report=False,
        strict=True,
        spacing=1,
        threads=1,
        progress=False,
        steps=4,
    )
    assert isinstance(mean, ocrdir.Template)
    assert (mean.image.shape, len(mean.fields)) == (FIXED.shape, 2)
    expect(mean.subjects[0], SUBJECT)
    extras = "--rounds 1 --inverse --report --format mha --threads 1 --quiet"
    shell(f"ocrdir-template f.nii m.nii between.nii --output study {extras} {NEW_FLAGS} {there}")
    assert list(rows("study/summary.csv")[0])[:9] == SUBJECT.split()
    assert all(Path("study", name).is_file() for name in ("template.nii", "report.html", "between/inverse.mha"))
    assert ocrdir.__version__.encode() in shell("ocrdir-template --version")

    large = ocrdir.distributed.register(FIXED, MOVING, "large", client, block=32, model="deformable", steps=3)
    assert large.verdict == "good"
    expect(large.metrics, VERDICT)
    assert ocrdir.Image.read(large.warped).size == FIXED.shape[::-1]
    shell(f"ocrdir-large register {large.warped} {large.warped} -o same {NEW_FLAGS} --block 32 {there}")
    assert Path("same/linear.mat").is_file()


if __name__ == "__main__":
    write_inputs()
    ocrdir.Image(np.zeros((5, 6, 7), "f4")).save("zero.nii")
    ocrdir.Image(np.full((5, 6, 7, 3), 0.5, "f4"), vector=True).save("cube.nii")
    transforms(registration())
    series()
    command()
    with (
        distributed.LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as local,
        distributed.Client(local) as connected,
    ):
        cluster(connected)
