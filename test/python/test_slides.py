"""Pyramidal slides through ocrdir-large, read back by tifffile and OpenSlide."""

import json

import numpy as np
import openslide
import pytest
import SimpleITK as sitk
import tifffile
import zarr
from dask.distributed import Client

import ocrdir
from doors import SCRIPTS, run
from ocrdir import distributed
from ocrdir.distributed import _slide_scale, _slide_writer
from ocrdir.distributed._boxes import Box
from ocrdir.distributed._slide import Slide
from phantoms import bump, centred, on, places, texture, values

SMALL = centred((288, 264))


def enlarged(x):
    return values(sitk.Expand(on(SMALL, texture(x)), (8, 8), sitk.sitkBSpline)).clip(0, 1)


def write(path, picture, **metadata):
    is_color = picture.shape[-1] == 3
    layout = {"tile": (256, 256), "compression": "zlib", "photometric": "rgb" if is_color else "minisblack"}
    with tifffile.TiffWriter(path) as slide:
        slide.write(picture, subifds=1, metadata={"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5} | metadata, **layout)
        slide.write(picture[1::3, 1::3] if is_color else picture[:, 1::3, 1::3], subfiletype=1, **layout)
    return path


@pytest.fixture(scope="module")
def client():
    with Client(n_workers=1, threads_per_worker=1, processes=False, dashboard_address=None) as local:
        yield local


@pytest.fixture(scope="module")
def folder(tmp_path_factory, client):
    made, x = tmp_path_factory.mktemp("slides"), places(SMALL)
    for name, where in (("fixed", x + bump(x, 4, 60)), ("moving", x)):
        write(made / f"{name}.ome.tif", (enlarged(where)[..., None] * (250, 150, 200)).astype("u1"))
    distributed.register(made / "fixed.ome.tif", made / "moving.ome.tif", made / "out", client)
    return made


def test_a_colour_slide_comes_out_as_a_tiled_pyramid(folder, client):
    assert json.loads((folder / "out/metrics.json").read_bytes())["slide_shrink"] > 1
    distributed.apply(
        folder / "out/field.ome.zarr", folder / "moving.ome.tif", out := folder / "warped.ome.tif", client
    )
    fixed = tifffile.imread(folder / "fixed.ome.tif")
    with tifffile.TiffFile(out) as file:
        levels = [level.asarray() for level in file.series[0].levels]
        assert file.pages.first.is_tiled and 'PhysicalSizeX="0.5"' in file.ome_metadata
    assert [level.shape[1] for level in levels] == [2304, 1152, 576, 288]
    assert np.abs(levels[0] - fixed.astype(int))[64:-64, 64:-64].mean() < 1.5
    assert np.abs(levels[3] - levels[0].reshape(264, 8, 288, 8, 3).mean((1, 3))).max() < 2
    region = openslide.OpenSlide(out).read_region((2000, 1900), 0, (200, 200))
    assert np.array_equal(np.asarray(region)[..., :3], levels[0][1900:2100, 2000:2200])
    assert zarr.open_array(folder / "out/warped.ome.zarr/scale0/image").dtype == "f4"


def test_channels_keep_their_type_and_names_and_a_run_goes_on(folder, client, monkeypatch):
    moving = tifffile.imread(folder / "moving.ome.tif")[..., :2].transpose(2, 0, 1) * np.uint16(200)
    source = write(folder / "stains.ome.tif", moving, axes="CYX", Channel={"Name": ["DAPI", "<CD3>"]})
    arguments = (folder / "out/field.ome.zarr", source, out := folder / "stains-warped.ome.tif", client)
    with monkeypatch.context() as patch:
        patch.setattr(_slide_writer.SlideWarp, "join", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        with pytest.raises(KeyboardInterrupt):
            distributed.apply(*arguments)
    monkeypatch.setattr(_slide_writer.SlideWarp, "_warped", None)
    distributed.apply(*arguments)
    assert Slide.open(out).names == ("DAPI", "<CD3>")
    warped = tifffile.imread(out)
    assert warped.dtype == "u2"
    assert np.abs(warped[1] / 200 - tifffile.imread(folder / "fixed.ome.tif")[..., 1])[64:-64, 64:-64].mean() < 1.5


def test_annotations_keep_their_properties(folder):
    cell = {
        "type": "Feature",
        "geometry": {"type": "Polygon", "coordinates": [[[1152, 1056], [1160, 1056], [1152, 1064]]]},
        "properties": {"name": "é", "coordinates": [1, 2]},
    }
    (path := folder / "cells.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [cell]}))
    words = ["points", folder / "out/field.ome.zarr", path, "-o", folder / "moved.geojson"]
    run(
        *words,
        "--like",
        folder / "fixed.ome.tif",
        "--moving",
        folder / "moving.ome.tif",
        program=SCRIPTS / "ocrdir-large",
    )
    moved = json.loads((folder / "moved.geojson").read_bytes())["features"][0]
    assert moved["properties"] == cell["properties"]
    assert moved["geometry"]["coordinates"][0][0] == pytest.approx([1152 + 8 * 3.2, 1056 + 8 * 2.4], abs=1)
    with pytest.raises(ValueError, match="sizes are unknown"):
        ocrdir.points(np.eye(3), path)


def test_a_finer_level_is_taken_while_it_helps(tmp_path, monkeypatch):
    monkeypatch.setattr(_slide_scale, "SMALL", 100**2)
    x = places(centred((768, 768)))
    pictures = [texture(y) + texture(y / 8) for y in (x + 3 * np.sin(x[..., ::-1] / 9), x)]
    slides = [
        Slide.open(write(tmp_path / f"{k}.ome.tif", (100 * np.dstack([p] * 3)).astype("u1")))
        for k, p in enumerate(pictures)
    ]
    assert _slide_scale.choose_shrink(*slides) < _slide_scale.choose_shrink(slides[1], slides[1]) == 16


@pytest.mark.parametrize("compression", ["jpeg", "jpeg2000"])
def test_aperios_slides(tmp_path, compression):
    picture = (200 * np.dstack([texture(places(centred((600, 520))) / 4 + k) for k in range(3)])).astype("u1")
    with tifffile.TiffWriter(path := tmp_path / "a.svs") as slide:
        for level, tile in ((picture, (240, 240)), (picture[::8, ::8], None), (picture[::4, ::4], (240, 240))):
            slide.write(
                level,
                tile=tile,
                compression=compression,
                description="Aperio Image Library\n|MPP = 0.25",
                metadata=None,
            )
    slide = Slide.open(path)
    assert (slide.shrinks, slide.grid.spacing, slide.is_color) == ((1, 4), (0.25, 0.25), True)
    assert np.abs(slide.read(Box((100, 200), (500, 590))) - picture[100:500, 200:590].astype(int)).mean() < 2


def test_a_slide_that_is_cut_short_or_has_no_codec(folder, tmp_path):
    whole = (folder / "moving.ome.tif").read_bytes()
    (tmp_path / "cut.ome.tif").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "odd.ome.tif").write_bytes(whole)
    with tifffile.TiffFile(tmp_path / "odd.ome.tif", mode="r+") as file:
        file.pages.first.tags["Compression"].overwrite(32766)
    for name, cause in (("cut", "cut short"), ("odd", "no codec")):
        with pytest.raises(ValueError, match=f"{name}.ome.tif: .*{cause}"):
            distributed.register(folder / "fixed.ome.tif", tmp_path / f"{name}.ome.tif", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_zarr_output_has_smaller_scales(tmp_path, client):
    import ngff_zarr

    image = texture(places(centred((150, 100))))
    distributed.apply(np.zeros((2, 100, 150), "f4"), image, tmp_path / "w.ome.zarr", client, block=64)
    scales = ngff_zarr.from_ngff_zarr(tmp_path / "w.ome.zarr").images
    assert [scale.scale["x"] for scale in scales] == [1, 2, 4]
    assert scales[1].data.compute(scheduler="threads") == pytest.approx(
        image.reshape(50, 2, 75, 2).mean((1, 3)), abs=1e-5
    )
