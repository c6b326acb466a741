"""TIFF, ImageJ and OME-TIFF, against tifffile."""

import re

import numpy as np
import pytest
import SimpleITK as sitk
import tifffile

import ocrdir
from reading import noise, read, still

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
STACK = np.random.default_rng(0).integers(1, 4000, (6, 20, 24)).astype("u2")


def as_ours(array, axes):
    """In the order t, z, y, x, channel, without the axes of length 1."""
    return array.transpose([axes.index(axis) for axis in "TZYXCS" if axis in axes]).squeeze()


def reread(path):
    with tifffile.TiffFile(path) as file:
        return as_ours(file.series[0].asarray(), file.series[0].axes)


@pytest.mark.parametrize("seed", range(44))
def test_every_storage(tmp_path, seed):
    rng = np.random.default_rng(seed)
    axes = str(rng.choice(["YX", "ZYX", "YXS", "SYX", "ZYXS", "ZSYX", "TZYX", "ZCYX", "CZYX", "CTZYX"]))
    lengths = {"T": 2, "Z": 5, "C": 2, "Y": 37, "X": 21, "S": 3}
    array = noise(rng, [lengths[axis] for axis in axes], TYPES[seed % len(TYPES)])
    tifffile.imwrite(
        path := tmp_path / "a.tif",
        array,
        metadata={"axes": axes},
        photometric="rgb" if "S" in axes and rng.random() < 0.5 else "minisblack",
        planarconfig=("contig" if axes[-1] == "S" else "separate") if "S" in axes else None,
        bigtiff=rng.random() < 0.5,
        byteorder=rng.choice(["<", ">"]),
        compression=[None, "zlib", "lzw", "packbits"][rng.integers(4)],
        **[{}, {"tile": (16, 16)}, {"rowsperstrip": 7}][rng.integers(3)],
    )
    image = read(path)
    assert np.array_equal(image.array, as_ours(array, axes))
    image.save(out := tmp_path / "b.tif")
    assert np.array_equal(reread(out), as_ours(array, axes))


@pytest.mark.parametrize(("bits", "dtype"), [(1, "?"), (4, "u1"), (12, "u2")])
def test_packed_samples(tmp_path, bits, dtype):
    array = (STACK[..., :23] % 2**bits).astype(dtype)
    tifffile.imwrite(path := tmp_path / "a.tif", array, bitspersample=bits)
    assert np.array_equal(read(path).array, array)


