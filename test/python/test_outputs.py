"""Every command that writes, against every way in which writing goes wrong. A new command is one line of COMMANDS."""

import os
import resource
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk
import zarr

from doors import PROGRAM, SCRIPTS, contents, run
from ocrdir import _native
from ocrdir.distributed._ome import create_ome, describe
from phantoms import bumped_pair, on, values

QUICK, ONE = ("--preset", "fast"), ("--workers", "1")
# The words before the output; the output; one file that is written; and an input of that file's kind.
COMMANDS = {
    **{
        f"apply {kind}": (["apply", "u.nii", f"m.{kind}", "-o"], f"w.{kind}", f"w.{kind}", f"m.{kind}")
        for kind in ("nii", "nii.gz", "nrrd", "mha", "tif", "png")
    },
    "points": (["points", "u.nii", "p.csv", "-o"], "q.csv", "q.csv", "p.csv"),
    "compose": (["compose", "u.nii", "u.nii", "-o"], "v.nii", "v.nii", "u.nii"),
    "invert": (["invert", "u.nii", "-o"], "v.nii", "v.nii", "u.nii"),
    "invert linear": (["invert", "t.tfm", "-o"], "s.tfm", "s.tfm", "t.tfm"),
    "repair": (["repair", "u.nii", "-o"], "v.nii", "v.nii", "u.nii"),
    "jacobian": (["jacobian", "u.nii", "-o"], "v.nii", "v.nii", "u.nii"),
    "convert": (["convert", "u.nii", "--to", "voxel", "-o"], "v.nii", "v.nii", "u.nii"),
    "convert matrix": (["convert", "t.tfm", "--to", "niftyreg", "-o"], "s.txt", "s.txt", "t.tfm"),
    "check": (["check", "u.nii", "--map"], "v.nii", "v.nii", "u.nii"),
    "register": (["register", "f.nii", "m.nii", *QUICK, "-o"], "out", "out/warped.nii", "m.nii"),
    "series": (["series", "film.nii", "-o"], "out", "out/aligned.nii", "film.nii"),
    "segment": (
        ["segment", "f.nii", "--atlas", "m.nii", "parts.nii", *QUICK, "-o"],
        "out",
        "out/labels.nii",
        "parts.nii",
    ),
    "unwarp": (["unwarp", "f.nii", "m.nii", "--along", "i", *QUICK, "-o"], "out", "out/corrected.nii", "m.nii"),
    "stack": (["stack", "m.tif", "m.png", "-o"], "out", "out/stack.tif", "m.tif"),
    "batch": (["batch", "pairs.csv", *QUICK, *ONE, "-o"], "out", "out/summary.csv", "pairs.csv"),
    "template": (
        ["template", "f.nii", "m.nii", "--rounds", "1", *QUICK, *ONE, "-o"],
        "out",
        "out/template.nii",
        "m.nii",
    ),
    "large": (["large", "register", "f.zarr", "m.zarr", *QUICK, *ONE, "-o"], "out", "out/metrics.json", None),
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, (fixed, moving, truth) = tmp_path_factory.mktemp("inputs"), bumped_pair()
    for kind in ("nii", "nii.gz", "nrrd", "mha", "tif", "png"):
        sitk.WriteImage(on(moving, 200 * values(moving), "u1"), folder / f"m.{kind}")
    sitk.WriteImage(fixed, folder / "f.nii")
    sitk.WriteImage(on(moving, values(moving) > 0.5, "u1"), folder / "parts.nii")
    sitk.WriteImage(on(fixed, truth), folder / "u.nii")
    sitk.WriteImage(sitk.JoinSeries([sitk.JoinSeries([each]) for each in (fixed, moving)]), folder / "film.nii")
    sitk.WriteTransform(sitk.Euler2DTransform((0, 0), 0.1), folder / "t.tfm")
    (folder / "p.csv").write_text("x,y\n1,2\n")
    (folder / "pairs.csv").write_text("name,fixed,moving\na,f.nii,m.nii\n")
    for name, image in (("f.zarr", fixed), ("m.zarr", moving)):
        volume = create_ome(folder / name, describe(values(image), name, None)[0], 64, "f4")
        zarr.open_array(volume.path, mode="r+")[...] = values(image)
    return folder


@pytest.fixture
def here(inputs, tmp_path, monkeypatch):
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def command(name, output=None, **settings):
    words, usual, *_ = COMMANDS[name]
    program = SCRIPTS / "ocrdir" if name in ("batch", "template", "large") else PROGRAM
    return run(*words, output or usual, program=program, **settings)


def results(folder):
    """Without what an interrupted run keeps for the next."""
    return {path: content for path, content in contents(folder).items() if ".work" not in path.parts}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_rerun_keeps_access_and_a_full_disk_loses_nothing(here, name):
    written, group = Path(COMMANDS[name][2]), 4321 if os.getuid() == 0 else os.getgid()
    command(name)
    for path, mode in ((written, 0o640), (written.parent, 0o2750)):
        os.chown(path, -1, group)
        path.chmod(mode)
    command(name, umask=0)
    assert [(path.stat().st_mode & 0o7777, path.stat().st_gid) for path in (written, written.parent)] == [
        (0o640, group),
        (0o2750, group),
    ]
    if name in ("batch", "template", "large"):  # Dask cannot start without writing
        return
    before = results(here)
    with pytest.raises(ValueError, match=r"cannot be written.*(too large|space)"):
        command(name, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4, 4)))
    assert results(here) == before
    assert not list(here.rglob(".ocrdir-*"))


