"""Ordinary files give the result of a clean one. Damaged files give one line that names them."""

import gzip
import re
import struct
import zlib

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk

from phantoms import grid, on, turn, values

OBLIQUE = grid((12, 11, 10), (0.8, 1.1, 2.5), (5, -7, 9), turn(30))
VOXELS = np.random.default_rng(0).integers(1, 250, (10, 11, 12))
IMAGE = on(OBLIQUE, VOXELS, "i2")
TO_RAS = np.diag([-1, -1, 1, 1]) @ np.r_[np.c_[turn(30) * OBLIQUE.GetSpacing(), OBLIQUE.GetOrigin()], [[0, 0, 0, 1]]]


def seen(door, path, like=OBLIQUE):
    """What the product reads at the voxels of `like`."""
    return values(door.apply(on(like, np.zeros((*like.GetSize()[::-1], like.GetDimension()))), path, labels=True))


def write_series(folder, slices=range(10), series="1"):
    """With file names in no order."""
    folder.mkdir(exist_ok=True)
    writer = sitk.ImageFileWriter()
    writer.KeepOriginalImageUIDOn()
    for z in slices:
        image = IMAGE[:, :, z]
        position = np.array(IMAGE.TransformIndexToPhysicalPoint((0, 0, z)))
        for tag, value in (
            ("0008|0060", ["CT"]),
            ("0020|000e", [f"1.2.3.{series}"]),
            ("0020|0032", position.round(6)),
            ("0020|0037", turn(30).T[:2].ravel().round(8)),
        ):
            image.SetMetaData(tag, "\\".join(map(str, value)))
        writer.SetFileName(str(folder / f"{series}-{7 * z % 10}.dcm"))
        writer.Execute(image)
    return folder


@pytest.mark.parametrize("extension", [".nii", ".nii.gz", ".nrrd", ".nhdr", ".mha", ".mhd", ".hdr"])
def test_volumes_under_awkward_names(door, tmp_path, extension):
    (folder := tmp_path / "Müller 患者").mkdir()
    sitk.WriteImage(IMAGE, path := folder / f"scan 1{extension}", useCompression=extension != ".hdr")
    assert np.array_equal(seen(door, path), VOXELS)
    if extension != ".hdr":
        assert np.array_equal(seen(door, path.rename(folder / f"SCAN{extension.upper()}")), VOXELS)


@pytest.mark.parametrize("extension", [".png", ".jpg", ".tif"])
def test_pictures(door, tmp_path, extension):
    sitk.WriteImage(
        sitk.GetImageFromArray((VOXELS if extension == ".tif" else VOXELS[0]).astype("u1")),
        path := tmp_path / f"a{extension}",
    )
    expected = sitk.ReadImage(path)
    assert np.array_equal(seen(door, path.rename(tmp_path / f"A{extension.upper()}"), expected), values(expected))


@pytest.mark.parametrize(
    "form", ["qform", "sform", "scaled", "trailing axis", "big-endian", "NIfTI-2", "noisy direction"]
)
def test_forms_of_nifti(door, tmp_path, form):
    array = VOXELS.T.astype(">i2" if form == "big-endian" else "i2")
    kind = nib.Nifti2Image if form == "NIfTI-2" else nib.Nifti1Image
    header = kind.header_class(endianness=">" if form == "big-endian" else "<")
    header.set_data_dtype(array.dtype)
    image = kind(array[..., None] if form == "trailing axis" else array, None, header)
    noise = 1e-4 * np.diag([1, 1, 1, 0]) @ np.random.default_rng(0).normal(size=(4, 4)) * (form == "noisy direction")
    image.header.set_zooms((*OBLIQUE.GetSpacing(), 1)[: image.ndim])
    (image.set_qform if form == "qform" else image.set_sform)(TO_RAS + noise, 1)
    if form == "scaled":
        image.header.set_slope_inter(0.5, -100)
    nib.save(image, path := tmp_path / "a.nii")
    assert np.array_equal(seen(door, path), VOXELS * 0.5 - 100 if form == "scaled" else VOXELS)


def test_a_singular_direction_is_refused_by_name(door, tmp_path):
    image, matrix = nib.Nifti1Image(VOXELS.T.astype("i2"), None), TO_RAS.copy()
    matrix[:3, 1] = TO_RAS[:3, 0]
    image.header.set_sform(matrix, 1)
    nib.save(image, path := tmp_path / "a.nii")
    with pytest.raises(ValueError, match=r"a.nii.*singular"):
        seen(door, path)


def test_dicom_is_read_in_order_of_position(door, tmp_path):
    folder = write_series(tmp_path / "series")
    (folder / "notes.txt").write_text("not an image")
    assert np.array_equal(seen(door, folder), VOXELS)
    write_series(folder, range(3), series="2")
    with pytest.raises(ValueError, match=r"2 DICOM series.*\[0\] has 10 slices"):
        seen(door, folder)
    assert np.array_equal(seen(door, f"{folder}[0]"), VOXELS)


def test_a_folder_without_images_is_refused_by_name(door, tmp_path):
    with pytest.raises(ValueError, match="no DICOM"):
        seen(door, write_series(tmp_path / "series", slices=[]))


