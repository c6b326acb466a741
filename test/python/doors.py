"""The two ways into the product, behind one face, so that a case is written once and runs through both.

Both take SimpleITK images or paths, give SimpleITK images, and raise ValueError on bad input.
"""

import dataclasses
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import SimpleITK as sitk

import ocrdir

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("OCRDIR_BUILD_DIR", ROOT / "build"))
PROGRAM = Path(os.environ.get("OCRDIR_PROGRAM", BUILD / "bin/ocrdir"))
SCRIPTS = Path(sys.executable).parent
EXAMPLES = Path("/usr/share/doc/insighttoolkit5-examples/examples/Data")


def run(*words, program=PROGRAM, accept=(0,), **settings):
    """Exit status 2 must come with one line and nothing else, which is raised."""
    done = subprocess.run(
        [program, *map(str, words)], capture_output=True, encoding="utf-8", errors="replace", timeout=600, **settings
    )
    if done.returncode == 2:
        assert len(done.stderr.splitlines()) == 1, done.stderr
        raise ValueError(done.stderr)
    assert done.returncode in accept, done.stderr
    return done


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Shell:
    def __init__(self, folder):
        self.folder, self.count = folder, 0

    def name(self, extension=""):
        self.count += 1
        return self.folder / f"file{self.count}{extension}"

    def file(self, value):
        if isinstance(value, np.ndarray):
            np.savetxt(path := self.name(".csv"), value, delimiter=",")
            return path
        if isinstance(value, sitk.Transform):
            sitk.WriteTransform(value, str(path := self.name(".h5")))
            return path
        if not isinstance(value, sitk.Image):
            return value
        sitk.WriteImage(value, path := self.name(".mha"))
        return path

    def run(self, command, *inputs, accept=(0,), **options):
        flags = []
        for name, value in options.items():
            flag = f"--{'no-' * (value is False)}{name.replace('_', '-')}"
            words = value if isinstance(value, tuple) else [value] * (not isinstance(value, bool))
            flags += [flag, *map(self.file, words)]
        inputs = [link for each in inputs for link in (each if isinstance(each, list) else [each])]
        return run(command, *map(self.file, inputs), *flags, accept=accept)

    def register(self, fixed, moving, **options):
        out = self.name()
        try:
            self.run("register", fixed, moving, output=out, format="mha", **options)
        except ValueError:
            assert not out.exists()
            raise
        field, warped = (sitk.ReadImage(out / name) for name in ("field.mha", "warped.mha"))
        return SimpleNamespace(
            field=field, warped=warped, metrics=json.loads((out / "metrics.json").read_text(encoding="utf-8"))
        )

    def check(self, field, **options):
        done = self.run("check", field, json=True, accept=(0, 1), **options)
        figures = json.loads(done.stdout)
        assert done.returncode == (not figures["fold_free"])
        return figures

    def written(self, command, *inputs, **options):
        done = self.run(command, *inputs, output=(out := self.name(".mha")), **options)
        return (sitk.ReadImage(out), json.loads(done.stdout)) if "json" in options else sitk.ReadImage(out)

    def repair(self, field, **options):
        return self.written("repair", field, json=True, **options)

    def invert(self, field, **options):
        return self.written("invert", field, json=True, **options)

    def apply(self, field, image, **options):
        return self.written("apply", field, image, **options)

    def compose(self, chain, **options):
        return self.written("compose", chain, json=True, **options)

    def jacobian(self, field, **options):
        return self.written("jacobian", field, **options)

    def score(self, chain, **options):
        return json.loads(self.run("score", chain, json=True, **options).stdout)

    def points(self, field, points, **options):
        self.run("points", field, np.asarray(points), output=(out := self.name(".csv")), **options)
        return np.loadtxt(out, delimiter=",", ndmin=2)


def as_simpleitk(image):
    if isinstance(image, sitk.Image):
        return image
    result = sitk.GetImageFromArray(image.array, isVector=image.array.shape[-image.dimension :] != image.size[::-1])
    if result.GetDimension() == image.dimension:
        result.SetSpacing(image.spacing)
        result.SetOrigin(image.origin)
        result.SetDirection(image.direction.ravel().tolist())
    return result


class Python:
    points = staticmethod(ocrdir.points)
    score = staticmethod(ocrdir.score)

    def register(self, fixed, moving, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = ocrdir.register(fixed, moving, **options)
        assert set(result.metrics["warnings"]) <= {str(each.message) for each in caught}
        return SimpleNamespace(
            field=as_simpleitk(result.field), warped=as_simpleitk(result.warped), metrics=result.metrics
        )

    def check(self, field, **options):
        return dataclasses.asdict(ocrdir.check(field, **options))

    def repair(self, field, **options):
        repaired, figures = ocrdir.repair(field, full_output=True, **options)
        return as_simpleitk(repaired), dataclasses.asdict(figures)

    def invert(self, field, **options):
        inverse, figures = ocrdir.invert(field, full_output=True, **options)
        return as_simpleitk(inverse), figures

    def apply(self, field, image, **options):
        return as_simpleitk(ocrdir.apply(field, image, **options))

    def compose(self, chain, **options):
        field, figures = ocrdir.compose(chain, full_output=True, **options)
        return as_simpleitk(field), figures

    def jacobian(self, field, **options):
        return as_simpleitk(ocrdir.jacobian(field, **options))
