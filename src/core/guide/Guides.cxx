#include "guide/Guides.h"

#include "metric/OrientationCorrelation.h"
#include "metric/PointTerm.h"

#include "itk_eigen.h"
#include ITK_EIGEN(Geometry)

namespace itk::ocrdir
{
void
Guides::AddChannel(Both<ScalarImage> images)
{
  m_Pairs.emplace_back(std::move(images)).isChannel = true;
}

void
Guides::AddLabels(Both<ScalarImage> coded)
{
  m_Pairs.emplace_back(std::move(coded));
}

std::size_t
Guides::Channels() const
{
  return std::count_if(m_Pairs.begin(), m_Pairs.end(), [](const Pair & pair) { return pair.isChannel; });
}

std::vector<double>
Guides::SameSigns(const Affine & linear)
{
  std::vector<double> signs;
  for (Pair & pair : m_Pairs)
  {
    if (pair.isChannel)
    {
      const double spacing = pair.fixed.SpacingFor(100000);
      signs.push_back(
        OrientationCorrelation(pair.fixed.WithSpacing(spacing), pair.moving.WithSpacing(spacing))({ linear }).sameSign);
    }
  }
  return signs;
}

void
Guides::AddTerms(const Index3 & factors,
                 Stage stage,
                 const std::vector<MetricWeights> & weights,
                 const MetricSettings & settings,
                 Objective & objective)
{
  std::size_t channel = 0;
  constexpr double labelWeight = 10;
  constexpr double pointWeight = 300; // in nodes of the image
  const std::optional<Halfway> & halfway = objective.HalfwaySpace();
  for (Pair & pair : m_Pairs)
  {
    const auto image = [&](int side) -> const ScalarImage & {
      Pyramid & pyramid = side == 0 ? pair.fixed : pair.moving;
      if (side == 0 && !halfway)
      {
        return pyramid.Level(factors);
      }
      const Geometry & full = halfway ? halfway->Grid() : pair.images[0].grid;
      return pair.isChannel
               ? pair.aligned[side].emplace(full, pyramid, objective.Linear()[side], factors).Level(factors)
               : pyramid.WithSpacing(FinestSpacing(objective.Grid()));
    };
    const ScalarImage & fixed = image(0);
    const ScalarImage & moving = image(1);
    if (pair.isChannel)
    {
      AddImageTerm(fixed, moving, weights.at(++channel), settings, objective);
      continue;
    }
    objective.Add(std::make_unique<ImageTerm>(fixed, moving, objective.Where()))
      .AddMetric(MakeSquaredDifferences(labelWeight));
  }
  if (!points.empty())
  {
    // In the linear stage the landmarks together weigh as much as the image does.
    const double weight = stage == Stage::Linear
                            ? static_cast<double>(Count(objective.MapGrid().size)) / static_cast<double>(points.size())
                            : pointWeight;
    objective.Add(std::make_unique<PointTerm>(points, objective.MapGrid(), weight, halfway.has_value()));
  }
}

std::vector<Both<Vector3>>
Guides::Landmarks() const
{
  std::vector<Both<Vector3>> all = points;
  all.insert(all.end(), labelCenters.begin(), labelCenters.end());
  return all;
}

double
Guides::Miss(const Affine & linear) const
{
  const auto landmarks = Landmarks();
  double squares = 0;
  for (const auto & [from, to] : landmarks)
  {
    squares += Dot(linear(from) - to, linear(from) - to);
  }
  return std::sqrt(squares / static_cast<double>(landmarks.size()));
}

Affine
Guides::Fit(const Affine & guess, int dimension) const
{
  const auto landmarks = Landmarks();
  Both<Vector3> means{};
  for (const auto & pair : landmarks)
  {
    means = { means[0] + 1.0 / static_cast<double>(landmarks.size()) * pair[0],
              means[1] + 1.0 / static_cast<double>(landmarks.size()) * pair[1] };
  }
  // Kabsch's method: the rotation nearest to the covariance of the two sets.
  Eigen::Matrix3d covariance = Eigen::Matrix3d::Zero();
  for (const auto & [from, to] : landmarks)
  {
    covariance += Eigen::Vector3d((to - means[1]).data()) * Eigen::Vector3d((from - means[0]).data()).transpose();
  }
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(covariance, Eigen::ComputeFullU | Eigen::ComputeFullV);
  Affine map = guess;
  if (svd.singularValues()[dimension - 2] > 0.01 * svd.singularValues()[0])
  {
    const Eigen::Vector3d proper(1, 1, (svd.matrixU() * svd.matrixV()).determinant());
    const Eigen::Matrix3d rotation =
      dimension == 3 ? Eigen::Matrix3d(svd.matrixU() * proper.asDiagonal() * svd.matrixV().transpose())
                     : Eigen::AngleAxisd(std::atan2(covariance(1, 0) - covariance(0, 1), covariance.trace()),
                                         Eigen::Vector3d::UnitZ())
                         .toRotationMatrix();
    for (int i = 0; i < 9; ++i)
    {
      map.matrix[i / 3][i % 3] = rotation(i / 3, i % 3);
    }
  }
  return Translation(means[1] - map(means[0])) * map;
}
} // namespace itk::ocrdir
