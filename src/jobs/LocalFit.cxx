#include "jobs/LocalFit.h"

#include "analysis/Preparation.h"
#include "quality/LocalEvidence.h"
#include "plan/Constants.h"

namespace itk::ocrdir
{
Image
LocalFit(const Image & fixed, const Image & warped)
{
  const Both<Image> greys{ ToGrey(fixed), ToGrey(warped) };
  const Both<ScalarImage> images{ PrepareImage(greys[0].Source(), std::nullopt, "Fixed"),
                                  PrepareImage(greys[1].Source(), std::nullopt, "Moving") };
  Both<Pyramid> pyramids{ Pyramid(images[0]), Pyramid(images[1]) };
  const Index3 factors =
    pyramids[0].Factors(pyramids[0].SpacingFor(tuned::CohortVoxels / (fixed.grid.dimension == 3 ? 1 : 8)));
  const ScalarImage fit =
    LocalCorrelationOfEdges(pyramids[0].Level(factors), pyramids[1].Level(factors).values, tuned::EvidencePasses);
  return ImageOf(fit);
}

Image
ImageOf(const ScalarImage & samples)
{
  const Index3 & size = samples.grid.size;
  Image result = MakeImage(samples.grid, Scalar::Float32, samples.values.Channels());
  for (int c = 0; c < result.channels; ++c)
  {
    ForEachNode({ {}, { 1, size[1], size[2] } }, [&, write = result.Writer(c)](const Index3 & row) {
      write(RowNumber(size, row[1], row[2]), samples.values.Row(row[1], row[2], c));
    });
  }
  return result;
}
} // namespace itk::ocrdir
