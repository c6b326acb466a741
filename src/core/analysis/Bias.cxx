#include "analysis/Bias.h"

#include "plan/Constants.h"
#include "grid/Parallel.h"

#include "itk_eigen.h"
#include ITK_EIGEN(Cholesky)

namespace itk::ocrdir
{
namespace
{
constexpr int Powers = BiasField::Powers;
using Cubic = Eigen::Matrix<double, Powers, 1>;

Cubic
PowersOf(const Vector3 & point)
{
  const std::array<double, 4> v{ 1, point[0], point[1], point[2] };
  Cubic powers;
  double * next = powers.data();
  for (int i = 0; i < 4; ++i)
  {
    for (int j = i; j < 4; ++j)
    {
      for (int k = j; k < 4; ++k)
      {
        *next++ = v[i] * v[j] * v[k];
      }
    }
  }
  return powers;
}

struct Sample
{
  Cubic powers;
  double logRatio;
};

/** The upper quartile of the sizes of what a polynomial leaves. */
double
Residual(const std::vector<Sample> & samples, const Cubic & b)
{
  std::vector<double> sizes(samples.size());
  std::transform(samples.begin(), samples.end(), sizes.begin(),
                 [&](const Sample & s) { return std::abs(s.logRatio - b.dot(s.powers)); });
  const auto quartile = sizes.begin() + static_cast<std::ptrdiff_t>(sizes.size() * 3 / 4);
  std::nth_element(sizes.begin(), quartile, sizes.end());
  return *quartile + 1e-3;
}

/** Reweighted least squares, for the first `count` powers. */
Cubic
Fit(const std::vector<Sample> & samples, int count)
{
  Cubic b = Cubic::Zero();
  for (int round = 0; round < 4; ++round)
  {
    const double scale = Residual(samples, b);
    Eigen::Matrix<double, Powers, Powers> normal = Eigen::Matrix<double, Powers, Powers>::Zero();
    Cubic right = Cubic::Zero();
    for (const Sample & sample : samples)
    {
      const double weight = 1 / (1 + std::pow(2 * (sample.logRatio - b.dot(sample.powers)) / scale, 2));
      normal.noalias() += weight * sample.powers * sample.powers.transpose();
      right += weight * sample.logRatio * sample.powers;
    }
    const double ridge = 1e-4 * normal(0, 0);
    normal.diagonal().head(count).array() += ridge;
    normal.diagonal().tail(Powers - count).array() += 1e12 * ridge;
    b = normal.ldlt().solve(right);
  }
  return b;
}
} // namespace

std::optional<BiasField>
FitBias(const ScalarImage & small, const Volume & warped)
{
  const Index3 & size = small.grid.size;
  const Affine toUnit = Translation({ -1, -1, -1 }) * Scaling({ 2.0 / size[0], 2.0 / size[1], 2.0 / size[2] }) *
                        Translation({ 0.5, 0.5, 0.5 });
  std::vector<Index3> bright;
  ForEachNode({ {}, size }, [&](const Index3 & node) {
    small.values.At(node) > tuned::BiasFloor && warped.At(node) > tuned::BiasFloor ? bright.push_back(node) : void();
  });
  if (bright.size() < std::size_t{ 20 } * Powers)
  {
    return std::nullopt;
  }
  std::vector<Sample> samples;
  for (std::size_t i = 0; i < bright.size(); i += 1 + bright.size() / 2000)
  {
    samples.push_back(
      { PowersOf(toUnit(ToVector(bright[i]))), std::log(small.values.At(bright[i]) / warped.At(bright[i])) });
  }
  const Cubic flat = Fit(samples, 1);
  const Cubic b = Fit(samples, Powers) - flat;
  BiasField bias{
    toUnit * Inverse(small.grid.indexToPoint), {}, {}, Residual(samples, flat), Residual(samples, b + flat)
  };
  std::copy_n(b.data(), Powers, bias.coefficients.begin());
  for (const Sample & sample : samples)
  {
    bias.range = { std::min(bias.range[0], b.dot(sample.powers)), std::max(bias.range[1], b.dot(sample.powers)) };
  }
  return bias;
}

void
RemoveBias(const BiasField & bias, ScalarImage & fixed)
{
  const Cubic b(bias.coefficients.data());
  const Affine fromFixed = bias.toUnit * fixed.grid.indexToPoint;
  ForEachRow(fixed.grid.size, [&](int y, int z) {
    constexpr int stride = 4; // the gain is interpolated in between
    const auto gain = [&](int x) {
      return std::exp(-std::clamp(b.dot(PowersOf(fromFixed(ToVector({ x, y, z })))), bias.range[0], bias.range[1]));
    };
    double here = 0;
    double ahead = gain(0);
    for (int x = 0; x < fixed.grid.size[0]; ++x)
    {
      here = x % stride == 0 ? std::exchange(ahead, gain(x + stride)) : here;
      fixed.values.Row(y, z)[x] *= static_cast<float>(here + (ahead - here) * (x % stride) / stride);
    }
  });
}
} // namespace itk::ocrdir
