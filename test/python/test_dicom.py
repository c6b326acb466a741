"""DICOM, against pydicom and nibabel."""

import gzip
import shutil
from pathlib import Path

import nibabel
import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
from pydicom import uid
from pydicom.dataset import Dataset, FileMetaDataset

import ocrdir
from reading import affine_of, placement, read

SAMPLES = Path(pydicom.__file__).parent / "data/test_files"
DECODED = """
    CT_small MR_small MR_small_implicit MR_small_bigendian MR_small_padded MR_small_RLE image_dfl ExplVR_BigEnd rtdose
    rtdose_1frame rtdose_rle SC_rgb_rle_2frame SC_rgb_rle_16bit SC_rgb_small_odd SC_ybr_full_422_uncompressed
    examples_rgb_color examples_overlay MR_small_jp2klossless MR_small_jpeg_ls_lossless SC_rgb_jpeg_dcmtk
"""
VOXELS = np.random.default_rng(0).integers(0, 4000, (6, 9, 8)).astype("u2")
AXIAL = np.diag([0.5, 0.7, 2.5, 1])


def item(**attributes):
    dataset = Dataset()
    dataset.update(attributes)
    return dataset


def decimals(values):
    return [f"{value:.9g}" for value in np.ravel(values)]


def plane(matrix):
    lengths = np.linalg.norm(matrix[:3, :2], axis=0)
    return {"PixelSpacing": decimals(lengths[::-1]), "ImageOrientationPatient": decimals((matrix[:3, :2] / lengths).T)}


def save(path, pixels, syntax=uid.ExplicitVRLittleEndian, kind=uid.CTImageStorage, **attributes):
    dataset = item(SOPClassUID=kind, SeriesInstanceUID="1.2.3")
    dataset.file_meta = FileMetaDataset()
    dataset.set_pixel_data(pixels, "MONOCHROME2", 8 * pixels.itemsize)
    dataset.update(attributes)
    if syntax == uid.RLELossless:
        dataset.compress(syntax)
    dataset.file_meta.TransferSyntaxUID = syntax
    path.parent.mkdir(exist_ok=True, parents=True)
    dataset.save_as(path, enforce_file_format=True)
    return path


def series(folder, voxels, positions, matrix=AXIAL, **attributes):
    for number, (pixels, position) in enumerate(zip(voxels, positions, strict=True)):
        place = {"ImagePositionPatient": decimals(position), "InstanceNumber": number, **plane(matrix)}
        save(folder / f"{7 * number % len(voxels)}-{number}", pixels, **place, **attributes)
    return folder


def along(matrix, steps):
    return [(matrix @ [0, 0, step, 1])[:3] for step in steps]


@pytest.mark.parametrize("seed", range(16))
def test_series_and_enhanced_files_in_any_order(tmp_path, seed):
    rng = np.random.default_rng(seed)
    matrix = placement(rng)
    matrix[:3, 2] *= np.sign(np.linalg.det(matrix))
    volumes, dtype = rng.integers(1, 4), ["u1", "u2", "i2", "i2"][seed % 4]
    voxels = rng.integers(-100 * (dtype == "i2"), 250, (volumes, 5, 9, 8)).astype(dtype)
    slopes = rng.uniform(0.5, 2, (volumes, 5)).round(3) if rng.random() < 0.5 else np.ones((volumes, 5))
    intercept = int(rng.choice([0, -1024]))
    syntaxes = [
        uid.ExplicitVRLittleEndian,
        uid.ImplicitVRLittleEndian,
        uid.DeflatedExplicitVRLittleEndian,
        uid.RLELossless,
    ]
    syntax, order = syntaxes[rng.integers(4)], [divmod(int(n), 5) for n in rng.permutation(volumes * 5)]
    places = [{"ImagePositionPatient": decimals(position)} for position in along(matrix, range(5))]
    scales = {at: {"RescaleSlope": decimals(slopes[at])[0], "RescaleIntercept": intercept} for at in order}
    if seed < 8:
        for number, (t, z) in enumerate(order):
            save(
                tmp_path / str(number),
                voxels[t, z],
                syntax,
                AcquisitionNumber=t,
                **places[z],
                **scales[t, z],
                **plane(matrix),
            )
        path = tmp_path
    else:
        frames = [
            item(
                PlanePositionSequence=[item(**places[z])],
                PixelValueTransformationSequence=[item(**scales[t, z])],
                FrameContentSequence=[item(TemporalPositionIndex=t + 1)],
            )
            for t, z in order
        ]
        shared = item(PixelMeasuresSequence=[item(**plane(matrix))], PlaneOrientationSequence=[item(**plane(matrix))])
        groups = {"SharedFunctionalGroupsSequence": [shared], "PerFrameFunctionalGroupsSequence": frames}
        path = save(
            tmp_path / "a.dcm", np.stack([voxels[at] for at in order]), syntax, uid.EnhancedMRImageStorage, **groups
        )
    image = read(path)
    assert image.array == pytest.approx((voxels * slopes[..., None, None] + intercept).squeeze(), rel=1e-6, abs=1e-4)
    assert affine_of(image) == pytest.approx(matrix, abs=1e-5)


