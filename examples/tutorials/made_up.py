"""The tutorials' made-up cases, from head.nii and ct.nii in the current folder."""

import json
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import tifffile
from numpy.typing import NDArray
from pydicom import Dataset, uid
from pydicom.dataset import FileMetaDataset
from scipy import ndimage

import ocrdir


def with_noise(values: NDArray[np.floating], spread: float, seed: int) -> NDArray[np.float32]:
    return np.asarray(np.abs(values + np.random.default_rng(seed).normal(0, spread, values.shape)), "f4")


def two_visits() -> None:
    """The head twice, with noise. The later is shifted and biased, and smaller round the hippocampi."""
    head, regions = ocrdir.Image.read("head.nii"), ocrdir.Image.read("head-labels.nii").array
    index = np.moveaxis(np.indices(regions.shape, "f4"), 0, -1)[..., ::-1]
    pull = np.zeros_like(index) + np.array([0.5, -1.4, 0.7], "f4")
    for label in (37, 38):
        away = index - index[regions == label].mean(0).astype("f4")
        pull += 0.025 * away * np.exp(-(away**2).sum(-1, keepdims=True) / 1200)
    place = (head.spacing, head.origin, head.direction)
    later = ocrdir.apply(ocrdir.Image(pull @ head.direction.T, *place, vector=True), head, interpolation="cubic").array
    ocrdir.Image(with_noise(head.array, 2, 1), *place).save("visit1.nii")
    ocrdir.Image(with_noise(later * (0.9 + index[..., 2] / 900), 2, 2), *place).save("visit2.nii")


def echo_planar_run() -> None:
    """The head at 3 mm, distorted near the sinuses: six volumes that move, and one of the opposite phase encoding."""
    head = nibabel.Nifti1Image.from_filename("head.nii")
    signal = head.get_fdata()[:180, :216, :180].reshape(60, 3, 72, 3, 60, 3).mean((1, 3, 5))
    affine = head.affine @ [[3, 0, 0, 1], [0, 3, 0, 1], [0, 0, 3, 1], [0, 0, 0, 1]]
    x, y, z = np.indices((60, 73, 60))
    shift = 2.5 * np.exp(-((x - 30) ** 2 + (y - 55) ** 2 + (z - 20) ** 2) / 130)
    totals = np.pad(signal.cumsum(1), ((0, 0), (1, 0), (0, 0)))
    for name, sign, direction, moves in (("run", 1, "j", (0, 0, 1, 0, -1, 0)), ("opposite", -1, "j-", (0,))):
        landed = np.zeros_like(signal)
        for i, k in np.ndindex(60, 60):
            landed[i, :, k] = np.diff(np.interp(y[i, :, k], (y + sign * shift)[i, :, k], totals[i, :, k]))
        volumes = with_noise(np.stack([np.roll(landed, move, 0) for move in moves], -1), 1, len(moves))
        nibabel.Nifti1Image(volumes.squeeze(), affine).to_filename(f"{name}.nii")
        Path(f"{name}.json").write_text(json.dumps({"PhaseEncodingDirection": direction, "TotalReadoutTime": 0.05}))


def item(**attributes: Any) -> Dataset:
    dataset = Dataset()
    for keyword, value in attributes.items():
        setattr(dataset, keyword, value)
    return dataset


def save_dicom(path: str, kind: str, values: NDArray[Any] | None = None, **attributes: Any) -> None:
    dataset = item(SOPClassUID=kind, SOPInstanceUID=uid.generate_uid(), PatientID="made-up", **attributes)
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian
    if values is not None:
        dataset.set_pixel_data(values.astype("u2"), "MONOCHROME2", 16)
        dataset.ImageOrientationPatient, dataset.PixelSpacing = [1, 0, 0, 0, 1, 0], [2, 2]
    dataset.save_as(path, enforce_file_format=True)


def two_courses() -> None:
    """Each dose lies round the same anatomy, so their sum peaks at 60 Gy."""
    ct = ocrdir.Image.read("ct.nii")
    today = ndimage.zoom(ct.array.astype("f4").clip(-1000), np.divide(ct.spacing[::-1], 2), order=1) + 1024
    z, y, x = np.indices(today.shape, "f4")
    middle = np.array(today.shape) // 2
    for name, bend in (("today", 0), ("earlier", 3)):
        Path(name).mkdir(exist_ok=True)
        shifted = x - bend * np.sin(np.pi * y / today.shape[1])
        study = {key: uid.generate_uid() for key in ("StudyInstanceUID", "SeriesInstanceUID", "FrameOfReferenceUID")}
        for k, plane in enumerate(ndimage.map_coordinates(today, (z, y, shifted), order=1, mode="nearest")):
            place = {"ImagePositionPatient": [0, 0, 2 * k], "RescaleIntercept": -1024, "RescaleSlope": 1}
            save_dicom(f"{name}/{k}.dcm", uid.CTImageStorage, plane, Modality="CT", **place, **study)
        dose = 30000 * np.exp(-((z - middle[0]) ** 2 + (y - middle[1]) ** 2 + (shifted - middle[2]) ** 2) / 100)
        planes = {"ImagePositionPatient": [0, 0, 0], "GridFrameOffsetVector": list(range(0, 2 * len(dose), 2))}
        units = {"DoseUnits": "GY", "DoseType": "PHYSICAL", "DoseGridScaling": 0.001}
        save_dicom(f"{name}-dose.dcm", uid.RTDoseStorage, dose, Modality="RTDOSE", **units, **planes, **study)
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    circle = np.c_[np.cos(angles), np.sin(angles), 0 * angles] * 14 + 2 * middle[::-1] + (6, 0, 0)
    loops = [
        item(ContourGeometricType="CLOSED_PLANAR", ContourData=np.add(circle, (0, 0, up)).round(2).ravel().tolist())
        for up in range(-10, 12, 2)
    ]
    save_dicom(
        "earlier-structures.dcm",
        uid.RTStructureSetStorage,
        StructureSetROISequence=[
            item(ROINumber=1, ROIName="Target", ReferencedFrameOfReferenceUID=study["FrameOfReferenceUID"])
        ],
        ROIContourSequence=[item(ReferencedROINumber=1, ROIDisplayColor=[255, 0, 0], ContourSequence=loops)],
    )


def sections_and_slides() -> None:
    random = np.random.default_rng(0)
    for k, plane in enumerate(ocrdir.Image.read("head.nii").array[90:98]):
        section = ndimage.shift(
            ndimage.rotate(np.pad(plane, 25), random.uniform(-12, 12), reshape=False, order=1),
            random.uniform(-8, 8, 2),
            order=1,
        )
        tifffile.imwrite(f"section-{k:02}.tif", 255 - section.astype("u1"))
        if k < 2:
            stained = 255 - ndimage.zoom(section, 3, order=1)[..., None] * ((0.4, 1, 0.5), (0.6, 0.9, 1))[k]
            size = {"PhysicalSizeX": 8, "PhysicalSizeY": 8}
            tifffile.imwrite(
                ("first.ome.tif", "second.ome.tif")[k], stained.astype("u1"), tile=(256, 256), metadata=size
            )


def write_all() -> None:
    two_visits()
    echo_planar_run()
    two_courses()
    sections_and_slides()
