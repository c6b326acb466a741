#include "jobs/Registration.h"

#include "formats/ItkImage.h"
#include "formats/TransformFile.h"
#include "itkOCRDIRRegistrationFilter.h"

#include <map>

namespace itk::ocrdir
{
namespace
{
Image
ToMask(const Image & image)
{
  const Image grey = ToGrey(image);
  Image mask = MakeImage(image.grid, Scalar::UInt8);
  std::transform(grey.As<float>(), grey.As<float>() + grey.Values(), mask.As<std::uint8_t>(),
                 [](float value) { return std::abs(value) > 0; });
  return mask;
}

std::string
NameOfInput(const RegistrationRequest & request, const std::string & input)
{
  const std::map<std::string, std::string> names{ { "FixedImage", request.fixed.name },
                                                  { "MovingImage", request.moving.name },
                                                  { "FixedMask", request.fixedMask.value_or(Image()).name },
                                                  { "MovingMask", request.movingMask.value_or(Image()).name },
                                                  { "InitialTransform", request.initial.value_or("") } };
  const auto found = names.find(input);
  return found == names.end() ? "" : found->second + ": ";
}

template <unsigned int D>
FilterOutput
RunIn(const RegistrationRequest & request, const Context & context)
{
  const auto filter = OCRDIRRegistrationFilter<itk::Image<float, D>>::New();
  filter->SetOptions(request.options, request.piece);
  filter->SetFixedImage(ToItk<float, D>(ToGrey(request.fixed)));
  filter->SetMovingImage(ToItk<float, D>(ToGrey(request.moving)));
  if (request.fixedMask)
  {
    filter->SetFixedMask(ToItk<unsigned char, D>(ToMask(*request.fixedMask)));
  }
  if (request.movingMask)
  {
    filter->SetMovingMask(ToItk<unsigned char, D>(ToMask(*request.movingMask)));
  }
  if (request.initial)
  {
    filter->SetInitialTransform(ReadTransform<D>(*request.initial));
  }
  filter->GetMultiThreader()->SetMaximumNumberOfThreads(context.Threads());
  filter->SetNumberOfWorkUnits(context.Threads());

  if (context.poll)
  {
    filter->AddObserver(ProgressEvent(), [&](const EventObject &) { context.poll(); });
  }
  filter->AddObserver(IterationEvent(), [&](const EventObject & event) {
    if (!context.stepDone || MultiResolutionIterationEvent().CheckEvent(&event))
    {
      return;
    }
    if (!context.stepDone(
          { static_cast<int>(filter->GetCurrentLevel()), static_cast<int>(filter->GetShrinkFactorsPerLevel().size()),
            static_cast<int>(filter->GetCurrentIteration()), filter->GetProgress(), filter->GetCurrentMetricValue() }))
    {
      filter->StopRegistration();
    }
  });
  try
  {
    filter->Update();
  }
  catch (const MemoryAllocationError &)
  {
    throw std::bad_alloc();
  }
  catch (const ExceptionObject & error)
  {
    throw Error(NameOfInput(request, error.GetLocation()) + error.GetDescription());
  }
  return { FromItk(filter->GetDisplacementField()), FromItk(filter->GetWarpedMovingImage()), filter->GetReport(),
           filter->GetMeasures() };
}
} // namespace

FilterOutput
RunFilter(const RegistrationRequest & request, const Context & context)
{
  return request.fixed.grid.dimension == 2 ? RunIn<2>(request, context) : RunIn<3>(request, context);
}
} // namespace itk::ocrdir
