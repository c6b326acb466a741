"""The same steps as register_and_resample.py, with the wrapped filters. Needs the `itk` extra.

Usage: itk_pipeline.py FIXED MOVING MOVING_LABELS OUTPUT_LABELS [OUTPUT_FIELD]
"""

import sys

import itk

fixed, moving = (itk.imread(path, itk.F) for path in sys.argv[1:3])
labels = itk.imread(sys.argv[3], itk.US)

registration = itk.OCRDIRRegistrationFilter.New(fixed, moving)
indicator = itk.GridUnfoldingIndicatorImageFilter.New(registration)
indicator.Update()
print(f"Folds: {indicator.GetNumberOfFolds()}, least indicator: {indicator.GetMinimum():.3g}")

resampled = itk.resample_image_filter(
    labels,
    transform=registration.GetForwardTransform(),
    interpolator=itk.NearestNeighborInterpolateImageFunction.New(labels),
    use_reference_image=True,
    reference_image=fixed,
)
itk.imwrite(resampled, sys.argv[4])
if len(sys.argv) > 5:
    itk.imwrite(registration.GetOutput(), sys.argv[5])
