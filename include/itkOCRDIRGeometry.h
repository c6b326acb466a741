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
#ifndef itkOCRDIRGeometry_h
#define itkOCRDIRGeometry_h

#include "itkOCRDIRViews.h"

#include <cmath>

namespace itk::ocrdir
{
constexpr double Pi = 3.14159265358979323846;

using Matrix3 = std::array<Vector3, 3>;

inline Vector3
operator+(const Vector3 & a, const Vector3 & b)
{
  return { a[0] + b[0], a[1] + b[1], a[2] + b[2] };
}
inline Vector3
operator-(const Vector3 & a, const Vector3 & b)
{
  return { a[0] - b[0], a[1] - b[1], a[2] - b[2] };
}
inline Vector3
operator*(double s, const Vector3 & a)
{
  return { s * a[0], s * a[1], s * a[2] };
}
inline double
Dot(const Vector3 & a, const Vector3 & b)
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline double
Norm(const Vector3 & a)
{
  return std::sqrt(Dot(a, a));
}

inline Vector3
Cross(const Vector3 & a, const Vector3 & b)
{
  return { a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0] };
}

inline double
Determinant(const Matrix3 & m)
{
  return Dot(m[0], Cross(m[1], m[2]));
}

inline Vector3
ToVector(const Index3 & index)
{
  return { static_cast<double>(index[0]), static_cast<double>(index[1]), static_cast<double>(index[2]) };
}

inline std::size_t
Count(const Index3 & size)
{
  return static_cast<std::size_t>(size[0]) * size[1] * size[2];
}

inline std::size_t
RowNumber(const Index3 & size, int y, int z)
{
  return y + static_cast<std::size_t>(z) * size[1];
}

inline std::size_t
NodeNumber(const Index3 & size, const Index3 & node)
{
  return node[0] + RowNumber(size, node[1], node[2]) * size[0];
}

template <typename Visit>
void
ForEachNode(const Box & box, const Visit & visit)
{
  for (int z = box.begin[2]; z < box.end[2]; ++z)
  {
    for (int y = box.begin[1]; y < box.end[1]; ++y)
    {
      for (int x = box.begin[0]; x < box.end[0]; ++x)
      {
        visit(Index3{ x, y, z });
      }
    }
  }
}

/** Call `visit` for the nodes that share an edge with `node`. */
template <typename Visit>
void
ForEachNeighbor(const Index3 & node, const Index3 & size, const Visit & visit)
{
  for (int i = 0; i < 6; ++i)
  {
    Index3 other = node;
    other[i / 2] += i % 2 == 0 ? -1 : 1;
    if (other[i / 2] >= 0 && other[i / 2] < size[i / 2])
    {
      visit(other);
    }
  }
}

/** ITK's rule: an image covers half a voxel past its outer nodes. */
inline bool
Covers(const Index3 & size, const Vector3 & index)
{
  const auto within = [&](int a) { return index[a] >= -0.5 && index[a] < size[a] - 0.5; };
  return within(0) && within(1) && within(2);
}

/** The node nearest to an index that the image covers. Halves round up, as in ITK. */
inline Index3
Nearest(const Vector3 & index)
{
  const auto round = [&](int a) { return static_cast<int>(std::floor(index[a] + 0.5)); };
  return { round(0), round(1), round(2) };
}

/** Whether a node lies where u = 0 holds. An axis too short to have an inside has no such faces. */
inline bool
OnFace(int index, int size)
{
  return size > 2 && (index == 0 || index == size - 1);
}

inline bool
OnFace(const Index3 & node, const Index3 & size)
{
  return OnFace(node[0], size[0]) || OnFace(node[1], size[1]) || OnFace(node[2], size[2]);
}

/** a after b. */
Affine
operator*(const Affine & a, const Affine & b);
Affine
Inverse(const Affine & a);
Affine
Scaling(const Vector3 & factors);
Affine
Translation(const Vector3 & offset);

Vector3
Spacing(const Geometry & grid);

/** The least spacing among the axes that have more than one node. */
double
FinestSpacing(const Geometry & grid);

Vector3
Center(const Geometry & grid);

/** Whether two grids have the same nodes, but for the rounding of a file's header. */
bool
SameGrid(const Geometry & a, const Geometry & b);

/** Every factor-th node, with one more past the end where the last would be left out. */
Index3
Coarsen(const Index3 & size, const Index3 & factors);
Geometry
Coarsen(const Geometry & grid, const Index3 & factors);

/** The factors that bring each axis nearest to `spacing`, while leaving it `leastSize` nodes. */
Index3
FactorsFor(const Geometry & grid, double spacing, int leastSize);

/** Throws Error unless the grid is finite, not singular, and small enough for 32-bit vector indices. */
void
ValidateGeometry(const Geometry & grid, const std::string & input);

/** "(3, 4, 5)", for messages. */
std::string
Describe(const Vector3 & vector, int dimension);
} // namespace itk::ocrdir

#endif
