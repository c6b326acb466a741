"""The filters in PyPI's `itk`, from `make wheel` or, as docs/building.md says, from ITK's own wrapping system."""

import gc
import json
import re
import threading
import time

import itk
import numpy as np
import pytest

import ocrdir
from doors import ROOT
from phantoms import bumped_pair, centred, spike, values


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


def test_guide_labels_of_any_integer_type():
    fixed, moving, _ = pair()

    def guided(dtype):
        first, second = (itk.image_from_array((np.asarray(image) > 100).astype(dtype)) for image in (fixed, moving))
        return np.array(itk.ocrdir_registration_filter(fixed, moving, fixed_labels=first, moving_labels=second)[0])

    assert np.array_equal(guided("u1"), guided("f4"))
    assert np.array_equal(guided("i2"), guided("f4"))
    assert not np.array_equal(guided("u1"), itk.ocrdir_registration_filter(fixed, moving)[0])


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


def test_a_filter_is_an_input_and_knows_its_source():
    fixed, moving, _ = pair()
    upstream = itk.ChangeInformationImageFilter.New(fixed)
    registration = itk.OCRDIRRegistrationFilter.New(upstream, moving)
    assert registration.GetOutput() == registration.GetDisplacementField()
    part = itk.VectorIndexSelectionCastImageFilter.New(registration, index=0)
    part.Update()
    assert np.max(part.GetOutput()) == pytest.approx(2.4, abs=0.3)
    assert type(itk.down_cast(registration.GetOutput().GetSource())) is type(registration)


@pytest.mark.parametrize(("first", "second"), [("u1", "f4"), ("f8", "i2"), ("u2", "u1")])
def test_the_images_may_differ_in_pixel_type(first, second):
    fixed, moving, truth = pair(dtype=first)[0], *pair(dtype=second)[1:]
    for field, warped in (
        itk.ocrdir_registration_filter(fixed, moving),
        itk.ocrdir_registration_filter(fixed_image=fixed, moving_image=moving),
    ):
        assert type(warped) is type(moving)
        assert np.abs(np.asarray(field) - truth).mean() < 0.2


def test_fields_of_doubles():
    fixed, moving, truth = pair()
    doubles = itk.Image[itk.Vector[itk.D, 2], 2]
    registration = itk.OCRDIRRegistrationFilter[type(fixed), type(moving), doubles].New(fixed, moving)
    correction = itk.DeformationCorrectionFilter.New(registration)
    indicator = itk.GridUnfoldingIndicatorImageFilter.New(correction)
    indicator.Update()
    assert indicator.IsFoldFree()
    transform = itk.DisplacementFieldTransform[itk.D, 2].New(displacement_field=correction.GetOutput())
    assert list(transform.TransformPoint([32, 28])) == pytest.approx(truth[28, 32] + [32, 28], abs=0.3)
    lowest = indicator.GetIndexOfMinimum()
    assert indicator.GetOutput().GetPixel(lowest) == pytest.approx(indicator.GetMinimum())
    assert list(indicator.GetPointOfMinimum()) == list(lowest)


def test_the_model_the_verdict_and_a_lazy_transform():
    fixed, _, _ = pair()
    moving = itk.change_information_image_filter(fixed, output_origin=[3, -2], change_origin=True)
    registration = itk.OCRDIRRegistrationFilter.New(fixed, moving, model=itk.OCRDIREnums.Model_Rigid)
    runs = []
    registration.AddObserver(itk.StartEvent(), lambda: runs.append(1))
    resampler = itk.ResampleImageFilter.New(moving, use_reference_image=True, reference_image=fixed)
    resampler.SetTransformInput(registration.GetTransformOutput())
    assert not runs
    resampler.Update()
    assert len(runs) == 1
    assert np.abs(np.asarray(resampler.GetOutput()) - fixed)[2:-2, 2:-2].max() < 5
    assert list(registration.GetLinearTransform().TransformPoint([32, 28])) == pytest.approx([35, 26], abs=0.05)
    assert (registration.GetVerdict(), registration.GetWarnings()) == (itk.OCRDIREnums.Verdict_Good, "")


