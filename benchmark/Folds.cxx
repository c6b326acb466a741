// The two field filters beside ITK's Jacobian determinant filter, on 256^3 nodes and on ten times as many.

#include "Timing.h"
#include "itkDeformationCorrectionFilter.h"
#include "itkDisplacementFieldJacobianDeterminantFilter.h"
#include "itkGridUnfoldingIndicatorImageFilter.h"
#include "itkImageRegionIteratorWithIndex.h"

#include <cstdio>
#include <random>

namespace
{
using Field = itk::Image<itk::Vector<float, 3>, 3>;

/** Smooth waves, with bumps that are steep enough to fold about 10,000 cells in every 256^3. */
Field::Pointer
FoldedField(int side)
{
  auto field = Field::New();
  field->SetRegions(itk::Size<3>::Filled(side));
  field->Allocate();
  for (itk::ImageRegionIteratorWithIndex<Field> at(field, field->GetBufferedRegion()); !at.IsAtEnd(); ++at)
  {
    for (int a = 0; a < 3; ++a)
    {
      at.Value()[a] = 3 * std::sin(0.07F * static_cast<float>(at.GetIndex()[(a + 1) % 3]) +
                                   0.04F * static_cast<float>(at.GetIndex()[a]));
    }
  }

  std::mt19937 random(1);
  const auto place = [&] { return static_cast<itk::IndexValueType>(random() % (side - 13)); };
  for (int bump = 0; bump < 1000 * std::pow(side / 256.0, 3); ++bump)
  {
    const itk::Index<3> corner{ place(), place(), place() };
    for (itk::ImageRegionIteratorWithIndex<Field> at(field, { corner, itk::Size<3>::Filled(13) }); !at.IsAtEnd(); ++at)
    {
      const auto x = at.GetIndex() - corner;
      at.Value()[bump % 3] += static_cast<float>(
        3.4 * std::exp(-(std::pow(x[0] - 6, 2) + std::pow(x[1] - 6, 2) + std::pow(x[2] - 6, 2)) / 6));
    }
  }
  return field;
}

template <typename Filter>
double
Seconds(const Field * field, typename Filter::Pointer & filter)
{
  return MedianSeconds(
    3, [&] { filter->Update(); },
    [&] {
      filter = Filter::New();
      filter->SetInput(field);
    });
}
} // namespace

int
main()
try
{
  using Jacobian = itk::DisplacementFieldJacobianDeterminantFilter<Field>;
  using Check = itk::GridUnfoldingIndicatorImageFilter<Field>;
  using Repair = itk::DeformationCorrectionFilter<Field>;
  itk::MultiThreaderBase::SetGlobalDefaultNumberOfThreads(2);
  std::printf(
    "| Side | Folded cells | ITK's Jacobian, s | Check, s | Repair, s | Folds left |\n|---|---|---|---|---|---|\n");
  for (const int side : { 256, 552 })
  {
    const Field::Pointer field = FoldedField(side);
    Jacobian::Pointer jacobian;
    Check::Pointer check;
    Repair::Pointer repair;
    const std::array seconds{ Seconds<Jacobian>(field, jacobian), Seconds<Check>(field, check),
                              Seconds<Repair>(field, repair) };
    const auto folds = check->GetNumberOfFolds();
    check->SetInput(repair->GetOutput());
    check->Update();
    std::printf("| %d | %lu | %.2f | %.2f | %.2f | %lu |\n", side, folds, seconds[0], seconds[1], seconds[2],
                check->GetNumberOfFolds());
  }
}
catch (const std::exception & error)
{
  std::puts(error.what());
  return 1;
}