@pytest.mark.filterwarnings("ignore:(Invalid value|The pixel data|The number of bytes)")
@pytest.mark.parametrize("name", DECODED.split())
def test_the_samples_of_pydicom(name):
    twin = "MR_small" if name.endswith("lossless") else name
    dataset = pydicom.dcmread(SAMPLES / f"{twin}.dcm")
    expected = pydicom.pixels.apply_modality_lut(dataset.pixel_array, dataset) * dataset.get("DoseGridScaling", 1)
    image = read(SAMPLES / f"{name}.dcm", "no positions" if name.endswith("2frame") else None)
    assert image.array.squeeze() == pytest.approx(expected, rel=1e-6, abs=2 * ("ybr" in name or "dcmtk" in name))


@pytest.mark.filterwarnings("ignore")
def test_no_sample_aborts_or_is_wrongly_called_damaged(capfd):
    refused = {}
    for path in sorted(SAMPLES.glob("*.dcm")):
        try:
            assert ocrdir.Image.read(path).array.size > 0
        except ValueError as error:
            refused[path.stem] = str(error)
    damaged = {name for name, cause in refused.items() if "damaged" in cause}
    assert damaged == {"MR_truncated", "rtplan_truncated", "no_meta"}
    assert capfd.readouterr() == ("", "")


def test_corrupt_compressed_pixels_are_refused(shell):
    whole = bytearray((SAMPLES / "MR_small_jp2klossless.dcm").read_bytes())
    start = whole.index(b"\xff\x4f\xff\x51")
    whole[start + 4 : start + 60] = bytes(56)
    (path := shell.name(".dcm")).write_bytes(whole)
    with pytest.raises(ValueError, match="compressed pixels"):
        shell.register(path, path)


def test_a_siemens_mosaic(tmp_path):
    with pytest.warns(UserWarning, match="experimental"):
        from nibabel.nicom.dicomwrappers import wrapper_from_file

    with gzip.open(Path(nibabel.__file__).parent / "nicom/tests/data/siemens_dwi_0.dcm.gz") as file:
        dataset = pydicom.dcmread(file)
    dataset.PixelData = np.random.default_rng(0).integers(0, 4000, (dataset.Rows, dataset.Columns), "u2").tobytes()
    dataset.save_as(path := tmp_path / "a.dcm")
    image, theirs = read(path), wrapper_from_file(path)
    assert np.array_equal(image.array, theirs.get_data().transpose(2, 0, 1))
    assert affine_of(image) == pytest.approx(theirs.affine[:, [1, 0, 2, 3]], abs=1e-3)


@pytest.mark.parametrize("first", [0, 30], ids=["relative", "absolute"])
@pytest.mark.parametrize("frames", [1, 6])
def test_a_dose(tmp_path, first, frames):
    offsets = [first - 3 * n for n in range(frames)]
    dose = {"Modality": "RTDOSE", "DoseGridScaling": 0.001, "GridFrameOffsetVector": offsets, **plane(AXIAL)}
    image = read(
        save(tmp_path / "a.dcm", VOXELS[:frames], kind=uid.RTDoseStorage, ImagePositionPatient=[1, 2, 30], **dose)
    )
    assert image.array == pytest.approx(VOXELS[:frames][::-1] * 0.001)
    assert image.origin == pytest.approx((1, 2, 30 - 3 * (frames - 1)))


@pytest.mark.parametrize(
    ("steps", "tilt", "note"),
    [
        ([0, 1, 2, 4, 5], 0, "lacks a slice"),
        (range(5), 0.3, "tilted"),
        ([0, 1, 2, 2.3, 4], -0.2, "tilted (gantry tilt) and unevenly"),
    ],
)
def test_an_irregular_series_is_resampled_in_place(tmp_path, steps, tilt, note):
    def ramp(matrix, shape):
        return (
            np.moveaxis(np.indices(shape), 0, -1)[..., ::-1] @ (matrix[:3, :3].T @ [20, 50, 30])
            + matrix[:3, 3] @ [20, 50, 30]
            + 2000
        )

    sheared = AXIAL.copy()
    sheared[1, 2] = 2.5 * tilt
    positions = along(sheared, steps)
    slices = [np.rint(ramp(np.c_[AXIAL[:, :3], [*position, 1]], (1, 30, 8))[0]).astype("u2") for position in positions]
    image = read(series(tmp_path, slices, positions), note)
    assert image.direction == pytest.approx(np.eye(3))
    assert image.array[:, 9:-9] == pytest.approx(ramp(affine_of(image), image.array.shape)[:, 9:-9], abs=0.51)


