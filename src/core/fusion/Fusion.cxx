#include "fusion/Fusion.h"

#include "fusion/PatchSearch.h"
#include "grid/Parallel.h"

#include "itk_eigen.h"
#include ITK_EIGEN(Cholesky)

namespace itk::ocrdir
{
namespace
{
/** What an atlas offers at a centre. */
struct Offer
{
  static constexpr float Unit = 4096;

  std::int16_t weight = 0; // in 1 / Unit
  std::array<std::int8_t, 3> offset{};
};

/** The votes for one voxel. */
class Ballot
{
public:
  void
  Add(const SoftLabel & label, float weight)
  {
    const float second = weight * static_cast<float>(label.share) / SoftLabel::Parts;
    Add(label.first, weight - second);
    label.share > 0 ? Add(label.second, second) : void();
  }

  /** The winner and its share, after which the ballot is empty. Negative totals count as none. */
  std::pair<std::uint32_t, float>
  Count()
  {
    std::pair<std::uint32_t, float> best{ SoftLabel::Absent, 0 };
    float total = 1e-30F;
    for (const std::uint32_t place : m_Named)
    {
      if (const float votes = std::exchange(m_Votes[place], 0); votes > 0 && place != SoftLabel::Absent)
      {
        total += votes;
        best = votes > best.second ? std::pair(place, votes) : best;
      }
    }
    m_Named.clear();
    return { best.first, best.second / total };
  }

private:
  void
  Add(std::uint32_t place, float weight)
  {
    m_Votes[place] == 0 ? m_Named.push_back(place) : void();
    m_Votes[place] += weight;
  }

  std::vector<float> m_Votes = std::vector<float>(SoftLabel::Absent + 1);
  std::vector<std::uint32_t> m_Named;
};

class Fusion
{
public:
  Fusion(const Geometry & grid, const Intensities & target, const std::vector<WarpedAtlas> & atlases)
    : m_Size(grid.size)
    , m_Target(target)
    , m_Atlases(atlases)
    , m_Disputed(Count(m_Size))
  {
    for (int a = 0; a < 3; ++a)
    {
      const double voxels = m_Size[a] > 1 ? FinestSpacing(grid) / Spacing(grid)[a] : 0;
      m_Patch[a] = static_cast<int>(std::lround(tuned::PatchRadius * voxels));
      m_Search[a] = static_cast<int>(std::lround(tuned::SearchRadius * voxels));
      m_Stride[a] = m_Patch[a] > 0 ? 2 : 1;
      m_Centres[a] = (m_Size[a] - 1) / m_Stride[a] + 1;
    }
    m_Offers.resize(static_cast<std::size_t>(m_Centres[1]) * m_Centres[2]);
    ForEachRow(m_Size, [&](int y, int z) {
      for (std::size_t i = NodeNumber(m_Size, { 0, y, z }), end = i + m_Size[0]; i < end; ++i)
      {
        m_Disputed[i] =
          static_cast<std::uint8_t>(std::any_of(atlases.begin(), atlases.end(), [&](const WarpedAtlas & atlas) {
            return atlas.labels[i].share > 0 || atlas.labels[i].first != atlases.front().labels[i].first;
          }));
      }
    });
  }

  void
  Weigh()
  {
    ForEachBlock(m_Centres, [&](const RowBlock & block) {
      Neighborhood own(m_Size, m_Patch, m_Search);
      Neighborhood other(m_Size, m_Patch, m_Search);
      for (const auto [y, z] : block)
      {
        WeighRow(y, z, own, other);
      }
    });
  }

  void
  Vote(const VoteWriter & write) const
  {
    std::array<float, 1024> likeness{};
    for (int i = 0; i < 1024; ++i)
    {
      likeness[i] = static_cast<float>(1 / (1 + std::pow((i - 512) / tuned::VoteSpread, 2)));
    }
    ForEachBlock(m_Size, [&](const RowBlock & block) {
      Ballot ballot;
      for (const auto [y, z] : block)
      {
        for (Index3 node{ 0, y, z }; node[0] < m_Size[0]; ++node[0])
        {
          const std::size_t voxel = NodeNumber(m_Size, node);
          m_Disputed[voxel] != 0 ? Collect(node, &likeness[512 - m_Target[voxel]], ballot)
                                 : ballot.Add(m_Atlases.front().labels[voxel], 1);
          const auto [place, share] = ballot.Count();
          write(voxel, place, share);
        }
      }
    });
  }

private:
  /** Of a row of centres: the range that has offers, and for each centre of it one for each atlas. */
  struct Offers
  {
    Range centres;
    std::vector<Offer> all;
  };

  std::size_t
  VoxelNear(const Index3 & node, const Index3 & offset) const
  {
    const auto along = [&](int a) { return std::clamp(node[a] + offset[a], 0, m_Size[a] - 1); };
    return NodeNumber(m_Size, { along(0), along(1), along(2) });
  }

