"""Usage, progress and limits, and that nothing is lost when a run cannot finish."""

import os
import pty
import re
import resource
import signal
import subprocess

import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from doors import PROGRAM, SCRIPTS, contents, run
from phantoms import bumped_pair, centred, organ, spike, values

pytestmark = pytest.mark.program


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "give a command"),
        (("register", "a.nii"), "MOVING is required"),
        (("check", "a.nii"), "a.nii: no such file"),
        (("check", "a.nii", "--fast"), "--fast"),
    ],
)
def test_bad_usage(words, cause):
    with pytest.raises(ValueError, match=cause):
        run(*words)


@pytest.mark.parametrize("extension", ["nii", "nii.gz", "nrrd", "mha"])
def test_the_files_of_a_result(pair, tmp_path, extension):
    out = tmp_path / "a/b"
    assert run("register", *pair, "-o", out, "--inverse", "--format", extension, "--quiet").stdout == ""
    assert set(map(str, contents(out))) == {
        "metrics.json",
        "linear.mat",
        "plan.json",
        *(f"{stem}.{extension}" for stem in ("field", "warped", "inverse")),
    }
    field = sitk.ReadImage(out / f"field.{extension}")
    assert field.IsSameImageGeometryAs(sitk.ReadImage(pair[0]))
    assert np.abs(values(field) - bumped_pair()[2]).mean() < 0.2


def test_piped_output_is_plain_lines(pair, tmp_path):
    done = run("register", *pair, "-o", tmp_path / "out", "--levels", 2)
    assert re.fullmatch(
        r"Level 1 of 2\nLevel 2 of 2\nRegistered in .*fold-free.*\n.*\nThe result is in .*\n", done.stdout
    )
    assert done.stderr == ""


def test_a_terminal_gets_a_bar(pair, tmp_path):
    ours, theirs = pty.openpty()
    subprocess.run([PROGRAM, "register", *pair, "-o", tmp_path / "out", "--levels", "2"], stderr=theirs, check=True)
    os.write(theirs, b"END")
    shown = b""
    while not shown.endswith(b"END"):
        shown += os.read(ours, 4096)
    assert re.search(rb"Level 2 of 2 \[#+-*\] \d+ %, \d+ s left", shown)


@pytest.mark.parametrize("shared", [False, True])
def test_a_second_run_replaces_the_first_and_nothing_else(pair, tmp_path, shared):
    run("register", *pair, "-o", out := tmp_path / "out", "--inverse", "--report", "--format", "mha")
    if shared:
        (out / "inverse.nii").write_text("the user's own")
    run("register", *pair, "-o", out)
    assert {path.name for path in out.iterdir()} == {
        "field.nii",
        "warped.nii",
        "linear.mat",
        "plan.json",
        "metrics.json",
    } | ({"inverse.nii"} if shared else set())


@pytest.mark.parametrize("extension", ["nii", "nii.gz", "nrrd", "mha"])
def test_a_full_disk_leaves_the_earlier_result(pair, tmp_path, extension):
    run("register", *pair, "-o", out := tmp_path / "out")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=r"out.*(too large|space)"):
        run(
            "register",
            *pair[::-1],
            "-o",
            out,
            "--format",
            extension,
            "--steps",
            2,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
        )
    assert contents(tmp_path) == before


@pytest.mark.parametrize("program", [PROGRAM, SCRIPTS / "ocrdir"], ids=["compiled", "installed"])
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_a_signal_leaves_the_earlier_result(pair, tmp_path, program, number, status):
    run("register", *pair, "-o", out := tmp_path / "out")
    before = contents(tmp_path)
    with subprocess.Popen(
        [program, "register", *pair, "-o", out, "--steps", "100000"], stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.send_signal(number)
        assert process.wait(60) == status
    assert contents(tmp_path) == before


def test_an_unwritable_destination_is_found_before_the_work(pair):
    for out in (pair[0], pair[0] / "out"):
        with pytest.raises(ValueError, match=r"fixed\.nii"):
            run("register", *pair, "-o", out, "--steps", 100000, "--levels", 12)


def test_an_initial_field_in_the_output_folder_is_kept(pair, tmp_path):
    sitk.WriteImage(spike((9, 9), 0.5), field := tmp_path / "field.nii")
    with pytest.raises(ValueError, match="would be overwritten"):
        run("register", *pair, "--initial", field, "-o", tmp_path)


def test_a_job_that_cannot_fit_is_refused_with_the_amount(pair, tmp_path, monkeypatch):
    monkeypatch.setenv("OCRDIR_MEMORY_LIMIT", "1e6")
    for attempt, error in (
        (lambda: run("register", *pair, "-o", tmp_path / "out"), ValueError),
        (lambda: ocrdir.register(*pair), MemoryError),
    ):
        with pytest.raises(error, match=r"needs about [\d.]+ GB.*0\.001 GB is available.*ocrdir-large"):
            attempt()


@pytest.mark.skipif("OCRDIR_PROGRAM" in os.environ, reason="a sanitizer adds memory of its own")
def test_the_estimate_of_memory_covers_what_a_run_takes(shell):
    """Given exactly what it asked for as its limit of data, a run must finish."""
    words = [
        "register",
        *map(shell.file, bumped_pair(centred((128,) * 3, 0.5), organ)[:2]),
        "-o",
        shell.name(),
        "--steps",
        2,
        "--threads",
        2,
    ]
    with pytest.raises(ValueError, match="needs about") as refusal:
        run(*words, env={"OCRDIR_MEMORY_LIMIT": "1"})
    asked = int(1e9 * float(re.search(r"about ([\d.]+) GB", str(refusal.value))[1]))
    assert (
        "fold-free" in run(*words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (asked, asked))).stdout
    )