def test_jpeg_tiles_and_a_pyramid(tmp_path):
    colours = np.repeat(STACK[:3].T // 16, 3, 0).astype("u1")
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as file:
        file.write(colours, compression="jpeg", tile=(16, 16), metadata=None)
        file.write(colours[::2, ::2], subfiletype=1, metadata=None)
    assert np.abs(read(path).array.astype(int) - tifffile.imread(path, key=0)).max() <= 2


@pytest.mark.parametrize("kind", ["imagej", "imagej of one page", "ome"])
@pytest.mark.parametrize("unit", [("um", 1e-3), ("nm", 1e-6), ("mm", 1)], ids=lambda unit: unit[0])
def test_a_calibrated_hyperstack_keeps_its_axes_and_units(shell, tmp_path, kind, unit):
    axes = "TCZYX" if kind == "ome" else "TZCYX"
    array = noise(np.random.default_rng(1), [{"T": 2, "Z": 4, "C": 3, "Y": 9, "X": 8}[axis] for axis in axes], "u2")
    path, out = (tmp_path / f"{name}{'.ome' * (kind == 'ome')}.tif" for name in "ab")
    if kind == "ome":
        sizes = {f"PhysicalSize{axis}": size for axis, size in zip("XYZ", (0.5, 0.25, 2), strict=True)}
        units = {f"{key}Unit": unit[0].replace("u", "\u00b5") for key in sizes}
        tifffile.imwrite(
            path, array, photometric="minisblack", metadata={"axes": axes, "TimeIncrement": 7, **sizes, **units}
        )
    else:
        metadata = {"axes": axes, "spacing": 2, "unit": unit[0], "finterval": 7}
        tifffile.imwrite(
            path, array, imagej=True, truncate=kind != "imagej", byteorder=">", resolution=(2, 4), metadata=metadata
        )
    image = read(path)
    assert np.array_equal(image.array, as_ours(array, axes))
    assert image.spacing == pytest.approx(np.multiply([0.5, 0.25, 2], unit[1]))
    assert np.array_equal(read(f"{path}[1][2]").array, as_ours(array, axes)[1, ..., 2])
    with pytest.raises(ValueError, match=r"3 channels; choose one as"):
        ocrdir.register(f"{path}[0]", f"{path}[1]")

    still(image).save(field := tmp_path / "field.nrrd")
    assert shell.run("apply", field, path, output=out).stderr == ""
    assert reread(out) == pytest.approx(as_ours(array, axes), abs=0.1)
    with tifffile.TiffFile(out) as file:
        if kind == "ome":
            pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
            assert {key: pixels[key] for key in [*sizes, *units, "TimeIncrement"]} == sizes | units | {
                "TimeIncrement": 7
            }
        else:
            assert [file.imagej_metadata[key] for key in ("unit", "spacing", "finterval")] == [unit[0], 2, 7]
            assert file.pages[0].resolution == pytest.approx((2, 4))


def test_ome_planes_in_any_order(tmp_path):
    order = [3, 0, 5, 1, 4, 2]
    blocks = "".join(f'<TiffData IFD="{page}" FirstZ="{z}"/>' for page, z in enumerate(order))
    xml = f'<OME><Image><Pixels DimensionOrder="XYZCT" SizeZ="6" SizeC="1" SizeT="1">{blocks}</Pixels></Image></OME>'
    tifffile.imwrite(path := tmp_path / "a.tif", STACK[order], description=xml, metadata=None)
    assert np.array_equal(read(path).array, STACK)


@pytest.mark.parametrize(
    ("description", "cause"),
    [
        ('<OME><Pixels SizeZ="7"/></OME>', "6 pages, and its description gives 7"),
        ('<OME><Pixels><TiffData><UUID FileName="a"/><UUID FileName="b"/></TiffData></Pixels></OME>', "several files"),
        ("<OME>" + "<a>" * 99 + "</a>" * 99 + "</OME>", "nested more than 64"),
        ("ImageJ=1\nimages=99999999999\n", "two million"),
    ],
)
def test_descriptions_that_cannot_be_followed(tmp_path, description, cause):
    tifffile.imwrite(path := tmp_path / "a.tif", STACK, description=description, metadata=None)
    with pytest.raises(ValueError, match=cause):
        read(path)


def test_a_stack_keeps_its_place_and_itk_reads_its_pixels_size(tmp_path):
    ocrdir.Image(STACK, (0.5, 0.25, 2), (3, -4, 5)).save(path := tmp_path / "a.tif")
    assert [*read(path).spacing, *read(path).origin] == pytest.approx([0.5, 0.25, 2, 3, -4, 5])
    assert sitk.ReadImage(path).GetSpacing()[:2] == pytest.approx((0.5, 0.25))
    assert np.array_equal(sitk.GetArrayFromImage(sitk.ReadImage(path)), STACK)


def test_a_missing_step_between_slices_is_guessed_aloud(tmp_path):
    tifffile.imwrite(path := tmp_path / "a.tif", STACK, resolution=(20000, 20000), resolutionunit="centimeter")
    assert read(path, "no step between slices").spacing == pytest.approx([0.0005] * 3)


def test_a_field_found_on_a_stack_read_in_pixels_still_applies(tmp_path):
    metadata = {"axes": "ZYX", "spacing": 2, "unit": "um"}
    tifffile.imwrite(path := tmp_path / "a.tif", STACK, imagej=True, resolution=(2, 2), metadata=metadata)
    with pytest.warns(UserWarning, match=re.escape("its pixels were taken as 1 mm")):
        assert np.array_equal(ocrdir.apply(still(ocrdir.Image(STACK)), path, labels=True).array, STACK)
