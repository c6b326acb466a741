"""Pictures with a dpi tag, without one, and with a palette, in one job."""

import numpy as np
import pytest
from PIL import Image

import ocrdir
from phantoms import bumped_pair, centred, spike, values
from reading import read, still

FIXED, MOVING = (np.rint(250 * values(image)).astype("u1") for image in bumped_pair(centred((64, 56)))[:2])
COLOURS = [0, 0, 0, 128, 0, 0, 0, 128, 0, 0, 0, 128]


def save(path, array, dpi=None, palette=None, **options):
    picture = Image.fromarray(array)
    if palette:
        picture.putpalette(palette)
    picture.save(path, quality=98, **({"dpi": (dpi, dpi)} if dpi else {}), **options)
    return path


@pytest.mark.parametrize("form", ["nii", "nrrd", "mha"])
@pytest.mark.parametrize("dpis", [(300, 300), (72, 80), (300, None), (None, 96)], ids=str)
def test_labels_and_masks_lie_as_their_pictures(shell, tmp_path, dpis, form):
    names = ("fixed", "moving")
    images = [save(tmp_path / f"{name}.jpg", *given) for name, *given in zip(names, (FIXED, MOVING), dpis, strict=True)]
    labels = [
        save(tmp_path / f"{name}.png", (each > 120).astype("u1"))
        for name, each in zip(names, (FIXED, MOVING), strict=True)
    ]
    mask = save(tmp_path / "mask.png", np.full_like(FIXED, 255))
    done = shell.run("register", *images, output=(out := shell.name()), format=form, fixed_mask=mask, moving_mask=mask)
    assert ("took the dpi" in done.stderr) == (None in dpis)
    assert shell.score(out / f"field.{form}", labels=tuple(labels))["dice"] > 0.93
    assert shell.run("apply", out / f"field.{form}", labels[1], output=out / "a.png", labels=True).stderr == ""
    assert (np.asarray(Image.open(out / "a.png")) == (FIXED > 120)).mean() > 0.97


def test_a_field_that_does_not_recall_its_picture_is_fitted_aloud(tmp_path):
    field = still(read(save(tmp_path / "a.jpg", MOVING, 300)))
    with pytest.warns(UserWarning, match="its pixels were taken as 0.0846"):
        assert np.array_equal(ocrdir.apply(field, save(tmp_path / "a.png", MOVING), labels=True).array, MOVING)


@pytest.mark.parametrize(("name", "options"), [("a.png", {}), ("a.png", {"bits": 8}), ("a.tif", {})])
def test_a_palette_keeps_its_indices_and_blends_as_colours(tmp_path, name, options):
    indices = MOVING // 64
    image = read(save(tmp_path / name, indices, palette=COLOURS, **options))
    ocrdir.apply(still(image), image, labels=True).save(out := tmp_path / f"out-{name}")
    assert np.array_equal(Image.open(out), indices)
    assert Image.open(out).getpalette()[:12] == COLOURS
    assert np.array_equal(ocrdir.apply(still(image), image).array, np.reshape(COLOURS, (4, 3))[indices])


@pytest.mark.parametrize("colour", [(0, 255, 0), (0, 0, 1), (9, 0, 0, 255)])
def test_a_mask_of_any_colour_pins_its_nodes(door, tmp_path, colour):
    field = spike((9, 9))
    mask = np.zeros((9, 9, len(colour)), "u1")
    mask[4, 4] = colour
    field.SetOrigin((0, 0))
    assert values(door.repair(field, mask=save(tmp_path / "mask.png", mask))[0])[4, 4, 0] == 1.5
