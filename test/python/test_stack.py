"""Sections of a tapering phantom, each turned and warped by itself."""

import csv

import numpy as np
import pytest
import SimpleITK as sitk
import tifffile

import ocrdir
from browser import drawn_canvases
from doors import run
from phantoms import bump, centred, on, organ, places, texture, turn, values


def cut(k, size=(130, 120)):
    """The section, and the function from its points to where they were cut."""
    random = np.random.default_rng(k)
    spin, shift, centre, height = (
        turn(random.uniform(-25, 25), 2),
        random.uniform(-6, 6, 2),
        random.uniform(-15, 15, 2),
        random.normal(0, 2.5),
    )

    def origin(x):
        return (x - np.array(size) / 2) @ spin + shift + bump(x - np.array(size) / 2 - centre, height, 22)

    like = centred(size)
    like.SetOrigin((0, 0))
    x = origin(places(like)) * (1 + 0.015 * k)
    inside = organ(x * (1 + 0.15 * np.tanh(x[..., ::-1] / 20)), (48, 38)) > 0.1
    return on(like, inside * (60 + 180 * texture(1.3 * np.dstack([x, np.full(inside.shape, 0.9 * k)]))), "u1"), origin


def error(fields, sections, wanted):
    found, true = [], []
    for k in wanted:
        grid = centred(fields[k].size)
        grid.SetOrigin(fields[k].origin)
        points = places(grid) + fields[k].array
        inside = organ(sections[k][1](points), (36, 28)) > 0.1
        found.append(places(grid)[inside] @ (1, 1j))
        true.append(sections[k][1](points)[inside] @ (1, 1j))
    p, q = (np.concatenate(each) - np.concatenate(each).mean() for each in (found, true))
    return np.abs(p * np.exp(1j * np.angle(np.vdot(p, q))) - q).mean()


def test_own_distortions_go_and_the_taper_stays():
    sections = [cut(k, (130 + 2 * k, 120)) for k in range(10)]
    result = ocrdir.stack([image for image, _ in sections], strict=True)
    rigid = ocrdir.stack([image for image, _ in sections], model="rigid")
    assert error(result.transforms, sections, range(10)) < min(1, error(rigid.transforms, sections, range(10)))
    areas = (result.aligned.array > 30).sum((1, 2))
    assert areas[-1] / areas[0] == pytest.approx(1 / 1.135**2, abs=0.05)
    assert result.aligned.array.dtype == "u1" and all(ocrdir.check(field).fold_free for field in result.transforms)


def test_dark_tissue_on_a_bright_slide_deforms_as_well():
    sections = [cut(k) for k in range(7)]
    bright, dark = (
        error(ocrdir.stack(images).transforms, sections, range(7))
        for images in ([image for image, _ in sections], [255 - image for image, _ in sections])
    )
    assert dark == pytest.approx(bright, rel=0.05)


@pytest.mark.parametrize("fault", ["blank", "face down", "torn", "out of order"])
def test_a_bad_section_is_named_and_spoils_no_other(fault):
    sections = [cut(k) for k in range(9)]
    image = sections[4][0]
    spoiled = {
        "blank": 0 * values(image),
        "face down": values(image)[::-1],
        "torn": values(image) * (np.linalg.norm(places(image) - (90, 60), axis=-1) > 18),
        "out of order": values(cut(10)[0]),
    }
    sections[4] = on(image, spoiled[fault], "u1"), None
    with pytest.warns(UserWarning, match="section 4"):
        result = ocrdir.stack([image for image, _ in sections])
    assert result.metrics["doubtful_sections"] == [4]
    assert fault in result.sections[4]["reason"]
    assert error(result.transforms, sections, (0, 1, 2, 3, 5, 6, 7, 8)) < 1.2


def test_colour_files_in_a_shells_order(tmp_path):
    paths = [tmp_path / name for name in ("=s1.png", "=s10.png", "=s2.png")]
    for k, path in enumerate(paths):
        sitk.WriteImage(sitk.Compose([255 - cut(k)[0]] * 3) if k else 255 - cut(k)[0], path)
    done = run("stack", *(path.name for path in paths), "-o", "out", "--report", cwd=tmp_path)
    assert "=s10.png comes before =s2.png" in done.stderr
    assert tifffile.imread(tmp_path / "out/stack.tif").shape[::3] == (3, 3)
    with (tmp_path / "out/sections.csv").open(newline="") as table:
        assert next(csv.DictReader(table))["file"] == "'=s1.png"
    assert drawn_canvases(tmp_path / "out/report.html") == 4


def test_one_file_of_sections_gives_the_same(tmp_path):
    images = [cut(k)[0] for k in range(3)]
    tifffile.imwrite(tmp_path / "all.tif", np.array([values(image) for image in images]), photometric="minisblack")
    assert np.array_equal(ocrdir.stack(tmp_path / "all.tif").aligned.array, ocrdir.stack(images).aligned.array)
    with pytest.raises(ValueError, match="would erase its taper"):
        ocrdir.stack(images, model="affine")
