"""report.html, as headless Chromium draws it."""

import re

import numpy as np
import pytest
import SimpleITK as sitk

from browser import probe
from phantoms import bumped_pair, centred, on, organ, places, values

PROBE = """<script>
const pixels = (canvas) => [...canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data];
const mean = (canvas) =>
  pixels(canvas).reduce((sum, value, i) => sum + (i % 4 < 3) * value, 0) / (3 * canvas.width * canvas.height);
const views = (section) => Object.fromEntries([...section.querySelectorAll("figure")].map(
  (figure) => [figure.querySelector("figcaption").textContent, mean(figure.querySelector("canvas"))]));
const planes = [...document.querySelectorAll("section")].map((section) => {
  const box = section.querySelector("canvas").getBoundingClientRect();
  const middle = views(section);
  const slider = section.querySelector("input");
  slider.value = 0;
  slider.dispatchEvent(new Event("input"));
  const sides = [...section.querySelector(".frame").querySelectorAll("b")].map((b) => b.textContent).join("");
  return { aspect: box.width / box.height, middle, first: views(section), sides };
});
const curve = mean(document.getElementById("convergence"));
const color = getComputedStyle(document.getElementById("verdict")).borderLeftColor.match(/\\d+/g).map(Number);
const seen = { green: color[1] > color[0], text: document.body.innerText, images: document.images.length,
  planes, curve };
document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(seen);
</script>"""


def drawn(shell, fixed, moving, **options):
    shell.run("register", fixed, moving, output=(out := shell.name()), report=True, **options)
    return probe(out / "report.html", PROBE)


def test_the_verdict_comes_first_and_names_stay_text(shell):
    fixed, moving, _ = bumped_pair(picture=organ)
    spoilt = values(moving)
    spoilt[0, 0] = np.nan
    (folder := shell.folder / "<img src=x><").mkdir()
    sitk.WriteImage(on(moving, spoilt), path := folder / "script><!--.mha")
    seen = drawn(shell, fixed, path)
    assert re.match(
        r"Good, fold-free.*<img src=x></script><!--\.mha.*Warning: .*NaN.*Before.*After.*Settings.*tau",
        seen["text"],
        re.S,
    )
    (plane,) = seen["planes"]
    assert (seen["images"], len(plane["middle"])) == (0, 10)
    assert plane["middle"]["Difference after"] < 0.6 * plane["middle"]["Difference before"]
    assert plane["middle"]["Registered"] == pytest.approx(plane["middle"]["Fixed"], rel=0.03)
    assert seen["curve"] > 0
    assert seen["green"]


def test_a_doubt_is_not_green_and_what_was_left_out_is_shown(shell):
    x = places(like := centred((120, 100), 0.5))
    seen = drawn(shell, on(like, np.where(x[..., 0] < 26, organ(x), -3)), on(like, organ(x * [-1, 1])))
    assert re.match(r"Doubtful.*left out.*mirror", seen["text"], re.S)
    assert not seen["green"]
    views = seen["planes"][0]["middle"]
    assert views["Left out: fixed in orange, moving in blue"] > 0


def test_the_error_map_is_the_first_view(shell):
    views = drawn(shell, *bumped_pair(picture=organ)[:2], error_map=True)["planes"][0]["middle"]
    assert next(iter(views)).startswith("Error map")
    assert next(iter(views.values())) > 0


def test_thick_slices_keep_their_proportions(shell):
    seen = drawn(shell, *bumped_pair(centred((60, 50, 8), (1, 1, 5)), organ)[:2])
    assert sorted(plane["aspect"] for plane in seen["planes"]) == pytest.approx([60 / 50, 50 / 40, 60 / 40], rel=0.02)
    assert {plane["sides"] for plane in seen["planes"]} == {"RLAP", "RLSI", "APSI"}
    for plane in seen["planes"]:
        assert plane["first"]["Fixed"] < 1 < 20 < plane["middle"]["Fixed"]
