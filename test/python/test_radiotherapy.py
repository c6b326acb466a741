"""DICOM in and out, judged by dicom3tools, plastimatch, pydicom and SimpleITK."""

import json

import numpy as np
import pydicom
import pytest
import SimpleITK as sitk

import dicom_objects
import ocrdir
from doors import contents, run
from phantoms import bump, centred, on, organ, places, transform_of, turn, values

GRID, COARSE = centred((64, 56, 24), (1.0, 1.0, 2.0)), centred((30, 26, 20), 2.5)
FRAMES = ("1.2.3.4", "1.2.3.5")
X = places(GRID)
FIELD = on(GRID, bump(X, 2.5, 15))


def circle(centre, radius, z):
    angles = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    return np.c_[centre[0] + radius * np.cos(angles), centre[1] + radius * np.sin(angles), np.full(90, z)]


PLANES = X[5:19, 0, 0, 2]
SHAPES = {
    "Wall": [circle((0, 0), radius, z) for z in PLANES for radius in (22.2, 12.3, 6.1)],
    "Tumeur é [1]": [circle((9, 2), 10.3, z) for z in PLANES[2:-2]],
    "Isocentre": [[[1, 2, 3]]],
}


def masks(x):
    radius = np.linalg.norm(x[..., :2], axis=-1)
    wall = (radius < 22.2) ^ (radius < 12.3) ^ (radius < 6.1)
    return wall & (abs(x[..., 2]) < 14), (np.linalg.norm(x[..., :2] - (9, 2), axis=-1) < 10.3) & (abs(x[..., 2]) < 10)


def gray(x):
    return 60 * np.exp(-((x - (6, 0, 0)) ** 2).sum(-1) / 400)


def dice(a, b):
    return 2 * (a & b).sum() / (a.sum() + b.sum())


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, frame, x in (("today", FRAMES[0], X + values(FIELD)), ("planned", FRAMES[1], X)):
        dicom_objects.ct(tmp_path / name, frame, 1500 * organ(x) - 1000, GRID, f"{name}^Jo")
    dicom_objects.structure_set(tmp_path / "rs.dcm", FRAMES[1], SHAPES)
    dicom_objects.dose(tmp_path / "dose.dcm", FRAMES[1], gray(places(COARSE)), COARSE)
    sitk.WriteImage(FIELD, "field.nii")
    return tmp_path


def conforms(path, frame=FRAMES[0]):
    assert "Error" not in (said := run(path, program="dciodvfy").stderr), said
    dataset = pydicom.dcmread(path)
    assert (dataset.FrameOfReferenceUID, dataset.StudyInstanceUID, dataset.PatientName) == (
        frame,
        f"{frame}.1",
        "today^Jo",
    )
    return dataset


def test_a_structure_is_read_with_its_hole_and_island(case, shell):
    for name, truth in zip(SHAPES, masks(X), strict=False):
        assert dice(values(shell.apply(on(GRID, 0 * X), f"rs.dcm[{name}]")) == 1, truth) > 0.985
    both = values(shell.apply(on(GRID, 0 * X), "rs.dcm"))
    assert dice(both == 1, masks(X)[0] & ~masks(X)[1]) > 0.98
    for name, cause in (("Lung", r"no single structure 'Lung'; choose Wall \(1\)"), ("Isocentre", "no closed contour")):
        with pytest.raises(ValueError, match=cause):
            shell.apply("field.nii", f"rs.dcm[{name}]")


def test_structures_go_to_plastimatch_and_back(case):
    run("apply", "field.nii", "rs.dcm", "--like", "today", "-o", "today/rs.dcm")
    written = conforms("today/rs.dcm")
    assert [roi.ROIName for roi in written.StructureSetROISequence] == list(SHAPES)
    assert written.ROIContourSequence[1].ROIDisplayColor == [255, 80, 0]
    point = [float(x) for x in written.ROIContourSequence[2].ContourSequence[0].ContourData]
    assert transform_of(FIELD).TransformPoint(point) == pytest.approx((1, 2, 3), abs=1e-3)
    run("convert", "--input", "today", "--output-prefix", "masks", "--prefix-format", "mha", program="plastimatch")
    for start, truth in zip("WT", masks(X + values(FIELD)), strict=True):
        assert dice(values(sitk.ReadImage(next(case.glob(f"masks/{start}*")))) > 0, truth) > 0.98
    run("invert", "field.nii", "-o", "back.nii")
    run("apply", "back.nii", "today/rs.dcm", "--like", "planned", "-o", "again.dcm")
    assert min(ocrdir.score(np.eye(4), labels=(f"rs.dcm[{n}]", f"again.dcm[{n}]")).dice for n in (1, 2)) > 0.97


def test_labels_become_a_structure_set(case, shell):
    shell.run("apply", on(GRID, 0 * X), on(GRID, 5 * masks(X)[0], "u1"), labels=True, like="today", output="out.dcm")
    assert conforms("out.dcm").StructureSetROISequence[0].ROINumber == 5
    assert dice(values(shell.apply(on(GRID, 0 * X), "out.dcm")) == 5, masks(X)[0]) > 0.999