@pytest.mark.parametrize("name", [name for name in COMMANDS if COMMANDS[name][3]])
def test_no_way_of_naming_an_input_overwrites_it(here, name):
    _, output, written, source = COMMANDS[name]
    Path(written).parent.mkdir(exist_ok=True)
    Path(written).symlink_to(here / source)
    before = results(here)
    for way in (output, f"new/../{output}"):
        with pytest.raises(ValueError, match="would be overwritten"):
            command(name, way)
    assert results(here) == before


@pytest.mark.parametrize(
    "words", [["check", "u.nii"], ["score", "u.nii", "--points", "p.csv", "p.csv"]], ids=["check", "score"]
)
def test_figures_that_cannot_be_printed_are_an_error(here, words):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([PROGRAM, *words, "--json"], stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, "standard output: cannot be written" in done.stderr) == (2, True)


def test_two_runs_take_turns_in_one_folder(here):
    (out := here / "out").mkdir()
    (out / "mine.txt").touch()
    lock = _native.FolderLock(out)
    with subprocess.Popen([PROGRAM, *COMMANDS["register"][0], out, "-q"]) as process:
        while not list(out.glob(".ocrdir-*/metrics.json")):
            assert process.poll() is None
        time.sleep(0.2)
        assert not (out / "field.nii").exists()
        lock.release()
        assert process.wait(60) == 0
    assert (out / "field.nii").exists()


def test_a_template_clears_an_earlier_one_and_takes_any_name(here):
    shutil.copy("m.nii", odd := os.fsdecode(b"caf\xe9.nii"))
    words = "--rounds", 1, *QUICK, *ONE, "-o", "out"
    run("f.nii", "m.nii", odd, *words, "--report", program=SCRIPTS / "ocrdir-template")
    assert len((here / "out/summary.csv").read_text(encoding="utf-8").splitlines()) == 4
    (here / "out/m/mine.txt").touch()
    run("f.nii", "m.nii", *words, program=SCRIPTS / "ocrdir-template")
    assert {path.name for path in (here / "out").iterdir()} == {"f", "m", "template.nii", "summary.csv"}
    assert (here / "out/m/mine.txt").exists()
    assert np.isfinite(values(sitk.ReadImage("out/template.nii"))).all()
