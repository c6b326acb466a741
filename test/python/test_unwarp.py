"""Echo-planar distortion, made by moving each line's signal and keeping its total."""

import json

import numpy as np
import pytest
import SimpleITK as sitk

import ocrdir
from browser import drawn_canvases
from doors import contents, run
from phantoms import centred, grain, on, organ, places, scan, turn, values

GRID = centred((44, 44, 28), 1.5, turn(25))
AXIS = turn(25)[:, 1]
INSIDE = organ(places(GRID)) > 0.25
SHIFT = 4 * np.exp(-((places(GRID) - (4, 3, 0)) ** 2).sum(-1) / 250)  # in mm, along j


def distorted(share, move=(0, 0, 0), seed=0):
    signal, edges = scan(places(GRID) - move), np.arange(45) - 0.5
    for z, x in np.ndindex(28, 44):
        landed = edges + share * np.interp(edges, np.arange(44), SHIFT[z, :, x]) / 1.5
        signal[z, :, x] = np.diff(np.interp(edges, landed, np.r_[0, signal[z, :, x].cumsum()]))
    return on(GRID, grain(signal, seed))


def error(field, share=1):
    return np.linalg.norm(np.asarray(field) - share * SHIFT[..., None] * AXIS, axis=-1)[INSIDE].mean()


def write(path, image, direction=None, seconds=None):
    sitk.WriteImage(image, path)
    keys = {"PhaseEncodingDirection": direction, "TotalReadoutTime": seconds}
    path.with_name(path.name.split(".")[0] + ".json").write_text(json.dumps({k: v for k, v in keys.items() if v}))
    return path


def test_a_run_along_one_axis_of_an_oblique_grid(door):
    result = door.register(on(GRID, scan(places(GRID))), distorted(1), along="j", conserve_mass=True, affine=False)
    assert error(values(result.field)) < 0.15
    assert np.abs(np.cross(values(result.field), AXIS)).max() < 1e-3


@pytest.mark.parametrize(("direction", "opposite", "sign"), [("j", "j-", 1), ("j-", "j", -1)])
def test_both_fields_and_the_map_in_hertz(tmp_path, direction, opposite, sign):
    up = write(tmp_path / "up.nii.gz", distorted(1), direction, 0.05)
    down = write(tmp_path / "down.nii", distorted(-0.5, seed=1), opposite, 0.025)
    run("unwarp", up, down, "-o", out := tmp_path / "out", "--report", "--strict")
    read = {path.stem: values(sitk.ReadImage(path)) for path in out.glob("*.nii")}
    assert max(error(read["field"]), error(read["field-opposite"], -0.5)) < 0.15
    assert np.abs(read["fieldmap"] - sign * SHIFT / 1.5 / 0.05)[INSIDE].mean() < 2
    assert np.abs(read["corrected"] - scan(places(GRID)))[INSIDE].mean() < 0.02
    assert all(ocrdir.check(out / name).fold_free for name in ("field.nii", "field-opposite.nii"))
    assert drawn_canvases(out / "report.html") >= 3
    run("unwarp", up, down, "-o", tmp_path / "again", "--plan", out / "plan.json", "--threads", 1)
    assert (tmp_path / "again/field.nii").read_bytes() == (out / "field.nii").read_bytes()


def test_a_movement_between_the_two_is_allowed_for():
    move = 1.2 * turn(25)[:, 0] + (0, 0, -0.8)
    result = ocrdir.unwarp(distorted(1), distorted(-1, move, 1), along="j")
    assert error(result.field.array) < 0.3
    assert error(result.field_opposite.array - move, -1) < 0.3
    assert result.fieldmap is None


def test_a_diffusion_run_is_measured_on_its_bright_volumes():
    bright = distorted(1)
    dark = on(GRID, grain(0.3 * np.sqrt(values(bright).clip(0)), 3))
    result = ocrdir.unwarp(sitk.JoinSeries([dark, bright, dark, dark]), distorted(-1, seed=1), along="j")
    assert error(result.field.array) < 0.3
    assert values(result.corrected).shape == (4, 28, 44, 44)


def test_two_images_that_are_distorted_alike_are_doubtful():
    with pytest.raises(ocrdir.DoubtfulResult, match="distorted alike"):
        ocrdir.unwarp(distorted(1), distorted(1, seed=1), along="j", strict=True)


@pytest.mark.parametrize(
    ("first", "second", "flags", "cause"),
    [
        ((), (), (), "direction of phase encoding is unknown"),
        (("j",), ("j",), (), "the same as"),
        (("j",), ("i-",), (), "not the axis"),
        (("j",), ("j-",), ("--along", "i"), "along is i"),
        (("y",), ("j-",), (), "must be i, j or k"),
        (("j", 50), ("j-",), (), "number of seconds"),
        (("j",), ("j-",), ("--no-symmetric",), "cannot work without symmetric"),
    ],
)
def test_a_pair_that_cannot_work_is_refused(tmp_path, first, second, flags, cause):
    pair = [write(tmp_path / name, GRID, *keys) for name, keys in (("a.nii", first), ("b.nii", second))]
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=cause):
        run("unwarp", *pair, "-o", tmp_path / "out", *flags)
    assert contents(tmp_path) == before
