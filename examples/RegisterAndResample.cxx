// Read two images, register them, check the field, and carry the moving image's labels onto the fixed grid.
// Nothing runs until the one Update() at the end.

#include "itkGridUnfoldingIndicatorImageFilter.h"
#include "itkImageFileReader.h"
#include "itkImageFileWriter.h"
#include "itkNearestNeighborInterpolateImageFunction.h"
#include "itkOCRDIRRegistrationFilter.h"
#include "itkResampleImageFilter.h"

namespace
{
template <unsigned int Dimension>
int
Run(char ** argv)
{
  using Image = itk::Image<float, Dimension>;
  using Labels = itk::Image<unsigned short, Dimension>;
  using Registration = itk::OCRDIRRegistrationFilter<Image>;

  const auto read = [](auto reader, const char * name) {
    reader->SetFileName(name);
    return reader;
  };
  const auto fixed = read(itk::ImageFileReader<Image>::New(), argv[1]);
  const auto moving = read(itk::ImageFileReader<Image>::New(), argv[2]);
  const auto labels = read(itk::ImageFileReader<Labels>::New(), argv[3]);

  const auto registration = Registration::New();
  registration->SetFixedImage(fixed->GetOutput());
  registration->SetMovingImage(moving->GetOutput());

  const auto check = itk::GridUnfoldingIndicatorImageFilter<typename Registration::DisplacementFieldType>::New();
  check->SetInput(registration->GetDisplacementField());

  // The indicator image is on the fixed grid. As the reference it joins the pipeline.
  const auto resample = itk::ResampleImageFilter<Labels, Labels>::New();
  resample->SetInput(labels->GetOutput());
  resample->SetTransformInput(registration->GetTransformOutput());
  resample->SetInterpolator(itk::NearestNeighborInterpolateImageFunction<Labels>::New());
  resample->SetReferenceImage(check->GetOutput());
  resample->UseReferenceImageOn();

  const auto writer = itk::ImageFileWriter<Labels>::New();
  writer->SetInput(resample->GetOutput());
  writer->SetFileName(argv[4]);
  writer->Update();

  std::cout << "Re_SSD " << registration->GetRelativeSumOfSquaredDifferences() << ", " << check->GetNumberOfFolds()
            << " folds\n";
  return check->IsFoldFree() ? 0 : 1;
}
} // namespace

int
main(int argc, char ** argv)
try
{
  if (argc != 5)
  {
    std::cerr << "Usage: RegisterAndResample FIXED MOVING MOVING_LABELS OUTPUT_LABELS\n";
    return 2;
  }
  const auto header = itk::ImageFileReader<itk::Image<float, 3>>::New();
  header->SetFileName(argv[1]);
  header->UpdateOutputInformation();
  return header->GetImageIO()->GetNumberOfDimensions() == 2 ? Run<2>(argv) : Run<3>(argv);
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return 2;
}
