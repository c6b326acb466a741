"""A run is a value: its plan replays it, says what it did, and serves the next pair."""

import csv
import json
import os

import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from doors import SCRIPTS, run
from phantoms import bumped_pair, centred, miss, on, organ, places, texture, values


def read(folder, name="plan.json"):
    return json.loads((folder / name).read_text(encoding="utf-8"))


def registered(shell, *pair, **options):
    shell.run("register", *pair, output=(out := shell.name()), **options)
    return out


def hard_pairs():
    """Each makes the analysis choose something else."""
    fixed, moving, _ = bumped_pair(like := centred((110, 96)))
    x = places(like)
    return {
        "plain": (fixed, moving),
        "two contrasts": (fixed, on(like, np.sin(5 * values(moving)) ** 2)),
        "shaded": (fixed, on(like, values(moving) * 2 ** (x[..., 0] / 40))),
        "half empty": (on(like, values(fixed) * (x[..., 0] > 0)), moving),
        "volume": bumped_pair(centred((40, 36, 32)))[:2],
    }


@pytest.mark.parametrize("name", hard_pairs())
@pytest.mark.parametrize("options", [{}, {"preset": "fast", "tau": 2}, {"model": "rigid"}], ids=str)
def test_a_plan_gives_its_own_run_again(shell, name, options):
    pair = hard_pairs()[name]
    first = registered(shell, *pair, **options)
    again = registered(shell, *pair, plan=first / "plan.json", threads=1)
    for file in ("field.nii", "warped.nii", "plan.json"):
        assert (first / file).read_bytes() == (again / file).read_bytes()
    for key in ("verdict", "pair", "left_out", "metrics_used"):
        assert read(first, "metrics.json")[key] == read(again, "metrics.json")[key]


def test_the_reported_settings_are_those_that_ran(shell):
    pair = hard_pairs()["shaded"]
    first = registered(shell, *pair, also=pair)
    settings, history = (read(first, "metrics.json")[key] for key in ("settings", "history"))
    assert settings["bias_correction"]
    assert [sum(step["level"] == n for step in history) for n in range(settings["levels"])] == settings[
        "steps_per_level"
    ]
    again = registered(shell, *pair, also=pair, tau=settings["tau"], beta=settings["beta"])
    assert (first / "field.nii").read_bytes() == (again / "field.nii").read_bytes()
    assert read(registered(shell, *pair, also=pair, tau=1))["tau"] == 1


def test_a_plan_decides_nothing_and_flags_override_it(door, tmp_path):
    pairs = hard_pairs()
    ocrdir.register(*pairs["two contrasts"]).save(tmp_path / "first")
    path = tmp_path / "first/plan.json"
    pinned = door.register(*pairs["plain"], plan=path)
    assert pinned.metrics["metrics_used"] == read(tmp_path / "first", "metrics.json")["metrics_used"]
    assert pinned.metrics["metrics_used"] != door.register(*pairs["plain"]).metrics["metrics_used"]
    assert miss(pinned.field, bumped_pair(centred((110, 96)))[2]) < 0.5
    chosen = {"tau": 3, "metric": "ssd", "steps": 5, "levels": 3, "boundary": "fixed"}
    settings = door.register(*pairs["plain"], plan=path, **chosen).metrics["settings"]
    assert settings.items() >= (chosen | {"beta": read(path.parent)["beta"]}).items()


def test_python_takes_a_plan_in_any_form(tmp_path):
    pair = [values(image) for image in hard_pairs()["two contrasts"]]
    first = ocrdir.register(*pair, preset="fast")
    (path := tmp_path / "edited.json").write_text(json.dumps(first.plan, indent="\t"), "utf-16", newline="\r\n")
    for plan in (first.plan, json.dumps(first.plan), path, str(path)):
        assert np.array_equal(ocrdir.register(*pair, plan=plan).field, first.field)
    with pytest.raises(TypeError, match="plan must be"):
        ocrdir.register(*pair, plan=3)


