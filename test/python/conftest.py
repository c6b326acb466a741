import os
from pathlib import Path

import pytest
import SimpleITK as sitk

from doors import Python, Shell
from phantoms import bumped_pair

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)


@pytest.fixture(params=["shell", "python"])
def door(request, tmp_path):
    return Shell(tmp_path) if request.param == "shell" else Python()


@pytest.fixture
def pair(tmp_path):
    """The files of a small fixed and moving image."""
    paths = [tmp_path / "fixed.nii", tmp_path / "moving.nii"]
    for image, path in zip(bumped_pair(), paths, strict=False):
        sitk.WriteImage(image, path)
    return paths


@pytest.fixture
def data():
    if "OCRDIR_DATA_DIR" not in os.environ:
        pytest.skip("OCRDIR_DATA_DIR is not set")
    return Path(os.environ["OCRDIR_DATA_DIR"])


def pytest_collection_modifyitems(items):
    """`-m program` picks the tests that run the compiled program, for the sanitizers."""
    for item in items:
        if "shell" in item.fixturenames or "[shell" in item.name:
            item.add_marker(pytest.mark.program)
