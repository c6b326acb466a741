#include "registration/OwnDistortion.h"

#include "itk_eigen.h"
#include ITK_EIGEN(Cholesky)

namespace itk::ocrdir
{
std::vector<double>
WeightsOfLinks(const std::vector<std::array<int, 2>> & links, int section, double stiffness)
{
  int first = section;
  int last = section;
  for (const auto [from, to] : links)
  {
    first = std::min(first, from);
    last = std::max(last, to);
  }
  const int count = last - first + 1;
  Eigen::MatrixXd measured = Eigen::MatrixXd::Zero(static_cast<Eigen::Index>(links.size()), count);
  Eigen::VectorXd seen = Eigen::VectorXd::Constant(count, 1e-9);
  for (int i = 0; i < measured.rows(); ++i)
  {
    // Sections further apart are less alike, and their link is less sure.
    const auto [from, to] = links[i];
    measured(i, to - first) = 1.0 / (to - from);
    measured(i, from - first) = -1.0 / (to - from);
    seen[from - first] = seen[to - first] = 1;
  }
  Eigen::MatrixXd bending = Eigen::MatrixXd::Zero(std::max(count - 2, 0), count);
  for (int i = 0; i < bending.rows(); ++i)
  {
    bending.row(i).segment<3>(i) << 1, -2, 1;
  }
  const Eigen::MatrixXd fit = seen.asDiagonal();
  const Eigen::VectorXd own = Eigen::VectorXd::Unit(count, section - first);
  const Eigen::VectorXd ofPlaces = own - fit * (fit + stiffness * bending.transpose() * bending).ldlt().solve(own);
  const Eigen::VectorXd ofLinks =
    measured *
    (measured.transpose() * measured + 1e-6 * Eigen::MatrixXd::Identity(count, count)).ldlt().solve(ofPlaces);
  std::vector<double> weights(links.size());
  for (int i = 0; i < measured.rows(); ++i)
  {
    weights[i] = ofLinks[i] / (links[i][1] - links[i][0]);
  }
  return weights;
}
} // namespace itk::ocrdir
