#pragma once

#include "solve/Execute.h"

namespace itk::ocrdir
{
/** The reduced copy of a pair that is too large for memory, which stands for it in all but the finest levels. */
struct ReducedCopy
{
  int shrink = 1;
  Geometry fullGrid; // of the fixed image
  Both<Window> windows{};
  std::optional<BiasField> bias{}; // receives the bias that was corrected, for the tiles
};

/** As the Register of the filters. With `reduced`, the report's plan is for the full images. */
RegistrationReport
Register(const RegistrationInputs & inputs,
         Options options,
         const RegistrationObserver & observer,
         const FieldView & field,
         ReducedCopy * reduced);

/** What Register would make its plan from. */
Analysis
AnalysisOf(const RegistrationInputs & inputs, const Options & options);

/** One tile of a level of such a pair, whose images are reduced by `shrink`. */
struct Tile
{
  int shrink = 1;
  Both<Window> windows{};
  Affine linear; // the linear part of the whole map
  std::optional<BiasField> bias;
};

/** Run the plan's level on a tile, going on from `field`, which is the whole map so far. Throws NoOverlap. */
void
RefineTile(const Both<ImageSource> & images, const Tile & tile, const Plan & whole, const FieldView & field);
} // namespace itk::ocrdir