def test_doses_are_summed_and_keep_their_units(case):
    dicom_objects.dose(case / "first.dcm", FRAMES[0], 2 + 0 * X[..., 0], GRID)
    assert not run("apply", "field.nii", "dose.dcm", "--like", "today", "--add", "first.dcm", "-o", "sum.dcm").stderr
    written = conforms("sum.dcm")
    assert (written.DoseUnits, written.DoseSummationType) == ("GY", "MULTI_PLAN")
    run("convert", "--input", "sum.dcm", "--output-dose-img", "sum.mha", program="plastimatch")
    theirs = sitk.ReadImage("sum.mha")
    assert theirs.GetOrigin() == pytest.approx(GRID.GetOrigin())
    assert values(theirs).mean() == pytest.approx(2 + gray(X + values(FIELD)).mean(), rel=0.003)
    assert ocrdir.apply("field.nii", "dose.dcm", add="first.dcm").array == pytest.approx(values(theirs), abs=1e-3)
    dicom_objects.dose(case / "relative.dcm", FRAMES[0], 2 + 0 * X[..., 0], GRID, "RELATIVE")
    with pytest.raises(ValueError, match=r"RELATIVE.*GY"):
        run("apply", "field.nii", "dose.dcm", "--like", "today", "--add", "relative.dcm", "-o", "sum.dcm")


def test_a_series_is_written_on_the_slices_of_another(case):
    for _ in range(2):
        run("apply", "field.nii", "planned", "--like", "today", "-o", "warped/")
    assert conforms("warped/slice-00009.dcm").SeriesInstanceUID != f"{FRAMES[0]}.2"
    warped, planned = (
        sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(n), sitk.sitkFloat32)
        for n in ("warped", "planned")
    )
    assert values(warped) == pytest.approx(
        values(sitk.Resample(planned, transform_of(FIELD), defaultPixelValue=-1000)), abs=0.6
    )


def test_registration_objects_lead_from_their_own_frame_to_the_source(case, shell):
    pose, point = np.r_[np.c_[turn(20), [3, -2, 1]], [[0, 0, 0, 1]]], np.array([10.0, 0, 10, 1])
    rigid = dicom_objects.rigid(case / "rigid.dcm", FRAMES, pose)
    vectors = np.random.default_rng(0).normal(size=(2, 2, 3, 3))
    deformable = dicom_objects.deformable(case / "deformable.dcm", FRAMES, vectors, pose, pose @ pose)
    for points in (shell.points, ocrdir.points):
        assert points(rigid, [(pose @ point)[:3]])[0] == pytest.approx(point[:3], abs=1e-3)
        assert points(deformable, [point[:3]])[0] == pytest.approx(
            (pose @ pose @ (pose @ point + [*vectors[1, 0, 1], 0]))[:3], abs=1e-3
        )
    assert all(frame in run("apply", rigid, "today", "--like", "today", "-o", "w.nii").stderr for frame in FRAMES)


def test_a_field_becomes_a_registration_object(case):
    sitk.WriteImage(sitk.Flip(FIELD, (False, False, True)), "left-handed.nii")
    run("convert", "left-handed.nii", "--to", "dicom", "--like", "today", "--moving", "planned", "-o", "reg.dcm")
    source = conforms("reg.dcm").DeformableRegistrationSequence[-1]
    assert source.SourceFrameOfReferenceUID == FRAMES[1]
    stored = np.frombuffer(source.DeformableRegistrationGridSequence[0].VectorGridData, "f4").reshape(X.shape)
    assert stored == pytest.approx(values(FIELD), abs=1e-4)


def test_a_result_recalls_its_frames_and_takes_a_structure_as_a_mask(case):
    done = run("register", "today", "planned", "--moving-mask", "rs.dcm[Wall]", "-o", "out")
    assert "frame of reference" not in done.stderr
    assert json.loads((case / "out/metrics.json").read_bytes())["moving_frame"] == FRAMES[1]
    assert "frame of reference" not in run("apply", "out/field.nii", "dose.dcm", "-o", "d.nii").stderr
    assert all(frame in run("apply", "out/field.nii", "today", "-o", "d.nii").stderr for frame in FRAMES)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["dose.dcm", "-o", "d.dcm"], "give a DICOM series as --like"),
        (["planned", "--like", "today", "-o", "d.dcm"], "end the name in /"),
        (["planned", "--like", "today", "-o", "today/"], "holds other files"),
        (["rs.dcm[Wall]", "--like", "today", "-o", "rs.dcm"], "input"),
    ],
)
def test_what_cannot_be_written_loses_nothing(case, words, cause):
    before = contents(case)
    with pytest.raises(ValueError, match=cause):
        run("apply", "field.nii", *words)
    assert contents(case) == before


def test_the_mean_surface_distance(door):
    like = centred((40, 30))
    bands = [on(like, abs(places(like)[..., 0] - shift) < 8, "u1") for shift in (0, 3)]
    theirs = [
        abs(
            values(
                sitk.SignedMaurerDistanceMap(
                    sitk.BinaryContour(sitk.ConstantPad(b, (1, 1), (1, 1))), squaredDistance=False
                )
            )
        )
        for b in bands
    ]
    both = np.r_[theirs[0][theirs[1] == 0], theirs[1][theirs[0] == 0]]
    assert door.score(on(like, 0 * places(like)), labels=tuple(bands))["surface_distance_mean"] == pytest.approx(
        both.mean()
    )