def test_a_plan_and_the_doubts():
    fixed, moving, _ = pair()
    first = itk.OCRDIRRegistrationFilter.New(fixed, moving)
    assert tuple(first.GetDoubts()) == ("unfinished",)
    first.Update()
    assert (tuple(first.GetDoubts()), json.loads(first.GetPlan())["tau"]) == ((), first.GetRegularizationWeight())
    field, _ = itk.ocrdir_registration_filter(fixed, moving, plan=first.GetPlan())
    assert np.array_equal(field, first.GetOutput())
    assert np.array_equal(field, ocrdir.register(fixed, moving, plan=first.GetPlan()).field)


@pytest.mark.parametrize("update", ["Update", "UpdateLargestPossibleRegion"])
def test_another_thread_runs_meanwhile_and_can_stop_it(update):
    registration = itk.OCRDIRRegistrationFilter.New(*pair()[:2], number_of_time_steps=100000)
    worker = threading.Thread(target=getattr(registration, update))
    worker.start()
    while worker.is_alive() and registration.GetCurrentIteration() == 0:
        time.sleep(0.001)
    registration.StopRegistration()
    worker.join()
    assert "stopped" in registration.GetDoubts()


def test_channels_and_guides():
    fixed, moving, truth = pair()
    labels = [itk.image_from_array((np.asarray(image) > 100).astype("f4")) for image in (fixed, moving)]
    registration = itk.OCRDIRRegistrationFilter.New(fixed, moving, fixed_labels=labels[0], moving_labels=labels[1])
    registration.SetFixedImage(1, fixed)
    registration.AddGuidePoint([32, 28], (truth[28, 32] + [32, 28]).tolist())
    with pytest.raises(RuntimeError, match="further channels need"):
        registration.Update()
    with pytest.raises((TypeError, ValueError)):
        registration.AddGuidePoint([1, 2, 3], [1, 2])
    registration.SetMovingImage(1, moving)
    registration.Update()
    assert list(registration.GetGuideResiduals()) == pytest.approx([0], abs=0.3)


@pytest.mark.parametrize("size", [(32, 32), (24, 24, 24)])
def test_every_getter_gives_one_of_itks_own_classes(size):
    registration = itk.OCRDIRRegistrationFilter.New(*pair(size)[:2])
    indicator = itk.GridUnfoldingIndicatorImageFilter.New(registration)
    indicator.Update()
    for instance in (registration, indicator):
        getters = [name for name in vars(type(instance)) if name.startswith("Get")]
        assert "SwigPyObject" not in {type(getattr(instance, name)()).__name__ for name in getters}


def test_results_outlive_the_filter():
    fixed, moving, truth = pair()
    registration = itk.OCRDIRRegistrationFilter.New(fixed, moving)
    transform, field = registration.GetForwardTransform(), registration.GetOutput()
    del registration
    gc.collect()
    assert (transform.GetReferenceCount(), field.GetReferenceCount(), fixed.GetReferenceCount()) == (1, 1, 1)
    assert np.abs(np.asarray(field) - truth).mean() < 0.2


@pytest.mark.parametrize(
    "name", ["OCRDIRRegistrationFilter", "DeformationCorrectionFilter", "GridUnfoldingIndicatorImageFilter"]
)
def test_every_public_member_is_wrapped(name):
    header = (ROOT / f"include/itk{name}.h").read_text(encoding="utf-8")
    public = header.split("protected:")[0]
    # ITK's wrapping leaves an override to the base class, whose member calls it.
    members = set(re.findall(r"^  ([A-Z][a-z]\w+)\((?!.* override)", public, re.MULTILINE))
    assert members
    for wrapped in getattr(itk, name).values():
        assert not members - set(vars(wrapped))
