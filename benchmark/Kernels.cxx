// Each hot kernel on two threads: its share of the machine's memory bandwidth, and its gain over scalar code.

#include "Timing.h"
#include "control/ControlOperator.h"
#include "flow/Flow.h"
#include "fold/Indicator.h"
#include "grid/Algebra.h"
#include "grid/Parallel.h"
#include "grid/Smooth.h"
#include "metric/ImageTerm.h"

#include <hwy/targets.h>

#include <cstdio>
#include <cstring>

using namespace itk::ocrdir;

namespace
{
constexpr Index3 Size{ 192, 192, 192 };

Volume
Ripples(const Index3 & size, int channels, double mean)
{
  Volume volume(size, channels);
  for (int c = 0; c < channels; ++c)
  {
    ForEachNode({ {}, size }, [&](const Index3 & n) {
      volume.At(n, c) = static_cast<float>(mean + 0.3 * std::sin(0.2 * n[0] + 0.13 * n[1] + 0.1 * (c + 1) * n[2]));
    });
  }
  return volume;
}

/** Bytes a second that a plain copy of far more than the cache reads and writes. */
double
Bandwidth()
{
  const Volume from = Ripples(Size, 9, 0);
  Volume to(Size, 9);
  const std::size_t slice = sizeof(float) * 9 * Size[0] * Size[1];
  const auto copy = [&] { ParallelFor(Size[2], [&](int z) { std::memcpy(to.Row(0, z), from.Row(0, z), slice); }); };
  return 2.0 * static_cast<double>(slice) * Size[2] / MedianSeconds(7, copy);
}

void
Report(const char * name, double bytesPerVoxel, double bandwidth, const std::function<void()> & kernel)
{
  const double vector = MedianSeconds(5, kernel);
  auto plainest = hwy::SupportedTargets();
  while ((plainest & (plainest - 1)) != 0)
  {
    plainest &= plainest - 1;
  }
  hwy::SetSupportedTargetsForTest(plainest);
  const double scalar = MedianSeconds(3, kernel);
  hwy::SetSupportedTargetsForTest(0);
  const auto voxels = static_cast<double>(Count(Size));
  std::printf("| %s | %.0f | %.1f | %.0f %% | %.1f |\n", name, bytesPerVoxel, 1e9 * vector / voxels,
              100 * bytesPerVoxel * voxels / vector / bandwidth, scalar / vector);
}

void
ReportAll()
{
  const double limit = Bandwidth();
  const auto targets = hwy::SupportedTargets();
  std::printf("A copy moves %.1f GB/s. The vector code is %s.\n\n", limit / 1e9, hwy::TargetName(targets & -targets));
  std::printf(
    "| Kernel | Bytes a voxel | ns a voxel | Share of bandwidth | Gain over scalar |\n|---|---|---|---|---|\n");

  const ScalarImage fixed{ { 3, Size, {} }, Ripples(Size, 1, 0.5) };
  const ScalarImage moving{ fixed.grid, Ripples(Size, 1, 0.4) };
  ImageTerm data(fixed, moving, { { 2, 2, 2 } });
  const Volume coarse = Ripples(Coarsen(Size, { 2, 2, 2 }), 3, 0);
  Volume terms(coarse.Size(), TermChannels(3));
  // Bytes count each array that must be read or written once, at 4 a channel and an eighth of that on the map's grid.
  Report("Warp", 12 + 1.5, limit, [&] { data.Evaluate({ {}, &coarse }, {}); });
  data.AddMetric(MakeLocalCorrelation(fixed.grid, 1e-3));
  Report("Warp and local correlation", 13.5 + 8 + 18, limit, [&] { data.Evaluate({ {}, &coarse }, {}); });
  Report("Linearisation", 8 + 2 + 4.5, limit, [&] { data.Linearize(1, false, terms); });

  const Volume u = Ripples(Size, 3, 0);
  const Volume b = Ripples(Size, 3, 0.1);
  const Volume curvature = Ripples(Size, 6, 0);
  Volume out(Size, 3);
  const ControlOperator op{ 3, { 1, 1, 1 }, false, 1, 4, 0.1, &curvature };
  Report("Control operator", 48, limit, [&] { op.Apply(u, &out); });
  Report("Multigrid sweep", 60, limit, [&] { op.Relax(&u, b, out); });
  Report("Vector update", 36, limit, [&] { Combine(1, u, 2, b, out); });
  Report("RK4 and composition", 36, limit, [&] { Advance(u, b, 1, Integrator::RungeKutta4, out); });
  Report("Diffusion", 24, limit, [&] { Smooth(u, 3, { 0.1, 0.1, 0.1 }, false, out); });
  Report("Indicator", 20, limit, [&] {
    ForEachRow(Size, [&](int y, int z) {
      FoldSummary summary;
      NodeJacobians(u, y, z, { 0, Size[0] }, false, out.Row(y, z, 0), out.Row(y, z, 1), summary);
    });
  });
}
} // namespace

int
main()
{
  RunWithThreads(2, {}, ReportAll);
}
