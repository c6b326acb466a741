#include "jobs/Block.h"

#include "io/Field.h"

namespace itk::ocrdir
{
Image
RegisterBlock(BlockRequest & request)
{
  const Geometry & grid = request.fixed.grid;
  Settings settings = Resolve(request.options, grid.dimension);
  auto & levels = settings.perLevel;
  levels.erase(levels.begin(), levels.begin() + std::min(request.halvings, static_cast<int>(levels.size()) - 1));

  RegistrationInputs inputs;
  inputs.fixed = request.fixed.Source();
  inputs.moving = request.moving.Source();
  inputs.windows = request.windows;
  if (request.start)
  {
    inputs.startField = ViewOfField(*request.start);
    inputs.initialAffine = request.affine;
    settings.affine = false;
    settings.freeBoundary = true;
    settings.levels = 1;
  }
  Image field = MakeImage(grid, Scalar::Float32, grid.dimension);
  request.affine = Register(inputs, settings, {}, ViewOfField(field)).affine;
  return field;
}
} // namespace itk::ocrdir
