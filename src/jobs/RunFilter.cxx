#include "jobs/Registration.h"

#include "formats/ItkImage.h"
#include "formats/TransformFile.h"
#include "itkOCRDIRRegistrationFilter.h"

#include <map>

namespace itk::ocrdir
{
namespace
{
std::optional<Image>
Marked(const Geometry & grid, const std::vector<std::uint8_t> & marks)
{
  if (marks.empty())
  {
    return std::nullopt;
  }
  Image image = MakeImage(grid, Scalar::UInt8);
  std::copy(marks.begin(), marks.end(), image.As<std::uint8_t>());
  return image;
}

std::string
NameOfInput(const RegistrationRequest & request, const std::string & input)
{
  std::map<std::string, std::string> names{ { "FixedImage", request.fixed.name },
                                            { "MovingImage", request.moving.name },
                                            { "FixedMask", request.fixedMask.value_or(Image()).name },
                                            { "MovingMask", request.movingMask.value_or(Image()).name },
                                            { "InitialTransform", request.initial.value_or("") } };
  for (int side = 0; side < 2; ++side)
  {
    const std::string role = side == 0 ? "Fixed" : "Moving";
    names[role + "Labels"] = request.guideLabels.value_or(Both<Image>())[side].name;
    for (std::size_t c = 0; c < request.channels.size(); ++c)
    {
      names[role + "Image" + std::to_string(c + 1)] = request.channels[c][side].name;
    }
  }
  const auto found = names.find(input);
  return found == names.end() ? "" : found->second + ": ";
}

template <unsigned int D>
FilterOutput
RunIn(const RegistrationRequest & request, const Context & context)
{
  const auto filter = OCRDIRRegistrationFilter<itk::Image<float, D>>::New();
  filter->SetOptions(request.options, request.piece);
  // Copies as floats would take a sixth of all the memory.
  const auto scalar = [](const Image & image) {
    return image.channels == 1 && image.palette.empty() ? image : ToGrey(image);
  };
  const Both<Image> pair{ scalar(request.fixed), scalar(request.moving) };
  filter->SetFixedImage(ToItk<float, D>(request.fixed.VolumeHeader()));
  filter->SetMovingImage(ToItk<float, D>(request.moving.VolumeHeader()));
  filter->SetSources({ pair[0].Source(), pair[1].Source() });
  if (request.fixedMask)
  {
    filter->SetFixedMask(ToItk<unsigned char, D>(ToMask(*request.fixedMask)));
  }
  if (request.movingMask)
  {
    filter->SetMovingMask(ToItk<unsigned char, D>(ToMask(*request.movingMask)));
  }
  for (unsigned int c = 0; c < request.channels.size(); ++c)
  {
    filter->SetFixedImage(c + 1, ToItk<float, D>(ToGrey(request.channels[c][0])));
    filter->SetMovingImage(c + 1, ToItk<float, D>(ToGrey(request.channels[c][1])));
  }
  if (request.guideLabels)
  {
    filter->SetFixedLabels(ToItk<float, D>(ToGrey(request.guideLabels->front())));
    filter->SetMovingLabels(ToItk<float, D>(ToGrey(request.guideLabels->back())));
  }
  for (const auto & [from, to] : request.guidePoints)
  {
    filter->AddGuidePoint(Point<double, D>(from.data()), Point<double, D>(to.data()));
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
  return { FromItk(filter->GetDisplacementField()),
           FromItk(filter->GetWarpedMovingImage()),
           filter->GetReport(),
           filter->GetMeasures(),
           { Marked(request.fixed.grid, filter->GetReport().leftOut[0]),
             Marked(request.moving.grid, filter->GetReport().leftOut[1]) } };
}
} // namespace

FilterOutput
RunFilter(const RegistrationRequest & request, const Context & context)
{
  return request.fixed.grid.dimension == 2 ? RunIn<2>(request, context) : RunIn<3>(request, context);
}
} // namespace itk::ocrdir
