"""The examples in Python."""

import json
import sys

import numpy as np
import SimpleITK as sitk

from doors import EXAMPLES, ROOT, run
from phantoms import values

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
