"""The DICOM objects of radiotherapy, written by pydicom as the standard lays them out."""

import numpy as np
from pydicom import Dataset, uid
from pydicom.dataset import FileMetaDataset


def item(**attributes):
    dataset = Dataset()
    dataset.update(attributes)
    return dataset


def decimals(values):
    return np.round(np.ravel(values), 6).tolist()


def save(path, kind, **attributes):
    dataset = item(SOPClassUID=kind, SOPInstanceUID=uid.generate_uid(), **attributes)
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian
    dataset.save_as(path, enforce_file_format=True)
    return path


def pixels(array, corner, spacing):
    grey = {"SamplesPerPixel": 1, "PhotometricInterpretation": "MONOCHROME2", "PixelRepresentation": 0}
    size = {"Rows": array.shape[-2], "Columns": array.shape[-1], "BitsAllocated": 16, "BitsStored": 16, "HighBit": 15}
    place = {"ImagePositionPatient": decimals(corner), "ImageOrientationPatient": [1, 0, 0, 0, 1, 0]}
    return (
        grey
        | size
        | place
        | {"PixelSpacing": decimals(spacing[1::-1]), "PixelData": np.rint(array).astype("u2").tobytes()}
    )


def ct(folder, frame, values, like, name="Doe^Jane"):
    folder.mkdir()
    patient = {
        "PatientName": name,
        "PatientID": "7",
        "PatientSex": "O",
        "PatientPosition": "HFS",
        "BodyPartExamined": "CHEST",
    }
    study = {"StudyInstanceUID": f"{frame}.1", "SeriesInstanceUID": f"{frame}.2", "FrameOfReferenceUID": frame}
    study |= {"StudyDate": "20200101", "StudyTime": "1200", "StudyID": "1"}
    for z, plane in enumerate(values):
        place = pixels(plane + 1024, like.TransformIndexToPhysicalPoint((0, 0, z)), like.GetSpacing())
        save(
            folder / f"{z}.dcm",
            uid.CTImageStorage,
            Modality="CT",
            RescaleIntercept=-1024,
            RescaleSlope=1,
            **patient,
            **study,
            **place,
        )
    return folder


def dose(path, frame, values, like, units="GY"):
    plan = item(ReferencedSOPClassUID=uid.RTPlanStorage, ReferencedSOPInstanceUID=uid.generate_uid())
    kind = {"DoseUnits": units, "DoseType": "PHYSICAL", "DoseSummationType": "PLAN", "ReferencedRTPlanSequence": [plan]}
    planes = {
        "NumberOfFrames": len(values),
        "GridFrameOffsetVector": decimals(like.GetSpacing()[2] * np.arange(len(values))),
    }
    place = pixels(values * 1000, like.GetOrigin(), like.GetSpacing())
    return save(
        path,
        uid.RTDoseStorage,
        Modality="RTDOSE",
        FrameOfReferenceUID=frame,
        DoseGridScaling=0.001,
        **kind,
        **planes,
        **place,
    )


def structure_set(path, frame, structures):
    """From each name to its contours. One of a single point is a point."""
    rois, contours = [], []
    for number, (name, loops) in enumerate(structures.items(), 1):
        rois.append(item(ROINumber=number, ROIName=name, ReferencedFrameOfReferenceUID=frame))
        drawn = [
            item(ContourGeometricType="CLOSED_PLANAR" if len(loop) > 1 else "POINT", ContourData=decimals(loop))
            for loop in loops
        ]
        contours.append(item(ReferencedROINumber=number, ROIDisplayColor=[255, 40 * number, 0], ContourSequence=drawn))
    lists = {"StructureSetROISequence": rois, "ROIContourSequence": contours}
    return save(path, uid.RTStructureSetStorage, Modality="RTSTRUCT", SpecificCharacterSet="ISO_IR 100", **lists)


def matrix(values):
    return [
        item(FrameOfReferenceTransformationMatrix=decimals(values), FrameOfReferenceTransformationMatrixType="RIGID")
    ]


def rigid(path, frames, source_to_own):
    both = [
        item(FrameOfReferenceUID=frame, MatrixRegistrationSequence=[item(MatrixSequence=matrix(values))])
        for frame, values in zip(frames, (np.eye(4), source_to_own), strict=True)
    ]
    return save(
        path, uid.SpatialRegistrationStorage, Modality="REG", FrameOfReferenceUID=frames[0], RegistrationSequence=both
    )


def deformable(path, frames, vectors, before, after):
    """Its grid starts at 0, with steps of 10 mm."""
    place = {
        "ImagePositionPatient": [0, 0, 0],
        "ImageOrientationPatient": [1, 0, 0, 0, 1, 0],
        "GridResolution": [10.0] * 3,
    }
    grid = item(GridDimensions=list(vectors.shape[2::-1]), VectorGridData=vectors.astype("f4").tobytes(), **place)
    matrices = {
        "PreDeformationMatrixRegistrationSequence": matrix(before),
        "PostDeformationMatrixRegistrationSequence": matrix(after),
    }
    source = item(SourceFrameOfReferenceUID=frames[1], DeformableRegistrationGridSequence=[grid], **matrices)
    return save(
        path,
        uid.DeformableSpatialRegistrationStorage,
        Modality="REG",
        FrameOfReferenceUID=frames[0],
        DeformableRegistrationSequence=[source],
    )
