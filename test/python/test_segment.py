"""Labels from atlases, on subjects that are one phantom under known maps."""

import csv
import json

import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from browser import drawn_canvases
from doors import contents, run
from phantoms import bump, centred, grain, on, organ, places, texture, turn, values

NAMES = np.array([0, -3, 7, 100000])


def subject(seed, size=(72, 60)):
    random, like = np.random.default_rng(seed), centred(size)
    x = places(like) @ turn(random.uniform(-6, 6), len(size)).T
    x = x + bump(x - random.uniform(-8, 8, len(size)), random.uniform(-3, 3))
    parts = (organ(x) > 0.15) * (1 + np.digitize(texture(x), (0.4, 0.6)))
    return on(like, grain(organ(x), seed)), on(like, NAMES[parts], "i4")


def dice(found, truth):
    overlap = sitk.LabelOverlapMeasuresImageFilter()
    overlap.Execute(sitk.Cast(found, sitk.sitkInt32), truth)
    return overlap.GetDiceCoefficient()


@pytest.mark.parametrize(("size", "count"), [((72, 60), 1), ((72, 60), 4), ((56, 46, 36), 3)])
def test_labels_are_carried_over(size, count):
    image, truth = subject(0, size)
    result = ocrdir.segment(image, [subject(seed, size) for seed in range(1, count + 1)])
    assert dice(result.labels, truth) > 0.87
    confidence, wrong = values(result.confidence), values(result.labels) != values(truth)
    assert 0 <= confidence.min() <= confidence.max() <= 1
    assert confidence[wrong].mean() < confidence[~wrong].mean() - 0.15
    assert {row["label"]: row["voxels"] for row in result.volumes} == {
        n: (values(result.labels) == n).sum() for n in NAMES[1:]
    }


def test_the_atlas_that_looks_alike_outvotes_two_that_do_not():
    image, truth = subject(0)
    spot = np.linalg.norm(places(image), axis=-1) < 5
    marked = on(image, values(image) + spot), on(truth, np.where(spot, 9, values(truth)), "i4")
    result = ocrdir.segment(marked[0], [subject(1), subject(2), marked], model="rigid")
    assert (values(result.labels)[spot] == 9).mean() > 0.9


def atlas_flags(shell, atlases):
    return [word for atlas in atlases for word in ("--atlas", *map(shell.file, atlas))]


def test_a_doubtful_atlas_is_named_and_changes_nothing(shell, tmp_path):
    image, good = shell.file(subject(0)[0]), atlas_flags(shell, [subject(1), subject(2)])
    noise = on(centred((72, 60)), np.random.default_rng(0).random((60, 72)))
    bad = atlas_flags(shell, [(noise, subject(3)[1])])
    run("segment", image, *good, "-o", first := tmp_path / "first", "--report", "--threads", 1)
    done = run("segment", image, *good, *bad, "-o", second := tmp_path / "second", "--plan", first / "plan.json")
    assert f"{bad[1]} was left out" in done.stderr
    assert [atlas["used"] for atlas in json.loads((second / "metrics.json").read_bytes())["atlases"]] == [
        True,
        True,
        False,
    ]
    assert (first / "labels.nii").read_bytes() == (second / "labels.nii").read_bytes()
    with (first / "volumes.csv").open(newline="") as table:
        assert [int(row["label"]) for row in csv.DictReader(table)] == [-3, 7, 100000]
    assert drawn_canvases(first / "report.html") >= 2
    assert run("segment", image, *bad, "-o", tmp_path / "third", "--strict", accept=(3,)).stderr


@pytest.mark.parametrize("fault", ["elsewhere", "unshared", "fractions"])
def test_an_unusable_atlas_is_refused_by_name(shell, tmp_path, fault):
    image, labels = subject(3)
    if fault == "elsewhere":
        labels.SetOrigin((500, 0))
    else:
        labels = on(labels, (values(labels) != 0) * (55 if fault == "unshared" else 0.3))
    words = [shell.file(subject(0)[0]), *atlas_flags(shell, [subject(1), subject(2), (image, labels)])]
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=words[-1].name):
        run("segment", *words, "-o", tmp_path / "out")
    assert contents(tmp_path) == before
