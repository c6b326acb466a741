#include "registration/LeftOut.h"

#include "grid/Parallel.h"

namespace itk::ocrdir
{
namespace
{
void
ReportSide(int side,
           const std::vector<std::string> & kinds,
           const ImageSource & given,
           const ScalarImage & prepared,
           const std::vector<bool> & before,
           RegistrationReport & report)
{
  if (kinds.empty())
  {
    return;
  }
  std::string what;
  for (const std::string & kind : kinds)
  {
    what += (what.empty() ? "" : ", and ") + kind;
  }
  // After an initial field, the moving image is no longer on its own grid.
  const Index3 & size = given.grid.size;
  std::string share = "part";
  if (prepared.grid.size == size && prepared.grid.indexToPoint.offset == given.grid.indexToPoint.offset)
  {
    std::vector<std::uint8_t> & marks = report.leftOut[side];
    marks.resize(Count(size));
    ForEachRow(size, [&](int y, int z) {
      for (Index3 node{ 0, y, z }; node[0] < size[0]; ++node[0])
      {
        const std::size_t number = NodeNumber(size, node);
        marks[number] = std::isnan(prepared.values.At(node)) && (before.empty() || !before[number]) ? 1 : 0;
      }
    });
    const auto count = static_cast<std::size_t>(std::count(marks.begin(), marks.end(), 1));
    share = std::to_string(std::max<std::size_t>(100 * count / marks.size(), 1)) + " %";
  }
  const std::string name = side == 0 ? "fixed" : "moving";
  report.warnings.push_back(share + " of the " + name + " image was left out as missing: " + what +
                            "; --no-infer-missing keeps it");
}
} // namespace

void
ReportLeftOut(const RegistrationInputs & inputs, const PreparedImages & prepared, RegistrationReport & report)
{
  ReportSide(0, prepared.leftOut[0], inputs.fixed, prepared.images[0], prepared.given[0], report);
  ReportSide(1, prepared.leftOut[1], inputs.moving, prepared.images[1], prepared.given[1], report);
}
} // namespace itk::ocrdir