  void
  WeighRow(int row, int slice, Neighborhood & own, Neighborhood & other)
  {
    const int y = row * m_Stride[1];
    const int z = slice * m_Stride[2];
    std::vector<int> needed;
    for (int x = 0; x < m_Size[0]; x += m_Stride[0])
    {
      bool disputed = false;
      ForEachNode(Around({ m_Stride[0] - 1, m_Stride[1] - 1, m_Stride[2] - 1 }), [&](const Index3 & offset) {
        disputed = disputed || m_Disputed[VoxelNear({ x, y, z }, offset)] != 0;
      });
      disputed ? needed.push_back(x) : void();
    }
    if (needed.empty())
    {
      return;
    }
    const auto atlases = static_cast<Eigen::Index>(m_Atlases.size());
    const Eigen::Index length = Eigen::Index{ 2 * m_Patch[0] + 1 } * (2 * m_Patch[1] + 1) * (2 * m_Patch[2] + 1);
    Offers & offers = m_Offers[RowNumber(m_Centres, row, slice)];
    offers.centres = { needed.front() / m_Stride[0], needed.back() / m_Stride[0] + 1 };
    offers.all.resize((offers.centres.end - offers.centres.begin) * atlases);
    const auto offersAt = [&](int x) { return &offers.all[(x / m_Stride[0] - offers.centres.begin) * atlases]; };
    const auto scale = [](float variance) { return 1 / std::sqrt(variance + tuned::PatchFloor); };

    own.Load(m_Target, y, z);
    std::vector<Eigen::MatrixXf> differences(needed.size(), Eigen::MatrixXf(length, atlases));
    Eigen::VectorXf patch(length);
    for (Eigen::Index atlas = 0; atlas < atlases; ++atlas)
    {
      other.Load(m_Atlases[atlas].image, y, z);
      for (std::size_t i = 0; i < needed.size(); ++i)
      {
        const float variance = own.Patch(needed[i], {}, patch.data());
        const Index3 offset = other.Search(needed[i], patch.data(), variance);
        auto difference = differences[i].col(atlas);
        const float its = other.Patch(needed[i], offset, difference.data());
        difference = (scale(its) * difference - scale(variance) * patch).cwiseAbs();
        std::copy(offset.begin(), offset.end(), offersAt(needed[i])[atlas].offset.begin());
      }
    }
    for (std::size_t i = 0; i < needed.size(); ++i)
    {
      Eigen::MatrixXf together = (differences[i].transpose() * differences[i] / length).array().square();
      together.diagonal().array() += tuned::FusionRidge;
      for (Eigen::Index atlas = 0; atlas < atlases; ++atlas)
      {
        together(atlas, atlas) +=
          m_Atlases[atlas].labels[NodeNumber(m_Size, { needed[i], y, z })].first == SoftLabel::Absent ? 1e3F : 0;
      }
      const Eigen::VectorXf weights = together.llt().solve(Eigen::VectorXf::Ones(atlases));
      for (Eigen::Index atlas = 0; atlas < atlases; ++atlas)
      {
        offersAt(needed[i])[atlas].weight =
          static_cast<std::int16_t>(std::lround(Offer::Unit * std::clamp(weights[atlas] / weights.sum(), -4.0F, 4.0F)));
      }
    }
  }

  /** The votes of the centres whose patches hold a voxel. `likeness` weighs each by its atlas's intensity. */
  void
  Collect(const Index3 & node, const float * likeness, Ballot & ballot) const
  {
    Box centres;
    for (int a = 0; a < 3; ++a)
    {
      centres.begin[a] = std::max(node[a] - m_Patch[a] + m_Stride[a] - 1, 0) / m_Stride[a];
      centres.end[a] = std::min((node[a] + m_Patch[a]) / m_Stride[a] + 1, m_Centres[a]);
    }
    ForEachNode(centres, [&](const Index3 & centre) {
      const Offers & offers = m_Offers[RowNumber(m_Centres, centre[1], centre[2])];
      if (centre[0] < offers.centres.begin || centre[0] >= offers.centres.end)
      {
        return;
      }
      const Offer * offer = &offers.all[(centre[0] - offers.centres.begin) * m_Atlases.size()];
      for (const WarpedAtlas & atlas : m_Atlases)
      {
        const std::size_t voxel = VoxelNear(node, { offer->offset[0], offer->offset[1], offer->offset[2] });
        ballot.Add(atlas.labels[voxel], static_cast<float>(offer->weight) * likeness[atlas.image[voxel]]);
        ++offer;
      }
    });
  }

  Index3 m_Size;
  const Intensities & m_Target;
  const std::vector<WarpedAtlas> & m_Atlases;
  std::vector<std::uint8_t> m_Disputed;
  Index3 m_Patch{}; // radii
  Index3 m_Search{};
  Index3 m_Stride{};
  Index3 m_Centres{};
  std::vector<Offers> m_Offers;
};
} // namespace

void
FuseLabels(const Geometry & grid,
           const Intensities & target,
           const std::vector<WarpedAtlas> & atlases,
           const VoteWriter & write)
{
  Fusion fusion(grid, target, atlases);
  fusion.Weigh();
  fusion.Vote(write);
}
} // namespace itk::ocrdir
