/*=========================================================================
 *
 *  Copyright the itk-ocrdir contributors
 *
 *  Licensed under the Apache License, Version 2.0 (the "License");
 *  you may not use this file except in compliance with the License.
 *  You may obtain a copy of the License at
 *
 *         https://www.apache.org/licenses/LICENSE-2.0.txt
 *
 *  Unless required by applicable law or agreed to in writing, software
 *  distributed under the License is distributed on an "AS IS" BASIS,
 *  WITHOUT WARRANTIES OR CONDITIONS OF ANY KIND, either express or implied.
 *  See the License for the specific language governing permissions and
 *  limitations under the License.
 *
 *=========================================================================*/
#ifndef itkOCRDIRFolds_h
#define itkOCRDIRFolds_h

#include "itkOCRDIREnums.h"
#include "itkOCRDIRViews.h"

#include <cmath>
#include <limits>
#include <vector>

namespace itk::ocrdir
{
using Criterion = OCRDIREnums::Criterion;

/** The criterion that registration, inversion and repair guarantee. */
constexpr Criterion DefaultCriterion = Criterion::Interpolated;

/** Nodes that are not finite, or hold a tool's mark for "outside" such as 3.4e38, are invalid. */
constexpr double LargestValidDisplacement = 1e30;

inline bool
IsValid(const Vector3 & u)
{
  return std::abs(u[0]) + std::abs(u[1]) + std::abs(u[2]) < LargestValidDisplacement;
}

/** A cell passes if it meets the criterion and no corner determinant is under the floor. */
struct FoldTest
{
  Criterion criterion = DefaultCriterion;
  double floor = 0;
};

/** Where a repair had to forget the field, and fill it in from around. */
struct Knot
{
  Index3 node{};
  int width = 0; // nodes
};

/** What a scan found. Determinant statistics are of central differences at the nodes. */
struct FoldSummary
{
  static constexpr double Infinity = std::numeric_limits<double>::infinity();

  std::size_t folds = 0;   // cells
  std::size_t invalid = 0; // nodes
  double indicatorMinimum = Infinity;
  Index3 indicatorNode{};
  double nonDiffeomorphicVolume = 0; // voxels
  double jacobianMinimum = Infinity;
  double jacobianMaximum = -Infinity;
  double jacobianSum = 0;
  double jacobianCount = 0;
  double logSum = 0;
  double logSquareSum = 0;
  Knot knot; // the widest, if a repair came before the scan

  void
  Merge(const FoldSummary & other);
  double
  JacobianMean() const;
  double
  LogJacobianDeviation() const;
};

/** Judge the nodes of `box` and the cells whose first corner is one of them. The view must reach one node
 * past the box wherever the field does. `indicator`, if given, receives a value for each node of the box. */
FoldSummary
CheckField(const FieldView & field, Criterion criterion, const Box & box, float * indicator = nullptr);

struct RepairSummary
{
  std::size_t nodesMoved = 0;
  double largestMove = 0; // physical units, among nodes that were valid
};

/** True for a node that must keep its value. May be empty. */
using NodePredicate = std::function<bool(const Index3 &)>;

/** True for the nodes of `grid` that lie under non-zero pixels of a mask on any grid. */
NodePredicate
Under(const ImageSource & mask, const Geometry & grid);

/** The test that a user asks for. Throws Error if it is out of range. */
FoldTest
RequestedTest(Criterion criterion, double minimumJacobian);

/** Change `field` in place, as little as it takes for every cell to pass as stored. Throws Error if none can. */
RepairSummary
RepairField(const FieldView & field, const FoldTest & test, const NodePredicate & pinned = {});
} // namespace itk::ocrdir

#endif
