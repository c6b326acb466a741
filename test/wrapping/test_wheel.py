"""The installed wheel as a whole, each case in a process of its own."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
import SimpleITK as sitk

from doors import ROOT, SCRIPTS
from phantoms import bumped_pair, centred, values

USES = {
    "ocrdir": "import ocrdir; assert ocrdir.check(ocrdir.register(*paths).field).fold_free",
    "itk": "import itk; itk.ocrdir_registration_filter(*(itk.image_from_array(one) for one in arrays))",
    "others": "import SimpleITK as s, ants; s.Median(s.ReadImage(paths[0])); ants.image_read(paths[0]).smooth_image(1)",
}


def python(*words):
    done = subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def paths(tmp_path):
    names = [str(tmp_path / name) for name in ("fixed.mha", "moving.mha")]
    for image, name in zip(bumped_pair(centred((64, 56))), names, strict=False):
        sitk.WriteImage(image, name)
        np.save(name, values(image))
    return names


@pytest.mark.parametrize("order", list(itertools.permutations(USES)), ids="-".join)
def test_any_order_of_use_ends_cleanly(order, paths):
    start = f"import numpy; paths = {paths}; arrays = [numpy.load(path + '.npy') for path in paths]"
    assert python("-c", "; ".join([start, *(USES[name] for name in order * 2), "print('done')"])) == "done\n"


def test_the_example_gives_the_field_of_the_command(paths, tmp_path):
    labels, field = tmp_path / "labels.mha", tmp_path / "field.mha"
    assert "Folds: 0" in python(ROOT / "examples/itk_pipeline.py", *paths, paths[1], labels, field)
    python(SCRIPTS / "ocrdir", "register", *paths, "-o", tmp_path / "out")
    assert np.array_equal(values(sitk.ReadImage(field)), values(sitk.ReadImage(tmp_path / "out/field.nii")))


def test_ocrdir_needs_neither_itk_nor_the_machines_libraries(paths):
    start = f"import sys; sys.modules['itk'] = None; paths = {paths}"
    script = f"{start}; {USES['ocrdir']}; print(open('/proc/self/maps').read())"
    libraries = {
        line.split()[-1] for line in python("-c", script).splitlines() if "itk" in line.lower() or "hwy" in line
    }
    assert libraries
    assert all(library.startswith(sys.prefix) for library in libraries)


def test_the_tutorials_pipeline(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    python(ROOT / "examples/tutorials/get_data.py")
    page = (ROOT / "docs/tutorials/pipeline.md").read_text(encoding="utf-8")
    (words,) = (line.split() for line in page.splitlines() if line.startswith("python ../"))
    assert "Folds: 0" in python(ROOT / words[1].removeprefix("../"), *words[2:])
    ct, labels = (values(sitk.ReadImage(name)) for name in ("ct.nii", "ct-labels.nii"))
    assert np.mean(np.abs(ct[labels > 0]) < 150) > 0.93