def test_a_folder_with_other_objects(tmp_path):
    folder = series(tmp_path / "study/series", VOXELS, along(AXIAL, range(6)), kind=uid.SecondaryCaptureImageStorage)
    for name in ("rtstruct.dcm", "rtplan.dcm", "test-SR.dcm", "README.txt"):
        shutil.copy(SAMPLES / name, folder)
    shutil.copy(folder / "0-0", folder / "0-0 (copy)")
    assert np.array_equal(read(tmp_path).array, VOXELS)
    shutil.copy(SAMPLES / "rtdose.dcm", folder)
    assert np.array_equal(read(folder, "the only scan").array, VOXELS)
    save(folder / "scout", VOXELS[0, :5], ImagePositionPatient=[0, 0, 0], **plane(AXIAL))
    assert np.array_equal(read(folder, "1 slices of another size").array, VOXELS)
    with pytest.raises(ValueError, match=r"'RTPLAN'.*no image"):
        read(folder / "rtplan.dcm")


def test_what_is_ambiguous_or_beyond_the_limits(tmp_path):
    with pytest.raises(ValueError, match="do not make whole volumes"):
        read(series(tmp_path / "a", VOXELS[:5], along(AXIAL, [0, 1, 2, 0, 1])))
    with pytest.raises(ValueError, match="mosaic that does not say"):
        read(save(tmp_path / "b.dcm", VOXELS[0], ImageType=["ORIGINAL", "PRIMARY", "MOSAIC"]))
    (path := tmp_path / "c.dcm").write_bytes(bytes.fromhex("08004011ffffffff feff00e0ffffffff") * 100000)
    with pytest.raises(ValueError, match="nested more than 32"):
        read(path)


def test_the_times_and_the_order_of_an_enhanced_file(tmp_path):
    order = [4, 0, 5, 2, 3, 1]
    frames = [
        item(
            PlanePositionSequence=[item(ImagePositionPatient=[0, 0, 2.5 * (n % 3)])],
            FrameContentSequence=[item(DimensionIndexValues=[n % 3 + 1, n // 3 + 1])],
        )
        for n in order
    ]
    shared = item(
        PixelMeasuresSequence=[item(**plane(AXIAL))], MRTimingAndRelatedParametersSequence=[item(RepetitionTime=1800)]
    )
    groups = {"SharedFunctionalGroupsSequence": [shared], "PerFrameFunctionalGroupsSequence": frames}
    image = read(save(tmp_path / "a.dcm", VOXELS[order], kind=uid.EnhancedMRImageStorage, **groups))
    image.save(tmp_path / "a.nii")
    assert np.array_equal(image.array.reshape(VOXELS.shape), VOXELS)
    assert nibabel.load(tmp_path / "a.nii").header.get_zooms()[3] == pytest.approx(1.8)


def test_a_mosaic_of_united_imaging(tmp_path):
    tiled = np.block([list(VOXELS[:3]), [*VOXELS[3:5], 0 * VOXELS[0]]])
    dataset = pydicom.dcmread(
        path := save(tmp_path / "a.dcm", tiled, ImageType=["ORIGINAL", "PRIMARY", "VFRAME"], **plane(AXIAL))
    )
    places = [item(ImagePositionPatient=decimals(place + 4)) for place in along(AXIAL, range(5))]
    dataset.private_block(0x65, "Image Private Header", create=True).add_new(0x51, "SQ", places)
    dataset.save_as(path)
    assert np.array_equal(read(path).array, VOXELS[:5])
    assert read(path).origin == (4, 4, 4)


def test_a_modality_table_and_a_private_object_without_pixels(tmp_path):
    table = Dataset()
    table.add_new("LUTDescriptor", "US", [3000, 500, 16])
    table.add_new("LUTData", "US", list(range(9000, 0, -3)))
    folder = series(tmp_path, VOXELS, along(AXIAL, range(6)), ModalityLUTSequence=[table])
    other = pydicom.dcmread(folder / "0-0")
    expected = pydicom.pixels.apply_modality_lut(VOXELS, other)
    del other.PixelData
    other.SOPClassUID = "1.3.46.670589.11.0.0.12.2"
    other.save_as(folder / "XX_0001")
    assert np.array_equal(read(folder).array, expected)


def test_a_dose_is_zero_beyond_its_grid(shell, tmp_path):
    dose = {
        "Modality": "RTDOSE",
        "GridFrameOffsetVector": list(range(6)),
        "ImagePositionPatient": [0, 0, 0],
        **plane(AXIAL),
    }
    path = save(tmp_path / "a.dcm", VOXELS + 100, kind=uid.RTDoseStorage, **dose)
    warped = sitk.GetArrayFromImage(shell.apply(sitk.TranslationTransform(3, (0, 0, 3)), path))
    assert np.array_equal(warped, np.r_[VOXELS[3:] + 100, 0 * VOXELS[:3]])


def test_no_dictionary_of_the_library_is_needed(shell, tmp_path, monkeypatch):
    monkeypatch.setenv("DCMDICTPATH", str(tmp_path / "absent.dic"))
    for name in ("MR_small_implicit", "MR_small_RLE", "MR_small_jpeg_ls_lossless", "MR_small_bigendian"):
        warped = shell.apply(sitk.AffineTransform(3), SAMPLES / f"{name}.dcm", labels=True)
        assert np.array_equal(sitk.GetArrayFromImage(warped)[0], pydicom.dcmread(SAMPLES / "MR_small.dcm").pixel_array)
        assert warped.GetSpacing() == pytest.approx((0.3125, 0.3125, 0.8))
