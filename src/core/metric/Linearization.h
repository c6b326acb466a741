#pragma once

// The channels of a linearised term: its symmetric Gauss-Newton matrix H, diagonal first, then its gradient g.

namespace itk::ocrdir
{
constexpr int
CurvatureChannels(int dimension)
{
  return dimension * (dimension + 1) / 2;
}

constexpr int
CurvatureChannel(int dimension, int row, int column)
{
  return row == column ? row : dimension + row + column - 1;
}

constexpr int
TermChannels(int dimension)
{
  return CurvatureChannels(dimension) + dimension;
}
} // namespace itk::ocrdir
