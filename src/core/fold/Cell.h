#pragma once

#include "itkOCRDIRGeometry.h"
#include "itkOCRDIRFolds.h"

#include <optional>

namespace itk::ocrdir
{
/** Cells along each axis. An axis of one node has one flat cell, along which the field does not change. */
inline Index3
CellCounts(const Index3 & size)
{
  const auto cells = [&](int a) { return size[a] > 1 ? size[a] - 1 : 1; };
  return { cells(0), cells(1), cells(2) };
}

/** One determinant of a cell: det(sum over corners n of position_n weights_n^T). It is 1 for the identity,
 * and affine in each corner's position. Corners, tetrahedra and inner points all have this form. */
using Probe = std::array<Vector3, 8>;

struct Finding
{
  Probe probe{};
  double value = 0;
};

/** One cell of a field, in double precision from the values as stored. Bit a of a corner's number is axis a. */
class Cell
{
public:
  /** `toNodes` turns the field's physical displacements into nodes of its grid. */
  Cell(const FieldView & field, const Affine & toNodes, const Index3 & first);

  bool
  Valid() const
  {
    return m_Valid;
  }
  int
  CornerCount() const
  {
    return 1 << m_Dimension;
  }
  const Index3 &
  Node(int corner) const
  {
    return m_Nodes[corner];
  }

  /** The corners' probes in order, then in 3D those of the two central tetrahedra. */
  static const Probe &
  DigitalProbe(int number);
  int
  DigitalProbeCount(Criterion criterion) const
  {
    return m_Dimension == 3 && criterion != Criterion::Corner ? 10 : CornerCount();
  }

  /** The values of all those probes. */
  std::array<double, 10>
  DigitalValues() const;

  /** The probe's derivative by the position of each corner. Corners that are one node share theirs. */
  std::array<Vector3, 8>
  Gradient(const Probe & probe) const;

  /** The worst probe that is not above `floor`, or for corners is under `cornerFloor`. None: the cell passes.
   * The inside is searched only if the digital probes pass. */
  std::optional<Finding>
  Violation(Criterion criterion, double cornerFloor, double floor = 0) const;

  /** Non-diffeomorphic area or volume, in voxels. */
  double
  FoldedVolume() const;

private:
  Matrix3
  Columns(const Probe & probe) const;
  std::optional<Finding>
  SearchInside(double floor) const;

  int m_Dimension;
  bool m_Valid = true;
  std::array<Index3, 8> m_Nodes{};
  std::array<Vector3, 8> m_Positions{};
};
} // namespace itk::ocrdir