@pytest.mark.parametrize("extension", [".nii", ".nii.gz", ".nrrd", ".mha", ".png", ".jpg", ".tif", ".dcm"])
def test_files_that_are_cut_short_or_are_something_else(door, tmp_path, capfd, extension):
    picture = sitk.GetImageFromArray(np.random.default_rng(0).integers(0, 255, (80, 90), "u1"))
    sitk.WriteImage(picture, path := tmp_path / f"broken{extension}")
    whole = path.read_bytes()
    for damaged in (
        b"",
        whole[:40],
        whole[: len(whole) // 2],
        whole[: len(whole) * 9 // 10],
        b"<html>Not found</html>" * 50,
    ):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=f"broken{extension}"):
            door.register(picture, path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("order", "pack"), [("<", zlib.compress), (">", zlib.compress), ("<", gzip.compress)])
def test_compressed_metaimages_are_read_in_either_byte_order_and_refused_when_corrupt(door, tmp_path, order, pack):
    sitk.WriteImage(IMAGE, path := tmp_path / "a.mha", useCompression=True)
    packed = pack(VOXELS.astype(f"{order}i2").tobytes())
    header = path.read_bytes().partition(b"LOCAL\n")[0] + b"LOCAL\n"
    header = re.sub(rb"(?<=CompressedDataSize = )\d+", b"%d" % len(packed), header)
    header = header.replace(b"MSB = False", b"MSB = True") if order == ">" else header
    path.write_bytes(header + packed)
    assert np.array_equal(seen(door, path), VOXELS)
    path.write_bytes(header + packed[:-1] + bytes([packed[-1] ^ 1]))
    with pytest.raises(ValueError, match=r"a\.mha.*corrupt"):
        seen(door, path)


@pytest.mark.parametrize("stored", ["compressed", "s%02d.raw 0 9 1", "LIST", "text"])
def test_metaimages_of_every_storage_are_read_whole_or_refused(door, tmp_path, stored):
    sitk.WriteImage(IMAGE, path := tmp_path / "a.mhd", useCompression=stored == "compressed")
    header, last = path.read_text(), tmp_path / "a.zraw"
    if stored == "text":
        np.savetxt(last := tmp_path / "a.raw", VOXELS.ravel(), "%d")
        path.write_text(header.replace("BinaryData = True", "BinaryData = False"))
    elif stored != "compressed":
        for z, plane in enumerate(VOXELS):
            (last := tmp_path / f"s{z:02}.raw").write_bytes(plane.astype("<i2").tobytes())
        names = "".join(f"\ns{z:02}.raw" for z in range(10)) if stored == "LIST" else ""
        path.write_text(header.replace("a.raw", stored + names))
    assert np.array_equal(seen(door, path), VOXELS)
    last.write_bytes(last.read_bytes()[:-9])
    with pytest.raises(ValueError, match=r"a\.mhd.*cut short"):
        seen(door, path)


@pytest.mark.parametrize("extension", [".nii", ".nii.gz"])
@pytest.mark.parametrize(
    ("offset", "patch", "cause"),
    [
        (42, struct.pack("<3h", 30000, 30000, 30000), "claims more"),
        (80, struct.pack("<f", 0), "spacing"),
        (42, struct.pack("<h", -4), "impossible length"),
        (70, struct.pack("<h", 32), "pixel type"),
    ],
    ids=["huge", "no spacing", "negative", "complex"],
)
def test_headers_that_lie(door, tmp_path, extension, offset, patch, cause):
    sitk.WriteImage(IMAGE, path := tmp_path / "whole.nii")
    damaged = bytearray(path.read_bytes())
    damaged[offset : offset + len(patch)] = patch
    (path := tmp_path / f"broken{extension}").write_bytes(gzip.compress(damaged) if extension == ".nii.gz" else damaged)
    with pytest.raises(ValueError, match=f"broken{extension}.*{cause}"):
        door.register(IMAGE, path)


@pytest.mark.parametrize(("extension", "marker"), [(".jpg", b"\xff\xc4"), (".png", b"IHDR"), (".dcm", b"M\x02\x00")])
def test_pictures_with_a_corrupt_header(door, tmp_path, extension, marker):
    sitk.WriteImage(picture := sitk.GetImageFromArray(VOXELS[0].astype("u1")), path := tmp_path / f"broken{extension}")
    damaged = bytearray(path.read_bytes())
    damaged[damaged.index(marker) + 6] = 250
    path.write_bytes(damaged)
    with pytest.raises(ValueError, match=f"broken{extension}.*damaged"):
        door.register(picture, path)


@pytest.mark.parametrize("extension", [".mat", ".tfm", ".h5"])
def test_damaged_transforms(door, tmp_path, extension):
    sitk.WriteTransform(sitk.AffineTransform(3), path := tmp_path / f"start{extension}")
    whole = path.read_bytes()
    misnamed = whole.replace(b"Transform_double", b"Transformxxxxxxx")
    for damaged in (whole[: len(whole) * 2 // 3], misnamed, b"1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=f"start{extension}"):
            door.register(IMAGE, IMAGE, initial=path)
