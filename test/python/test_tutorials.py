"""Each tutorial's commands, as they stand on its page, on the real scans that it names."""

import json
import os
import re
import sys

import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
import tifffile
from scipy import ndimage

from doors import PROGRAM, ROOT, SCRIPTS, run
from phantoms import values

ATLASES = "/usr/share/mricron/templates"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    run(ROOT / "examples/tutorials/get_data.py", program=sys.executable, cwd=(made := tmp_path_factory.mktemp("scans")))
    return made


@pytest.fixture
def follow(folder, monkeypatch):
    """Returns the exit status of each command that runs a program of ours."""
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{PROGRAM.parent}:{SCRIPTS}:{os.environ['PATH']}")

    def commands(page):
        text = (ROOT / "docs/tutorials" / page).read_text(encoding="utf-8")
        lines = re.findall(r"^(?:ocrdir|RegisterAndResample) .*", text, re.M)
        return [run("-c", line, program="sh", accept=(0, 1)).returncode for line in lines]

    return commands


def read(name):
    return values(sitk.ReadImage(name))


def test_a_head_onto_a_template(follow, folder):
    assert set(follow("head-to-template.md")) == {0}
    assert json.loads((folder / "to-template/metrics.json").read_bytes())["verdict"] == "good"
    head, tissues, brain = read("head.nii"), read("head-tissues.nii"), read(f"{ATLASES}/ch2bet.nii.gz") > 0
    assert brain[tissues > 0].mean() > 0.97
    assert np.percentile(head[tissues == 2], 10) > np.percentile(head[tissues == 1], 70)


def test_ct_to_mr(follow, folder):
    assert set(follow("ct-to-mr.md")) == {0}
    assert json.loads((folder / "ct-to-mr/metrics.json").read_bytes())["verdict"] == "good"
    for name in ("ct-to-mr/warped.nii", "ct-deformed/warped.nii"):
        in_cortex = read(name)[read("head-labels.nii") > 0]
        assert np.mean(np.abs(in_cortex) < 150) > 0.93


def test_a_pipeline(follow):
    assert set(follow("pipeline.md")) == {0}
    assert np.mean(np.abs(read("ct.nii")[read("ct-labels.nii") > 0]) < 150) > 0.93


def test_repairing_a_field(follow):
    assert follow("repair.md") == [1, 0, 0, 0]
    assert read("before.nii").min() < 0 < read("after.nii").min()
    assert np.mean(read("network.nii") != read("repaired.nii")) < 0.001


def test_two_visits(follow, folder):
    assert set(follow("two-visits.md")) == {0}
    change = json.loads((folder / "change.json").read_bytes())["volume_change_by_label"]
    assert [change["37"], change["38"]] == pytest.approx([-5, -5], abs=0.7)
    assert abs(change["1"]) < 0.7


def test_a_run_to_a_template(follow):
    assert set(follow("run-to-template.md")) == {0}
    front = np.s_[50:80, 150:185, 70:110]
    truth = ndimage.uniform_filter(read("head.nii").astype("f4"), 5)[front].ravel()
    assert min(np.corrcoef(volume[front].ravel(), truth)[0, 1] for volume in read("run-on-head.nii")) > 0.95


def test_a_summed_dose(follow):
    assert set(follow("summed-dose.md")) == {0}
    total = pydicom.dcmread("sum.dcm")
    gray = total.pixel_array * float(total.DoseGridScaling)
    assert gray.max() == pytest.approx(60, abs=0.4)
    assert ndimage.center_of_mass(read("target.nii")) == pytest.approx(ndimage.center_of_mass(gray), abs=0.5)


def test_sections_and_slides(follow):
    assert set(follow("sections-and-slides.md")) == {0}
    stack = tifffile.imread("stack/stack.tif")
    assert np.corrcoef(stack[3].ravel(), stack[4].ravel())[0, 1] > 0.97
    first, second = (tifffile.imread(name)[..., 1].ravel() for name in ("first.ome.tif", "second-on-first.ome.tif"))
    assert np.corrcoef(first, second)[0, 1] > 0.97
