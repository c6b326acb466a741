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
#ifndef itkOCRDIRViews_h
#define itkOCRDIRViews_h

#include <array>
#include <cstddef>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>

/** The compiled core behind the filters. Nothing in this namespace is public interface. */
namespace itk::ocrdir
{
using Index3 = std::array<int, 3>;
using Vector3 = std::array<double, 3>;

/** A request that cannot work. `input` names the filter input at fault, where there is one. */
struct Error : std::runtime_error
{
  explicit Error(const std::string & message, std::string inputName = {})
    : std::runtime_error(message)
    , input(std::move(inputName))
  {}
  std::string input;
};

/** x -> matrix x + offset. In 2D the third row and column are the identity's. */
struct Affine
{
  std::array<Vector3, 3> matrix{ { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } };
  Vector3 offset{};

  Vector3
  Linear(const Vector3 & x) const
  {
    const auto dot = [&x](const Vector3 & row) { return row[0] * x[0] + row[1] * x[1] + row[2] * x[2]; };
    return { dot(matrix[0]), dot(matrix[1]), dot(matrix[2]) };
  }

  Vector3
  operator()(const Vector3 & x) const
  {
    const Vector3 y = Linear(x);
    return { y[0] + offset[0], y[1] + offset[1], y[2] + offset[2] };
  }
};

/** A grid in physical space. A 2D grid has one slice. */
struct Geometry
{
  int dimension = 3;
  Index3 size{ 1, 1, 1 };
  Affine indexToPoint;
};

/** A scalar image of any pixel type, read a row at a time. Rows are numbered y + z * size[1]. */
struct ImageSource
{
  Geometry grid;
  std::function<void(std::size_t row, float * values)> read;
};

/** Receives finished rows, from any thread. */
using RowWriter = std::function<void(std::size_t row, const float * values)>;

/** Displacements in physical units, in memory that somebody else owns. Strides count scalars. */
struct FieldView
{
  Geometry grid;
  void * data = nullptr;
  bool isDouble = false;
  std::array<std::ptrdiff_t, 3> stride{};
  std::ptrdiff_t componentStride = 1;

  /** A view of ITK's layout, in which the components of a vector lie together. */
  static FieldView
  Interleaved(const Geometry & grid, void * data, bool isDouble)
  {
    const std::ptrdiff_t row = std::ptrdiff_t{ grid.dimension } * grid.size[0];
    return { grid, data, isDouble, { grid.dimension, row, row * grid.size[1] }, 1 };
  }

  std::ptrdiff_t
  Offset(const Index3 & node) const
  {
    return node[0] * stride[0] + node[1] * stride[1] + node[2] * stride[2];
  }

  Vector3
  Get(const Index3 & node) const
  {
    const auto read = [&](const auto * at) {
      return Vector3{ at[0], at[componentStride], grid.dimension == 3 ? at[2 * componentStride] : 0.0 };
    };
    return isDouble ? read(static_cast<const double *>(data) + Offset(node))
                    : read(static_cast<const float *>(data) + Offset(node));
  }

  void
  Set(const Index3 & node, const Vector3 & value) const
  {
    const std::ptrdiff_t at = Offset(node);
    for (int c = 0; c < grid.dimension; ++c)
    {
      if (isDouble)
      {
        static_cast<double *>(data)[at + c * componentStride] = value[c];
      }
      else
      {
        static_cast<float *>(data)[at + c * componentStride] = static_cast<float>(value[c]);
      }
    }
  }
};

/** The nodes with begin <= index < end on every axis. */
struct Box
{
  Index3 begin{};
  Index3 end{};
};

/** Run `body` on the calling thread, with `threads` of ITK's threads serving the core's kernels.
 * `poll` is called on the calling thread many times a second, and cancels the work by throwing. */
void
RunWithThreads(int threads, const std::function<void()> & poll, const std::function<void()> & body);
} // namespace itk::ocrdir

#endif
