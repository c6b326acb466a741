"""Who stands out in a cohort, and the page that shows it."""

import csv

import numpy as np
import SimpleITK as sitk

from browser import probe
from doors import SCRIPTS, run
from ocrdir._cohort_report import cohort_page, worst_place
from phantoms import bump, centred, grain, on, places, texture

SEEN = """<script>
const items = [...document.querySelectorAll("li")];
document.body.appendChild(document.createElement("output")).textContent = JSON.stringify({
  names: items.map(item => item.firstChild.textContent),
  links: items.map(item => decodeURIComponent(item.firstChild.getAttribute("href"))),
  pictures: items.map(item => item.querySelectorAll("img").length),
  mark: [items[0].querySelector("i").style.left, items[0].querySelector("i").style.top].map(parseFloat),
  injected: document.querySelectorAll("u").length,
});
</script>"""


def test_a_subject_that_fits_badly_in_one_place_comes_first(tmp_path):
    x, names = places(like := centred((96, 96))), ["a", "b", "<u>c #1 & 100%", "d", "e", "f"]
    sitk.WriteImage(on(like, grain(texture(1.5 * x), 9)), tmp_path / "fixed.nii")
    for seed in range(len(names)):
        image = grain(texture(1.5 * (x + bump(x, 0.3 * seed))), seed)
        image[np.linalg.norm(x - [24, -24], axis=-1) < 9 * (seed == 2)] = 0.5
        sitk.WriteImage(on(like, image), tmp_path / f"{seed}.nii")
    rows = "".join(f"{name},fixed.nii,{seed}.nii\n" for seed, name in enumerate(names))
    (manifest := tmp_path / "pairs.csv").write_text(f"name,fixed,moving\n{rows}", encoding="utf-8")
    words = manifest, "-o", (out := tmp_path / "out"), "--workers", 1
    done = run(*words, "--report", "--error-map", program=SCRIPTS / "ocrdir-batch")

    table = csv.DictReader((out / "summary.csv").read_text(encoding="utf-8").splitlines())
    assert [row["outlier"] for row in table] == ["no", "no", "yes", "no", "no", "no"]
    assert f"{names[2]} is an outlier" in done.stderr
    seen = probe(out / "report.html", SEEN)
    assert (seen["names"][0], sorted(seen["names"]), seen["injected"]) == (names[2], sorted(names), 0)
    assert all((out / link).is_file() and (out / link).with_name("error.nii").is_file() for link in seen["links"])
    assert seen["pictures"] == [2] * len(names)
    assert np.linalg.norm(np.subtract(seen["mark"], [75, 25])) < 10

    run(*words, program=SCRIPTS / "ocrdir-batch")
    assert not (out / "report.html").exists()


def test_a_page_of_a_thousand_subjects(tmp_path):
    like = centred((300, 300))
    sitk.WriteImage(on(like, grain(texture(places(like)), 0)), path := tmp_path / "a.nii")
    row = {"status": "done", "verdict": "good", "outlier": "no", "agreement": 0.8, "dice": "", "warnings": ""}
    row["picture"] = worst_place(("", path, path, np.array([0.5, 0.5])))
    page = cohort_page([row | {"name": str(n), "shortfall": n} for n in range(1000)])
    (tmp_path / "page.html").write_text(page, encoding="utf-8")
    assert len(page) < 30e6
    assert probe(tmp_path / "page.html", SEEN)["names"] == [str(n) for n in reversed(range(1000))]
