"""NRRD against pynrrd, and OME-Zarr against zarr."""

import nrrd
import numpy as np
import pytest
import zarr

import ocrdir
from ocrdir import distributed
from ocrdir.distributed._ome import open_ome
from phantoms import bumped_pair, centred, values
from reading import affine_of, noise, placement, read, still

SPACES = {
    "left-posterior-superior": [1, 1, 1, 1],
    "right-anterior-superior": [-1, -1, 1, 1],
    "left-anterior-superior": [1, -1, 1, 1],
    "RAS": [-1, -1, 1, 1],
    "scanner-xyz": [1, 1, 1, 1],
}


def header_of(matrix, space="left-posterior-superior", extra=None, kind="list"):
    directions, kinds = list(matrix[:3, :3].T), ["domain"] * 3
    if extra is not None:
        directions.insert(extra, np.full(3, np.nan))
        kinds.insert(extra, kind)
    return {"space": space, "space directions": np.array(directions), "space origin": matrix[:3, 3], "kinds": kinds}


@pytest.mark.parametrize("seed", range(20))
def test_every_space_type_and_place_of_a_further_axis(tmp_path, seed):
    rng = np.random.default_rng(seed)
    matrix, space = placement(rng), list(SPACES)[seed % 5]
    extra, kind = [(None, None), (0, "list"), (3, "list"), (1, "time"), (3, "vector"), (0, "time")][rng.integers(6)]
    array = noise(
        rng, (7, 6, 5, 8)[: 3 + (extra is not None)], rng.choice(["u1", "i1", ">i2", "u4", "i8", ">f4", "f8"])
    )
    header = header_of(matrix, space, extra, kind) | {"encoding": rng.choice(["raw", "gzip"])}
    stored = array if extra is None else np.moveaxis(array, -1, extra)
    nrrd.write(str(path := tmp_path / f"a.{rng.choice(['nrrd', 'nhdr'])}"), stored, header)
    image = read(path)
    channels = kind == "vector" or (extra, kind) == (0, "list")
    assert np.array_equal(image.array, array.transpose(2, 1, 0, 3) if channels else array.T)
    assert affine_of(image) == pytest.approx(np.diag(SPACES[space]) @ matrix)

    image.save(out := tmp_path / "b.nrrd")
    again, written = nrrd.read(str(out))
    further = [n for n, each in enumerate(written["kinds"]) if each != "domain"]
    assert np.array_equal(np.moveaxis(again, further, [-1] * len(further)), array)
    assert pytest.approx(affine_of(image)[:3, :3]) == np.delete(written["space directions"], further, 0).T


def test_a_segmentation_keeps_its_layers_and_names(shell, tmp_path):
    layers = np.random.default_rng(0).integers(0, 3, (3, 7, 6, 5)).astype("u1")
    keys = {"Segment0_Name": "liver: left", "Segment0_Layer": "2", "Segment0_Extent": "1 2 1 2 1 2"}
    nrrd.write(str(path := tmp_path / "a.seg.nrrd"), layers, header_of(np.eye(4), extra=0) | keys)
    ocrdir.Image(np.full((4, 5, 6, 3), 0.9), vector=True).save(field := tmp_path / "field.nii")
    shell.run("apply", field, path, output=(out := tmp_path / "b.seg.nrrd"))
    warped, header = nrrd.read(str(out))
    assert np.array_equal(warped, layers[:, 1:, 1:, 1:])
    assert header["kinds"][0] == "list"
    assert {key: header[key] for key in keys} == keys | {"Segment0_Extent": "0 5 0 4 0 3"}


def test_a_sequence_of_slicer_stays_one(tmp_path):
    frames = np.random.default_rng(0).normal(size=(3, 7, 6, 5)).astype("f4")
    keys = {"axis 0 index type": "numeric", "axis 0 index values": "0 10 20"}
    nrrd.write(str(path := tmp_path / "a.seq.nrrd"), frames, header_of(np.eye(4), extra=0) | keys)
    assert np.array_equal(read(f"{path}[1]").array, frames[1].T)
    ocrdir.apply(still(read(path)), path).save(out := tmp_path / "b.seq.nrrd")
    assert nrrd.read(str(out))[0] == pytest.approx(frames, abs=1e-5)
    assert keys.items() <= nrrd.read_header(str(out)).items()


def store(path, array, axes, units, own, shared=(), version=2):
    group = zarr.open_group(path, mode="w", zarr_format=version)
    group.create_array("s0", data=array)
    kinds = {"t": "time", "c": "channel"}
    described = [{"name": axis, "type": kinds.get(axis, "space"), "unit": units.get(axis)} for axis in axes]
    scales = [
        {
            "axes": described,
            "datasets": [{"path": "s0", "coordinateTransformations": own}],
            "coordinateTransformations": shared,
        }
    ]
    group.attrs.update({"multiscales": scales} if version == 2 else {"ome": {"multiscales": scales}})
    return path


@pytest.mark.parametrize("seed", range(8))
def test_ome_zarr_with_transforms_at_both_levels(tmp_path, seed):
    rng = np.random.default_rng(seed)
    axes = ["yx", "zyx", "czyx", "tczyx"][seed % 4]
    array = noise(rng, (2, 3, 4, 5, 6)[-len(axes) :], rng.choice(["u1", "i2", "f4"]))
    lengths = {"nanometer": 1e-6, "micrometer": 1e-3, "millimeter": 1}
    units = {axis: str(rng.choice(list(lengths))) for axis in axes[-3:]}
    scale, shift = rng.uniform(0.5, 2, (2, 2, len(axes)))
    steps = [
        [{"type": "scale", "scale": list(scale[n])}, {"type": "translation", "translation": list(shift[n])}]
        for n in (0, 1)
    ]
    path = tmp_path / "a.zarr"
    if nested := rng.random() < 0.5:
        zarr.open_group(path, mode="w", zarr_format=2).attrs["bioformats2raw.layout"] = 3
    store(path / "0" if nested else path, array, axes, units, *steps, version=2 + seed // 4)
    image, millimetres = read(path), [lengths[unit] for unit in units.values()]
    assert np.array_equal(image.array, np.moveaxis(array, -4, -1) if "c" in axes else array)
    assert image.spacing[::-1] == pytest.approx(scale.prod(0)[-3:] * millimetres)
    assert image.origin[::-1] == pytest.approx((shift[0] * scale[1] + shift[1])[-3:] * millimetres)
    if "c" not in axes:
        assert open_ome(path).in_unit("millimeter").spacing == pytest.approx(image.spacing[::-1])


def test_a_small_ome_zarr_is_registered_in_memory(shell, tmp_path):
    *images, truth = bumped_pair(centred((64, 56)))
    paths = [
        store(
            tmp_path / f"{unit}.zarr",
            values(image),
            "yx",
            dict.fromkeys("yx", unit),
            [{"type": "scale", "scale": [step] * 2}],
        )
        for image, unit, step in zip(images, ("micrometer", "nanometer"), (1, 1000), strict=True)
    ]
    result = ocrdir.register(*paths)
    assert np.abs(result.field.array * 1000 - truth).mean() < 0.2
    large = distributed.register(*paths, tmp_path / "large", block=64)
    assert np.abs(ocrdir.apply(large.field, paths[1]).array - result.warped.array).mean() < 0.01
    with pytest.raises(ValueError, match="Zarr store; use ocrdir-large"):
        shell.register(*paths)
