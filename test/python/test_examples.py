"""The examples, the study's own rivals, and the code and commands that the manual shows."""

import json
import os
import re
import shutil
import sys

import numpy as np
import pytest
import SimpleITK as sitk

from doors import EXAMPLES, PROGRAM, ROOT, run
from phantoms import on, values

LUNGS = [EXAMPLES / f"RatLungSlice{n}.mha" for n in (1, 2)]


def test_the_python_pipeline(tmp_path):
    done = run(
        ROOT / "examples/register_and_resample.py", *LUNGS, LUNGS[1], tmp_path / "out.mha", program=sys.executable
    )
    assert done.stdout.count("fold-free") == 2
    assert (
        np.corrcoef(*(values(sitk.ReadImage(path)).ravel() for path in (LUNGS[0], tmp_path / "out.mha")))[0, 1] > 0.95
    )


def test_the_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads((ROOT / "examples/first_registration.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["result"].metrics["re_ssd"] < 0.5


@pytest.mark.parametrize("page", ["README.md", "docs/command-line.md", "docs/python.md", "docs/migrating.md"])
def test_the_manual(page, pair, tmp_path, monkeypatch):
    """Runs, in order, each `ocrdir` command and each block of Python."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{PROGRAM.parent}:{os.environ['PATH']}")
    moving = sitk.ReadImage(pair[1])
    sitk.WriteImage(on(moving, values(moving) > 0.5, "u1"), "labels.nii")
    (tmp_path / "points.csv").write_text("x,y\n1,2\n")
    run("register", *pair, "-o", "out")
    shutil.copy("out/field.nii", "theirs.nii")
    names, count = {}, 0
    for language, code in re.findall(
        r"^```(sh|python)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M
    ):
        if language == "python" and "needs the extra" not in code:
            exec(code, names)
            count += 1
        for command in re.findall(r"^ocrdir .*", code, re.M):
            run("-c", command, program="sh")
            count += 1
    assert count > 1
    if page == "docs/migrating.md":
        ours = values(sitk.ReadImage("out/warped.nii"))[4:-4, 4:-4]
        for theirs in (names["by_ants"].numpy().T, values(names["by_itk"])):
            assert theirs[4:-4, 4:-4] == pytest.approx(ours, abs=1e-4)
