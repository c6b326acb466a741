"""Motion correction, on series whose motion is known."""

import csv
import json

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from scipy.spatial.transform import Rotation

import ocrdir
from browser import probe
from doors import contents, run
from phantoms import bump, centred, miss, on, organ, places, values

GRID = centred((44, 38, 30), 1.5)
POSES = np.r_[np.zeros((1, 6)), np.random.default_rng(3).uniform(-2.5, 2.5, (9, 6))]  # millimetres, then degrees


def posed(pose):
    """The organ's point p is found at R p + t."""
    return organ((places(GRID) - pose[:3]) @ Rotation.from_euler("xyz", pose[3:], degrees=True).as_matrix())


def write(path, volumes):
    noise = np.random.default_rng(1).normal(0, 0.01, np.shape(volumes)) * np.any(volumes, axis=(1, 2, 3), keepdims=True)
    affine = np.diag([-1.5, -1.5, 1.5, 1])
    affine[:3, 3] = np.multiply(GRID.GetOrigin(), [-1, -1, 1])
    image = nibabel.Nifti1Image((volumes + noise).T.astype("f4"), affine)
    image.header.set_zooms((1.5, 1.5, 1.5, 2.25))
    image.header.set_xyzt_units("mm", "sec")
    image.header["descrip"] = "a run"
    image.to_filename(path)
    return path


def motion_of(folder):
    with (folder / "motion.csv").open(newline="") as table:
        rows = list(csv.DictReader(table))
    columns = [f"{kind}_{axis}_{unit}" for kind, unit in (("trans", "mm"), ("rot", "deg")) for axis in "xyz"]
    return np.array([[row[column] for column in columns] for row in rows], float), rows


@pytest.fixture
def moved(tmp_path):
    return write(tmp_path / "run.nii.gz", [posed(pose) for pose in POSES])


def test_known_motion_is_recovered_and_the_header_kept(moved, tmp_path):
    run("series", moved, "-o", out := tmp_path / "out", "--reference", 0)
    found, rows = motion_of(out)
    assert np.abs(found - POSES)[:, :3].max() < 0.1
    assert np.abs(found - POSES)[:, 3:].max() < 0.15
    framewise = np.abs(np.diff(POSES, axis=0)) @ np.repeat([1, np.radians(50)], 3)
    assert [float(row["framewise_displacement_mm"]) for row in rows] == pytest.approx([0, *framewise], abs=0.4)
    assert {row["verdict"] for row in rows} == {"good"}

    before, after = nibabel.load(moved), nibabel.load(out / "aligned.nii")
    assert after.header.get_zooms() == before.header.get_zooms()
    assert after.header.get_xyzt_units() == ("mm", "sec")
    assert after.header["descrip"] == b"a run"
    assert np.allclose(after.affine, before.affine)
    assert np.abs(after.get_fdata().T - posed(POSES[0])).mean() < 0.012

    transform = sitk.ReadTransform(str(out / "transform-0004.mat"))
    expected = Rotation.from_euler("xyz", POSES[4, 3:], degrees=True).apply([10, -5, 8]) + POSES[4, :3]
    assert transform.TransformPoint([10.0, -5.0, 8.0]) == pytest.approx(expected, abs=0.1)


def test_a_ruined_volume_is_named_and_left_and_spoils_no_other(tmp_path):
    volumes = [posed(pose) for pose in POSES]
    volumes[0] = np.zeros_like(volumes[0])
    volumes[5] = np.random.default_rng(0).uniform(0, 9, volumes[0].shape)
    path = write(tmp_path / "run.nii", volumes)
    done = run("series", path, "-o", out := tmp_path / "out")
    assert "volume 0 " in done.stderr
    assert "volume 5 " in done.stderr
    assert json.loads((out / "metrics.json").read_bytes())["doubtful_volumes"] == [0, 5]
    before, after = (nibabel.load(each).get_fdata().T for each in (path, out / "aligned.nii"))
    assert np.array_equal(after[[0, 5]], before[[0, 5]])
    assert np.delete(after, [0, 5], axis=0).std(axis=0).mean() < 0.012
    run("series", path, "-o", out, "--strict", accept=(3,))
    with pytest.raises(ocrdir.DoubtfulResult, match="volume 5") as raised:
        ocrdir.series(path, strict=True)
    assert raised.value.result.motion[5]["verdict"] == "doubtful"


