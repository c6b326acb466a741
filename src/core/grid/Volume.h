#pragma once

#include "itkOCRDIRGeometry.h"
#include "itkOCRDIRPages.h"

#include <limits>

namespace itk::ocrdir
{
/** Float samples on a grid, in the layout that all kernels share.
 *
 * Memory runs x, channel, y, z: one row holds each channel in turn, so a vector field is a single stream.
 * Rows are aligned and padded to whole vectors, and one vector of slack surrounds the block. Kernels
 * therefore have no remainder loops. What the padding holds means nothing. */
class Volume
{
public:
  static constexpr int Alignment = 16; // floats in the widest vector

  static constexpr int
  PaddedLength(int length)
  {
    return (length + Alignment - 1) / Alignment * Alignment;
  }

  static std::size_t
  Bytes(const Index3 & size, int channels)
  {
    return sizeof(float) *
           (Count({ PaddedLength(size[0]), size[1], size[2] }) * channels + std::size_t{ 4 } * Alignment);
  }

  Volume() = default;
  /** Of zeros. */
  explicit Volume(const Index3 & size, int channels = 1);
  /** In aligned storage of Bytes(size, channels). */
  Volume(const Index3 & size, int channels, std::shared_ptr<void> storage);
  Volume(Volume &&) = default;
  Volume(const Volume &) = delete;
  Volume &
  operator=(Volume &&) = default;
  Volume &
  operator=(const Volume &) = delete;
  ~Volume() = default;

  /** A few rows of working space. */
  static Volume
  Rows(int length, int count)
  {
    return Volume({ length, 1, 1 }, count);
  }

  const Index3 &
  Size() const
  {
    return m_Size;
  }
  int
  Channels() const
  {
    return m_Channels;
  }
  bool
  Empty() const
  {
    return m_Data == nullptr;
  }

  /** Floats from a row of one channel to the same row of the next. */
  std::ptrdiff_t
  Pitch() const
  {
    return m_Pitch;
  }

  float *
  Row(int y, int z, int channel = 0)
  {
    return m_Data + Offset(y, z, channel);
  }
  const float *
  Row(int y, int z, int channel = 0) const
  {
    return m_Data + Offset(y, z, channel);
  }
  float &
  At(const Index3 & node, int channel = 0)
  {
    return Row(node[1], node[2], channel)[node[0]];
  }
  float
  At(const Index3 & node, int channel = 0) const
  {
    return Row(node[1], node[2], channel)[node[0]];
  }

  /** The first three channels, or zero for those that it lacks. */
  Vector3
  VectorAt(const Index3 & node) const
  {
    const auto component = [&](int c) { return c < m_Channels ? At(node, c) : 0.0; };
    return { component(0), component(1), component(2) };
  }

  void
  Fill(float value);

  /** The channels as a displacement field in voxel units. */
  FieldView
  AsField();

private:
  std::ptrdiff_t
  Offset(int y, int z, int channel) const
  {
    return ((static_cast<std::ptrdiff_t>(z) * m_Size[1] + y) * m_Channels + channel) * m_Pitch;
  }

  Index3 m_Size{};
  int m_Channels = 0;
  std::ptrdiff_t m_Pitch = 0;
  std::shared_ptr<void> m_Storage;
  float * m_Data = nullptr;
};

/** The value of a voxel that takes no part. */
constexpr float Excluded = std::numeric_limits<float>::quiet_NaN();

/** A scalar volume in physical space. NaN marks a voxel that takes no part. */
struct ScalarImage
{
  Geometry grid;
  Volume values;
};

/** The part [begin, end) of a row. */
struct Range
{
  int begin = 0;
  int end = 0;

  bool
  Empty() const
  {
    return begin >= end;
  }
};

Volume
LoadVolume(const ImageSource & source);
} // namespace itk::ocrdir
