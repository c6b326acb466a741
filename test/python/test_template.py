"""Templates of cohorts whose mean is known."""

import csv
import subprocess
import time

import distributed
import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from browser import probe
from doors import SCRIPTS, run
from phantoms import bump, centred, on, organ, places, turn, values

PROGRAM = SCRIPTS / "ocrdir-template"
GRID = centred((72, 64))
TRUTH = organ(places(GRID))


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Pairs of opposite warps, and one image of something else."""
    folder, x = tmp_path_factory.mktemp("cohort"), places(GRID)
    warps = [x @ turn(6 * sign, 2) + bump(x, 3 * sign) for sign in (1, -1)]
    warps += [x * 1.06**sign + 2 * sign + bump(x[..., ::-1] - 6, 2.5 * sign)[..., ::-1] for sign in (1, -1)]
    arrays = [*map(organ, warps), np.random.default_rng(0).uniform(size=TRUTH.shape)]
    paths = [folder / f"{name}.nii" for name in ("a", "b", "c", "<b>d", "noise")]
    for path, array in zip(paths, arrays, strict=True):
        sitk.WriteImage(on(GRID, array), path)
    return paths


@pytest.fixture(scope="module")
def built(cohort, tmp_path_factory):
    out = tmp_path_factory.mktemp("template")
    return out, run(*cohort, "-o", out, "--workers", 1, "--report", program=PROGRAM)


def test_the_mean_of_opposite_warps_is_the_image_itself(cohort, built, tmp_path):
    out, done = built
    assert np.abs(values(sitk.ReadImage(out / "template.nii")) - TRUTH).mean() < 0.008
    assert min(np.abs(values(sitk.ReadImage(path)) - TRUTH).mean() for path in cohort) > 0.02
    fields = [values(sitk.ReadImage(out / path.stem / "field.nii")) for path in cohort[:4]]
    assert np.linalg.norm(np.mean(fields, axis=0), axis=-1)[TRUTH > 0].mean() < 0.2

    assert "noise is doubtful, and was kept out of the mean" in done.stderr
    with (out / "summary.csv").open(newline="") as table:
        assert [row["in_mean"] for row in csv.DictReader(table)] == ["True"] * 4 + ["False"]

    run("apply", out / "a/field.nii", cohort[0], "-o", tmp_path / "a.nii")
    assert np.abs(values(sitk.ReadImage(tmp_path / "a.nii")) - TRUTH).mean() < 0.012
    run("jacobian", out / "a/field.nii", "-o", tmp_path / "det.nii")
    assert values(sitk.ReadImage(tmp_path / "det.nii")).min() > 0


def test_the_report_shows_each_round_and_names_stay_text(built):
    script = """<script>document.body.appendChild(document.createElement("output")).textContent =
      JSON.stringify({ text: document.body.innerText, pictures: document.images.length });</script>"""
    seen = probe(built[0] / "report.html", script)
    assert "<b>d" in seen["text"]
    assert seen["pictures"] >= 4


def test_order_workers_and_a_kill_change_no_byte(cohort, built, tmp_path):
    words = [*cohort[::-1], "-o", tmp_path, "--workers", "2"]
    with subprocess.Popen([PROGRAM, *words], stderr=subprocess.DEVNULL) as first:
        while first.poll() is None and not any(tmp_path.glob(".work/*/round-0.json")):
            time.sleep(0.005)
        first.kill()
    assert not (tmp_path / "summary.csv").exists()
    run(*words, program=PROGRAM)
    for name in ("template.nii", "a/field.nii", "c/warped.nii"):
        assert (tmp_path / name).read_bytes() == (built[0] / name).read_bytes()
    assert not (tmp_path / ".work").exists()


def test_images_on_different_grids_in_python():
    grids = [centred((72, 64)), centred((90, 80), 0.8), centred((60, 60), 1.2, turn(20, 2))]
    images = [on(like, scale * organ(places(like))) for like, scale in zip(grids, (1, 2, 3), strict=True)]
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        result = ocrdir.template(images, client=client, rounds=1)
    assert np.abs(values(result.image) / 2 - organ(places(result.image))).mean() < 0.01
    assert [row["verdict"] for row in result.subjects] == ["good"] * 3
    assert result.fields[1].size == result.image.GetSize()


def test_bad_input_is_found_before_the_work_starts(cohort, tmp_path):
    sitk.WriteImage(centred((20, 20, 20)), solid := tmp_path / "solid.nii")
    for images, cause in [
        ([*cohort, tmp_path / "absent.nii"], "absent.nii"),
        (cohort[:1], "at least two"),
        ([*cohort, cohort[0]], "give each once"),
        ([*cohort, solid], "all 2D or all 3D"),
    ]:
        with pytest.raises(ValueError, match=cause):
            run(*images, "-o", tmp_path / "out", program=PROGRAM)
        assert not (tmp_path / "out").exists()
