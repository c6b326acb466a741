// Read two 2D images, register them, check the field, and carry the moving image's labels onto the fixed grid.

#include "itkGridUnfoldingIndicatorImageFilter.h"
#include "itkImageFileReader.h"
#include "itkImageFileWriter.h"
#include "itkNearestNeighborInterpolateImageFunction.h"
#include "itkOCRDIRRegistrationFilter.h"
#include "itkResampleImageFilter.h"

int
main(int argc, char ** argv)
try
{
  if (argc != 5)
  {
    std::cerr << "Usage: RegisterAndResample FIXED MOVING MOVING_LABELS OUTPUT_LABELS\n";
    return 2;
  }
  using Image = itk::Image<float, 2>;
  using Labels = itk::Image<unsigned short, 2>;
  using Registration = itk::OCRDIRRegistrationFilter<Image>;

  const auto registration = Registration::New();
  registration->SetFixedImage(itk::ReadImage<Image>(argv[1]));
  registration->SetMovingImage(itk::ReadImage<Image>(argv[2]));

  const auto check = itk::GridUnfoldingIndicatorImageFilter<Registration::DisplacementFieldType>::New();
  check->SetInput(registration->GetDisplacementField());
  check->Update();
  std::cout << "Re_SSD " << registration->GetRelativeSumOfSquaredDifferences() << ", " << check->GetNumberOfFolds()
            << " folds\n";

  const auto resample = itk::ResampleImageFilter<Labels, Labels>::New();
  resample->SetInput(itk::ReadImage<Labels>(argv[3]));
  resample->SetTransform(registration->GetForwardTransform());
  resample->SetInterpolator(itk::NearestNeighborInterpolateImageFunction<Labels>::New());
  resample->SetOutputParametersFromImage(registration->GetFixedImage());
  itk::WriteImage(resample->GetOutput(), argv[4]);
  return check->IsFoldFree() ? 0 : 1;
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return 2;
}