def test_a_contrast_that_changes_is_no_motion(tmp_path):
    volumes = [posed(pose) for pose in POSES[:4]]
    volumes = [
        volumes[0],
        3 * volumes[1],
        volumes[2] ** 2,
        np.where(volumes[3] > 0.3, 1.3 - volumes[3], volumes[3] * 10 / 3),
    ]
    result = ocrdir.series(write(tmp_path / "run.nii", volumes), out := tmp_path / "out", reference=0)
    assert result.verdict == "good"
    assert np.abs(motion_of(out)[0] - POSES[:4]).max() < 0.4


@pytest.mark.parametrize("model", ["rigid", "affine", "deformable"])
def test_threads_and_doors_give_the_same_bytes(moved, tmp_path, model):
    run("series", moved, "-o", tmp_path / "shell", "--model", model, "--threads", 1)
    result = ocrdir.series(moved, tmp_path / "python", model=model, threads=3)
    assert contents(tmp_path / "shell") == contents(tmp_path / "python")
    assert len(result.transforms) == len(POSES)
    assert result.aligned.array.std(axis=0).mean() < 0.012


def test_a_film_is_unbent(shell):
    frame = centred((64, 56))
    x, heights = places(frame), [0, 1.5, 3, -2]
    frames = [on(frame, organ(x + bump(x, height))) for height in heights]
    shell.run("series", sitk.JoinSeries(frames), output=(out := shell.name()), model="deformable", reference=0)
    for number, height in enumerate(heights):
        truth = np.zeros_like(x)
        for _ in range(20):
            truth = -bump(x + truth, height)
        assert miss(sitk.ReadImage(out / f"transform-{number:04}.nii"), truth) < 0.3
    assert np.abs(values(sitk.ReadImage(out / "aligned.nii")).squeeze() - values(frames[0])).mean() < 0.01


def test_a_shorter_series_replaces_a_longer_one_whole(moved, tmp_path):
    run("series", moved, "-o", out := tmp_path / "out")
    run("series", write(tmp_path / "short.nii", [posed(pose) for pose in POSES[:2]]), "-o", out)
    assert sorted(path.name for path in out.glob("transform-*")) == ["transform-0000.mat", "transform-0001.mat"]


def test_bad_input_loses_nothing(moved, tmp_path, shell):
    run("series", moved, "-o", out := tmp_path / "out")
    earlier = contents(out)
    (cut := tmp_path / "cut.nii.gz").write_bytes(moved.read_bytes()[:-200000])
    for words, cause in [
        ([moved, "--reference", 10], "from 0 to 9"),
        ([shell.file(centred((30, 30)))], "one image"),
        ([write(tmp_path / "blank.nii", np.zeros((3, 30, 38, 44)))], "blank.nii"),
        ([cut, "--reference", 0], "cut.nii.gz"),
        ([out / "aligned.nii"], "input"),
    ]:
        with pytest.raises(ValueError, match=cause):
            run("series", *words, "-o", out)
        assert contents(out) == earlier


def test_the_report_plots_the_motion_and_names_stay_text(moved, tmp_path):
    path = moved.rename(tmp_path / "<img src=x>.nii.gz")
    run("series", path, "-o", out := tmp_path / "out", "--report")
    seen = probe(
        out / "report.html",
        """<script>
        const varied = (c) => new Set(c.getContext("2d").getImageData(0, 0, c.width, c.height).data).size > 8;
        const drawn = (id) => [...document.querySelectorAll(`#${id} canvas`)].map(varied);
        const seen = { text: document.body.innerText, images: document.images.length,
          views: drawn("views"), plots: drawn("plots") };
        document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(seen);
        </script>""",
    )
    assert "<img src=x>" in seen["text"]
    assert seen["images"] == 0
    assert seen["plots"] == [True] * 3
    assert len(seen["views"]) >= 2
    assert all(seen["views"])
