#pragma once

#include "grid/Parallel.h"
#include "grid/Volume.h"
#include "plan/Plan.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <random>

namespace itk::ocrdir
{
/** Run `body` with each instruction set that this machine has, on two threads. */
template <typename Body>
void
OnEveryInstructionSet(const Body & body)
{
  for (auto left = hwy::SupportedTargets(); left != 0; left &= left - 1)
  {
    const auto target = left & -left;
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    RunWithThreads(2, {}, body);
  }
  hwy::SetSupportedTargetsForTest(0);
}

inline Volume
Tabulate(const Index3 & size, int channels, const std::function<double(const Vector3 &, int)> & value)
{
  Volume volume(size, channels);
  for (int c = 0; c < channels; ++c)
  {
    ForEachNode({ {}, size },
                [&](const Index3 & node) { volume.At(node, c) = static_cast<float>(value(ToVector(node), c)); });
  }
  return volume;
}

inline Volume
Noise(const Index3 & size, int channels, unsigned seed, double amplitude = 1)
{
  std::mt19937 random(seed);
  return Tabulate(size, channels,
                  [&](const Vector3 &, int) { return std::uniform_real_distribution(-amplitude, amplitude)(random); });
}

/** A smooth random function, from -1 to 1, with waves of about this length. */
class Waves
{
public:
  Waves(unsigned seed, double length)
  {
    std::mt19937 random(seed);
    std::normal_distribution normal(0.0, 3.6 / length);
    for (auto & wave : m_Waves)
    {
      wave = { normal(random), normal(random), normal(random), 50 * length * normal(random) };
    }
  }

  double
  operator()(const Vector3 & x) const
  {
    double sum = 0;
    for (const auto & wave : m_Waves)
    {
      sum += std::sin(wave[0] * x[0] + wave[1] * x[1] + wave[2] * x[2] + wave[3]);
    }
    return sum / static_cast<double>(m_Waves.size());
  }

private:
  std::array<std::array<double, 4>, 8> m_Waves{};
};

inline ScalarImage
Draw(const Geometry & grid, const std::function<double(const Vector3 &)> & value)
{
  return { grid, Tabulate(grid.size, 1, [&](const Vector3 & index, int) { return value(grid.indexToPoint(index)); }) };
}

/** The plan for a volume of which nothing is known, with these choices. */
inline Plan
PlanWith(const std::map<std::string, double> & chosen, const Geometry & grid = { 3, { 40, 40, 40 }, {} })
{
  return MakePlan({ grid }, { chosen });
}

template <typename Enum>
double
Number(Enum value)
{
  return static_cast<double>(value);
}

inline int
DimensionOf(const Index3 & size)
{
  return size[2] > 1 ? 3 : 2;
}

/** Rows that end within a vector, in 2D and 3D. */
constexpr std::array<Index3, 2> SmallSizes{ { { 19, 7, 1 }, { 18, 5, 6 } } };
} // namespace itk::ocrdir