def test_a_plan_that_cannot_run_is_refused_by_its_cause(door, tmp_path):
    pair = bumped_pair()[:2]
    plan = ocrdir.register(*pair, steps=2).plan
    level = plan["levels"][0]
    for text, options, cause in (
        (json.dumps(plan)[:200], {}, "cut short"),
        ("[1]", {}, "no plan"),
        (plan | {"format_version": 2, "new": 1}, {}, "later version"),
        (plan | {"dimension": 3}, {}, "for 3D images, and these are 2D"),
        (plan | {"tau": -1}, {}, "tau must be a number from"),
        (plan | {"affine": "no"}, {}, "affine must be true or false"),
        (plan | {"taux": 1}, {}, 'unknown key "taux"'),
        ({key: value for key, value in plan.items() if key != "beta"}, {}, "lacks beta"),
        (plan | {"levels": []}, {}, "coarse to fine"),
        (plan | {"levels": [level | {"steps": 1.5}]}, {}, "whole number"),
        (plan | {"levels": [level | {"weights": [{}]}]}, {}, "needs a metric"),
        (plan, {"preset": "paper"}, "would replace the whole plan"),
        (plan, {"also": pair}, "channels"),
    ):
        (path := tmp_path / "given.json").write_text(text if isinstance(text, str) else json.dumps(text))
        with pytest.raises(ValueError, match=cause):
            door.register(*pair, plan=path, **options)


def test_a_plan_is_an_input_that_no_output_replaces(shell, pair):
    out = registered(shell, *pair)
    with pytest.raises(ValueError, match="would be overwritten"):
        shell.run("register", *pair, output=out, plan=out / "plan.json", tau=3)


def test_a_cohort_says_when_its_metrics_differ_and_a_plan_makes_them_one(tmp_path):
    pairs = hard_pairs()
    for name, image in zip("fmo", (*pairs["plain"], pairs["two contrasts"][1]), strict=True):
        sitk.WriteImage(image, tmp_path / f"{name}.nii")
    (tmp_path / "pairs.csv").write_text("name,fixed,moving\nsame,f.nii,m.nii\nother,f.nii,o.nii\n")

    def batch(out, *flags):
        done = run("batch", "pairs.csv", "-o", out, "--workers", 1, *flags, program=SCRIPTS / "ocrdir", cwd=tmp_path)
        rows = csv.DictReader((tmp_path / out / "summary.csv").read_text(encoding="utf-8").splitlines())
        return {row["metric"] for row in rows}, "different metrics" in done.stderr

    assert batch("free") == ({"lncc", "structure"}, True)
    assert batch("pinned", "--plan", "free/other/plan.json") == ({"structure"}, False)
    assert read(tmp_path / "pinned/same") == read(tmp_path / "free/other")


def test_a_template_has_one_plan(tmp_path):
    x = places(centred((72, 64)))
    images = [organ(x + shift) * (0.6 + 0.4 * texture(x + shift)) for shift in (0, 1, -1)]
    images[1] = images[1] * 2 ** (x[..., 0] / 30)
    rows = ocrdir.template(images, tmp_path / "out", rounds=1, workers=1).subjects
    assert len({(tmp_path / "out" / row["name"] / "plan.json").read_bytes() for row in rows}) == 1


def test_a_series_replays_its_plan(tmp_path):
    x = places(centred((56, 48)))
    film = np.stack([organ(x + shift) for shift in (0, 1, -2)])
    with pytest.warns(UserWarning, match="frames of a film"):
        first = ocrdir.series(film, tmp_path / "first", model="deformable", steps=3)
        again = ocrdir.series(film, plan=tmp_path / "first/plan.json")
    assert np.array_equal(first.aligned, again.aligned)


def test_one_command_lists_and_runs_every_job():
    listed = run("--help").stdout
    for job in ("batch", "template", "large"):
        assert f"\n  {job} " in listed
        assert "--help" in run(job, "--help", env=os.environ | {"PATH": str(SCRIPTS)}).stdout
        assert ocrdir.__version__ in run(job, "--version", program=SCRIPTS / "ocrdir").stdout
        with pytest.raises(ValueError, match=r"itk-ocrdir\[dask\]"):
            run(job, env=os.environ | {"PATH": "/nowhere"})
