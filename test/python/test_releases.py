"""The two promises: a release's programs keep working, and its files keep opening."""

import csv
import json
import pickle
import shutil
import sys

import ngff_zarr
import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from doors import PROGRAM, ROOT, SCRIPTS, run
from phantoms import on, values

RELEASES = sorted(path for path in (ROOT / "test/releases").iterdir() if (path / "files").is_dir())
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.fixture
def files(release, tmp_path):
    return shutil.copytree(release / "files", tmp_path / "files")


def assert_same_figures(figures, stored):
    for key in figures.keys() - {"map"}:
        close = stored[key] if isinstance(stored[key], str | bool) else pytest.approx(stored[key], rel=1e-3, abs=1e-5)
        assert figures[key] == close


def test_its_program_runs(release, tmp_path):
    run(release / "program.py", PROGRAM, program=sys.executable, cwd=tmp_path)


@pytest.mark.parametrize(
    ("folder", "moving"),
    [
        *((f"as-{extension}", "moving.nii.gz") for extension in ("nii", "nii.gz", "nrrd", "mha")),
        ("from-jpeg", "moving.jpg"),
        ("batch/there", "moving.jpg"),
        ("batch/back", "fixed.jpg"),
    ],
)
def test_a_result_opens_whole(door, files, folder, moving):
    metrics = json.loads((files / folder / "metrics.json").read_text(encoding="utf-8"))
    field, warped, *inverse = (
        files / folder / name for name in metrics["files"][:-1] if name not in ("linear.mat", "plan.json")
    )
    if "linear.mat" in metrics["files"]:
        assert np.allclose(ocrdir.compose(files / folder / "linear.mat"), metrics["affine_matrix"])
    assert_same_figures(door.check(field), metrics)
    stored = sitk.ReadImage(warped)
    assert values(door.apply(field, files / moving)) == pytest.approx(values(stored), abs=0.02)
    assert np.array_equal(
        values(door.apply(on(stored, 0 * values(sitk.ReadImage(field))), warped, labels=True)), values(stored)
    )
    for path in inverse:
        again = door.invert(field, like=files / moving)[0]
        assert values(door.repair(path)[0]) == pytest.approx(values(again), abs=0.01)


def test_a_large_result_opens_whole(files):
    def pixels(path):
        return ngff_zarr.from_ngff_zarr(files / path).images[0].data.compute(scheduler="sync")

    def large(words):
        return run(*words.split(), "--workers", 1, program=SCRIPTS / "ocrdir-large", cwd=files).stdout

    metrics = json.loads((files / "large/metrics.json").read_text(encoding="utf-8"))
    assert_same_figures(json.loads(large("check large/field.ome.zarr --json")), metrics)
    large("apply large/field.ome.zarr moving.ome.zarr -o again.ome.zarr")
    assert pixels("again.ome.zarr") == pytest.approx(pixels("large/warped.ome.zarr"), abs=0.02)


def test_a_new_run_takes_over_its_folders(files):
    run("register", "fixed.jpg", "moving.jpg", "-o", "as-nrrd", cwd=files)
    assert not list((files / "as-nrrd").glob("*.nrrd"))
    run("pairs.csv", "-o", "batch", "--steps", 3, "--workers", 1, program=SCRIPTS / "ocrdir-batch", cwd=files)
    rows = csv.DictReader((files / "batch/summary.csv").read_text(encoding="utf-8").splitlines())
    assert [(row["name"], row["folds"]) for row in rows] == [("there", "0"), ("back", "0")]


def test_a_series_a_template_and_a_pickle_open_whole(release, shell, files):
    if release.name == "0.1.0":
        assert not (files / "series").exists()  # it had neither job
        return
    for volume, shift in enumerate((0, 1, -1)):
        assert ocrdir.points(files / f"series/transform-{volume:04}.mat", [[-9, -9, 0]])[0] == pytest.approx(
            [-9 - shift, -9, 0], abs=0.1
        )
    assert ocrdir.Image.read(files / "series/aligned.nii").array.shape[0] == 3
    for name in ("fixed", "moving"):
        warped = shell.apply(files / f"template/{name}/field.nii", files / f"{name}.nii.gz")
        assert values(warped) == pytest.approx(values(sitk.ReadImage(files / f"template/{name}/warped.nii")), abs=0.02)
    result = pickle.loads((files / "result.pickle").read_bytes())
    result.save(files / "unpickled", report=True)
    assert_same_figures(shell.check(files / "unpickled/field.nii"), result.metrics)
    run(
        "fixed.nii.gz",
        "moving.nii.gz",
        "-o",
        "template",
        "--workers",
        1,
        program=SCRIPTS / "ocrdir-template",
        cwd=files,
    )
