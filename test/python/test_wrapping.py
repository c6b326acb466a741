"""The filters through ITK's own wrapping. Only a wheel built against a wrapped ITK tree has it."""

import runpy
import sys

import itk
import numpy as np
import pytest

import ocrdir
from doors import EXAMPLES, ROOT
from phantoms import bumped_pair, centred, spike, values

pytestmark = pytest.mark.skipif(
    "OCRDIRRegistrationFilter" not in dir(itk), reason="this wheel was built without ITK's wrapping"
)


def pair(size=(64, 56), dtype="f4"):
    fixed, moving, truth = bumped_pair(centred(size))
    return *(itk.image_from_array((200 * values(image)).astype(dtype)) for image in (fixed, moving)), truth


@pytest.mark.parametrize(
    ("size", "dtype"), [((64, 56), "f4"), ((64, 56), "u1"), ((64, 56), "u2"), ((64, 56), "f8"), ((40, 40, 30), "i2")]
)
def test_the_function_gives_the_field_and_the_warped_image(size, dtype):
    fixed, moving, truth = pair(size, dtype)
    field, warped = itk.ocrdir_registration_filter(fixed, moving)
    assert type(warped) is type(moving)
    assert np.abs(np.asarray(field) - truth).mean() < 0.2
    same = ocrdir.register(fixed, moving).field
    assert type(same) is type(field)
    assert np.abs(np.asarray(same) - np.asarray(field)).max() == 0


def test_masks_enums_and_observers():
    fixed, moving, _ = pair()
    mask = itk.image_from_array(np.ones((56, 64), "u1"))
    registration = itk.OCRDIRRegistrationFilter.New(
        fixed,
        moving,
        fixed_mask=mask,
        moving_mask=mask,
        use_affine=False,
        metric=itk.OCRDIREnums.Metric_SquaredDifferences,
    )
    registration.SetShrinkFactorsPerLevel([2, 1])
    seen = []
    registration.AddObserver(
        itk.IterationEvent(),
        lambda: seen.append((registration.GetCurrentLevel(), registration.GetCurrentMetricValue())),
    )
    registration.Update()
    assert {level for level, _ in seen} == {0, 1}
    assert registration.GetMetric() == itk.OCRDIREnums.Metric_SquaredDifferences
    assert registration.GetRelativeSumOfSquaredDifferences() < 0.05
    registration.SetFixedMask(itk.image_from_array(np.zeros((56, 64), "u1")))
    with pytest.raises(RuntimeError, match="mask is empty"):
        registration.Update()


def test_the_outputs_feed_itks_filters():
    fixed, moving, truth = pair()
    start = itk.TranslationTransform[itk.D, 2].New()
    registration = itk.OCRDIRRegistrationFilter.New(fixed, moving, initial_transform=start)
    resampled = itk.resample_image_filter(
        moving, transform=registration.GetForwardTransform(), use_reference_image=True, reference_image=fixed
    )
    assert np.abs(np.asarray(resampled) - registration.GetWarpedMovingImage())[4:-4, 4:-4].max() < 0.01
    field = registration.GetDisplacementField()
    assert np.max(itk.vector_index_selection_cast_image_filter(field, index=0)) == pytest.approx(2.4, abs=0.3)
    assert list(registration.GetInverseTransform().TransformPoint(truth[28, 32] + [32, 28])) == pytest.approx(
        [32, 28], abs=0.3
    )


@pytest.mark.parametrize("size", [(9, 9), (9, 9, 9)])
def test_the_indicator_and_the_correction(size):
    field = itk.image_from_array(values(spike(size)), ttype=itk.Image[itk.Vector[itk.F, len(size)], len(size)])
    assert np.min(itk.grid_unfolding_indicator_image_filter(field, criterion=itk.OCRDIREnums.Criterion_Corner)) == -0.5
    mask = itk.image_from_array((values(spike(size))[..., 0] > 0).astype("u1"))
    assert np.max(itk.deformation_correction_filter(field, mask=mask)) == 1.5
    correction = itk.DeformationCorrectionFilter.New(field, minimum_jacobian=0.1)
    indicator = itk.GridUnfoldingIndicatorImageFilter.New(correction)
    indicator.Update()
    assert (indicator.GetNumberOfFolds(), correction.GetNumberOfNodesMoved()) == (0, 1)
    assert indicator.GetMinimum() >= 0.1


def test_the_example(tmp_path, monkeypatch, capsys):
    names = [EXAMPLES / f"RatLungSlice{n}.mha" for n in (1, 2, 2)]
    monkeypatch.setattr(sys, "argv", ["example", *map(str, names), str(tmp_path / "labels.mha")])
    runpy.run_path(ROOT / "examples/itk_pipeline.py")
    assert "Folds: 0" in capsys.readouterr().out
    assert np.corrcoef(np.ravel(itk.imread(tmp_path / "labels.mha")), np.ravel(itk.imread(names[0])))[0, 1] > 0.95
