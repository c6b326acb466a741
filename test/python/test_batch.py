"""`ocrdir-batch`, on real schedulers and worker processes."""

import csv
import os
import signal
import subprocess

import distributed
import psutil
import pytest
import SimpleITK as sitk

from doors import SCRIPTS, contents, run
from phantoms import bumped_pair, centred, on, organ, places, values
from scoring import dice

BATCH = SCRIPTS / "ocrdir-batch"


def summary(out):
    return {row["name"]: row for row in csv.DictReader((out / "summary.csv").read_text(encoding="utf-8").splitlines())}


def test_bad_rows_fail_alone_and_a_rerun_skips_what_is_done(pair, tmp_path):
    labels = [tmp_path / "fl.nii", tmp_path / "ml.nii"]
    for image, path in zip(bumped_pair(), labels, strict=False):
        sitk.WriteImage(on(image, 3 * values(image), "u1"), path)
    rows = [
        "Cohort of May",
        "",
        "Name;Fixed;Moving;Fixed labels;moving_labels",
        "é 1;fixed.nii;moving.nii;fl.nii;ml.nii",
        "lost;fixed.nii;absent.nii",
        "../up;fixed.nii;moving.nii",
        "=1+1;fixed.nii;moving.nii",
        "back;moving.nii;fixed.nii",
    ]
    (manifest := tmp_path / "pairs.csv").write_text("\r\n".join(rows), encoding="utf-16")

    def statuses(*flags):
        run(manifest, "-o", tmp_path / "out", "--workers", 1, *flags, program=BATCH, accept=(1,))
        return [row["status"] for row in summary(tmp_path / "out").values()]

    assert statuses() == ["done", "failed", "failed", "failed", "done"]
    table = summary(tmp_path / "out")
    assert "absent.nii: no such file" in table["lost"]["reason"]
    assert "holds '/'" in table["../up"]["reason"]
    assert "does not start with" in table["'=1+1"]["reason"]
    assert not (tmp_path / "up").exists()
    assert float(table["é 1"]["dice"]) == pytest.approx(
        dice(sitk.ReadImage(tmp_path / "out/é 1/field.nii"), *labels), abs=1e-3
    )
    (tmp_path / "out/back/warped.nii").unlink()
    assert statuses()[::4] == ["skipped", "done"]
    assert statuses("--tau", 2)[::4] == ["done", "done"]


def test_a_name_that_the_locale_cannot_spell_fails_alone(pair, tmp_path):
    rows = "name,fixed,moving\nZoë,fixed.nii,moving.nii\nfile,fixed.nii,é.nii\nplain,fixed.nii,moving.nii\n"
    (tmp_path / "pairs.csv").write_text(rows, encoding="utf-8")
    locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    run(tmp_path / "pairs.csv", "-o", tmp_path / "out", "--workers", 1, program=BATCH, accept=(1,), env=locale)
    table = summary(tmp_path / "out")
    assert [row["status"] for row in table.values()] == ["failed", "failed", "done"]
    assert "cannot hold 'ë' in this ascii locale" in table["Zoë"]["reason"]
    assert "cannot hold 'é'" in table["file"]["reason"]


def test_the_summary_has_the_verdict(pair, tmp_path):
    x = places(like := centred((64, 56)))
    for name, flip in (("a", 1), ("b", -1)):
        sitk.WriteImage(on(like, organ(x * [flip, 1])), tmp_path / f"{name}.nii")
    (tmp_path / "pairs.csv").write_text("name,fixed,moving\nsound,fixed.nii,moving.nii\nflipped,a.nii,b.nii\n")
    done = run(tmp_path / "pairs.csv", "-o", tmp_path / "out", "--workers", 1, "--strict", program=BATCH, accept=(3,))
    assert [row["verdict"] for row in summary(tmp_path / "out").values()] == ["good", "doubtful"]
    assert "flipped is doubtful" in done.stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [("name,fixed,moving\na,b,c\nA,b,c\n", "lines 2 and 3 have the same name"), ("name,fixed\na,b\n", "header")],
)
def test_a_bad_manifest_is_refused_before_any_work(tmp_path, text, cause):
    (tmp_path / "pairs.csv").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=cause):
        run(tmp_path / "pairs.csv", "-o", tmp_path / "out", program=BATCH)
    assert list(map(str, contents(tmp_path))) == ["pairs.csv"]


@pytest.fixture
def twelve(pair, tmp_path):
    """The words of a batch, and the field that a single run gives for the even and for the odd rows."""
    (tmp_path / "pairs.csv").write_text(
        "name,fixed,moving\n" + "".join(f"p{i},{pair[i % 2]},{pair[1 - i % 2]}\n" for i in range(12))
    )
    flags, fields = ["--steps", "1000"], []
    for order in (pair, pair[::-1]):
        run("register", *order, "-o", tmp_path / "single", *flags)
        fields.append((tmp_path / "single/field.nii").read_bytes())
    return [BATCH, tmp_path / "pairs.csv", "-o", tmp_path / "out", *flags], fields


def test_a_local_cluster_keeps_to_loopback_and_ends(twelve, tmp_path):
    words, fields = twelve
    with subprocess.Popen([*words, "--workers", "2"], stdout=subprocess.PIPE) as batch:
        batch.stdout.readline()
        family = [psutil.Process(batch.pid), *psutil.Process(batch.pid).children(recursive=True)]
        assert {c.laddr.ip for process in family for c in process.net_connections() if c.status == "LISTEN"} == {
            "127.0.0.1"
        }
        assert batch.wait(300) == 0
    assert all(process.status() == "zombie" for process in psutil.wait_procs(family, timeout=5)[1])
    assert [(tmp_path / f"out/p{i}/field.nii").read_bytes() for i in range(12)] == fields * 6


def test_a_killed_worker_costs_only_a_retry(twelve, tmp_path):
    words, fields = twelve
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        with distributed.Client(cluster) as client:
            victim = min(client.run(os.getpid).values())
        with subprocess.Popen([*words, "--scheduler", cluster.scheduler_address], stdout=subprocess.PIPE) as batch:
            batch.stdout.readline()
            os.kill(victim, signal.SIGKILL)
            assert batch.wait(300) == 0
    assert [(tmp_path / f"out/p{i}/field.nii").read_bytes() for i in range(12)] == fields * 6
