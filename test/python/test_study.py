"""The study, and the rivals that are written for it."""

import csv
import re
import sys
from functools import partial

import numpy as np
import pytest

from active_demons import active_demons
from div_curl import div_curl
from doors import ROOT, run
from lagrangian_lddmm import CURVATURE, DIFFUSION, follow, jacobian, lagrangian_lddmm
from log_demons import log_demons
from phantoms import bumped_pair, centred, miss, turn


@pytest.mark.parametrize(
    ("method", "value"),
    [
        (active_demons, 1.0),
        (log_demons, 1.0),
        (div_curl, 300),
        (partial(lagrangian_lddmm, DIFFUSION), 400),
        (partial(lagrangian_lddmm, CURVATURE), 0.8),
    ],
)
def test_a_rival_recovers_a_known_warp(method, value):
    fixed, moving, truth = bumped_pair(centred((64, 48), (1, 1.2), turn(30, 2)))
    assert miss(method(255 * fixed, 255 * moving, value), truth) < 0.3


@pytest.mark.parametrize("cells", [(6, 7), (5, 4, 6)])
def test_the_jacobian_of_the_characteristics_matches_finite_differences(cells):
    random = np.random.default_rng(3)
    velocity, change = random.normal(size=(2, 3, len(cells), *cells))
    points, seeds = random.uniform(0, 4, (2, len(cells), 30))
    ahead, behind = (follow(velocity + sign * 1e-7 * change, points)[0] for sign in (1, -1))
    found = jacobian(velocity, follow(velocity, points)[1], seeds) @ change.ravel()
    assert found == pytest.approx((seeds * (ahead - behind)).sum(0) / 2e-7, abs=1e-4)


def test_the_study_runs_on_a_pair_of_ones_own_and_resumes(pair, tmp_path):
    """The first run is the manual's command."""
    command = re.search(r"python (examples/study/study.py -o mine .*)", (ROOT / "docs/study.md").read_text("utf-8"))
    script, *words = command[1].split()
    methods, out = ["OCRDIR", "SyN", "Thirion's demons"], tmp_path / "mine"

    def study(*more):
        run(ROOT / script, *words, *more, program=sys.executable, cwd=tmp_path)
        return list(csv.DictReader((out / "best.csv").read_text(encoding="utf-8").splitlines()))

    first, rows = study(), study(methods[2])
    assert rows[:2] == first  # down to the seconds, so these were not run again
    assert [row["method"] for row in rows] == methods
    assert all(float(row["re_ssd_percent"]) < 20 for row in rows)
    page = (out / "index.html").read_text(encoding="utf-8")
    assert "best-yours.png" in page
    assert "search.png" in page
