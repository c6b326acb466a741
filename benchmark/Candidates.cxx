// Candidates FIXED MOVING AFFINE [FIXED_MASK MOVING_MASK] prints, as JSON, the plan that a pair would get with the
// ramps of the decision moved. held_out.py runs those plans.

#include "jobs/Registration.h"
#include "formats/ImageFile.h"
#include "plan/PlanFile.h"

#include <nlohmann/json.hpp>

#include <iostream>

namespace itk::ocrdir
{
namespace
{
void
Move(std::array<double, 2> & ramp, int widths)
{
  const double by = widths * (ramp[1] - ramp[0]);
  ramp = { ramp[0] + by, ramp[1] + by };
}

Json
Candidates(RegistrationRequest request)
{
  const Analysis analysis = AnalyzeRegistration(request);
  Json candidates = Json::array();
  ForEachNode({ { -2, -2, -2 }, { 3, 3, 3 } }, [&](const Index3 & widths) {
    tuned::Ramps ramps;
    Move(ramps.oneContrast, widths[0]);
    Move(ramps.close, widths[1]);
    Move(ramps.farMotion, widths[2]);
    Move(ramps.farAdvantage, widths[2]);
    candidates.push_back({ { "moves", widths }, { "plan", FormatPlan(MakePlan(analysis, request.options, ramps)) } });
  });
  return candidates;
}
} // namespace
} // namespace itk::ocrdir

int
main(int count, char ** words)
try
{
  using namespace itk::ocrdir;
  if (count != 4 && count != 6)
  {
    throw Error("give FIXED MOVING AFFINE [FIXED_MASK MOVING_MASK], where AFFINE is 0 or 1");
  }
  RegistrationRequest request{ OpenImage(words[1]), OpenImage(words[2]) };
  request.options.Choose("affine", std::stoi(words[3]));
  if (count == 6)
  {
    request.fixedMask = OpenImage(words[4]);
    request.movingMask = OpenImage(words[5]);
  }
  Context{ 1 }.Run([&] { std::cout << Candidates(request); });
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return 2;
}
