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
#ifndef itkOCRDIRBridge_h
#define itkOCRDIRBridge_h

#include "itkOCRDIRPages.h"
#include "itkOCRDIRPixels.h"

#include "itkImage.h"
#include "itkMultiThreaderBase.h"
#include "itkProcessObject.h"

#include <algorithm>

// Where ITK's types stop: images become views for the core, and the core's errors become ITK's.

namespace itk::ocrdir
{
/** The grid of one region of an image, whose first node becomes index zero. */
template <typename TImage>
Geometry
GeometryOf(const TImage & image, const typename TImage::RegionType & region)
{
  static_assert(TImage::ImageDimension == 2 || TImage::ImageDimension == 3, "OCRDIR works in 2D and 3D");
  Geometry grid;
  grid.dimension = TImage::ImageDimension;
  for (unsigned int r = 0; r < TImage::ImageDimension; ++r)
  {
    grid.size[r] = static_cast<int>(region.GetSize(r));
    grid.indexToPoint.offset[r] = image.GetOrigin()[r];
    for (unsigned int c = 0; c < TImage::ImageDimension; ++c)
    {
      grid.indexToPoint.matrix[r][c] = image.GetDirection()[r][c] * image.GetSpacing()[c];
      grid.indexToPoint.offset[r] += grid.indexToPoint.matrix[r][c] * static_cast<double>(region.GetIndex(c));
    }
  }
  return grid;
}

template <typename TImage>
ImageSource
SourceOf(const TImage & image)
{
  const Geometry grid = GeometryOf(image, image.GetBufferedRegion());
  return { grid, ReaderOf(image.GetBufferPointer(), grid.size[0]) };
}

/** Of an Image of any of these pixels. `input` is its name. */
template <unsigned int Dimension, typename TPixel, typename... TOthers>
ImageSource
SourceOfAny(const DataObject & image, const std::string & input)
{
  if (const auto * typed = dynamic_cast<const itk::Image<TPixel, Dimension> *>(&image))
  {
    return SourceOf(*typed);
  }
  if constexpr (sizeof...(TOthers) > 0)
  {
    return SourceOfAny<Dimension, TOthers...>(image, input);
  }
  throw Error("labels must be an Image of whole numbers, with one to a pixel", input);
}

template <unsigned int Dimension>
ImageSource
SourceOfLabels(const DataObject & image, const std::string & input)
{
  return SourceOfAny<Dimension, float, double, char, signed char, unsigned char, short, unsigned short, int,
                     unsigned int, long, unsigned long, long long, unsigned long long>(image, input);
}

/** A view of the buffered region. Only a field that the caller may change is written through it. */
template <typename TField>
FieldView
ViewOf(const TField & field)
{
  using Scalar = typename TField::PixelType::ValueType;
  static_assert(std::is_same_v<Scalar, float> || std::is_same_v<Scalar, double>,
                "A field holds float or double vectors");
  static_assert(TField::PixelType::Dimension == TField::ImageDimension, "A field has one component for each axis");
  return FieldView::Interleaved(GeometryOf(field, field.GetBufferedRegion()),
                                const_cast<typename TField::PixelType *>(field.GetBufferPointer()),
                                std::is_same_v<Scalar, double>);
}

/** From a pointer to one of ITK's transforms, which the function keeps. */
template <typename TPointer>
std::function<Vector3(const Vector3 &)>
FunctionOf(TPointer transform)
{
  return [transform](Vector3 point) {
    using Point = typename std::decay_t<decltype(*transform)>::InputPointType;
    const Point mapped = transform->TransformPoint(Point(point.data()));
    std::copy(mapped.begin(), mapped.end(), point.begin());
    return point;
  };
}

/** Into one of ITK's transforms that have a matrix and an offset. */
template <typename TTransform>
void
CopyAffine(const Affine & affine, TTransform & transform)
{
  typename TTransform::MatrixType matrix;
  for (unsigned int r = 0; r < TTransform::InputSpaceDimension; ++r)
  {
    std::copy_n(affine.matrix[r].begin(), TTransform::InputSpaceDimension, matrix[r]);
  }
  transform.SetMatrix(matrix);
  transform.SetOffset(typename TTransform::OutputVectorType(affine.offset.data()));
}

/** Allocate the requested region without touching it. */
template <typename TImage>
void
AllocateRequested(TImage & image)
{
  image.SetBufferedRegion(image.GetRequestedRegion());
  image.Allocate();
  AdviseHugePages(image.GetBufferPointer(),
                  image.GetBufferedRegion().GetNumberOfPixels() * sizeof(typename TImage::PixelType));
}

/** A new image on the whole grid of another, untouched. */
template <typename TImage, typename TOther>
typename TImage::Pointer
AllocateLike(const TOther & other)
{
  auto image = TImage::New();
  image->CopyInformation(&other);
  image->SetRequestedRegionToLargestPossibleRegion();
  AllocateRequested(*image);
  return image;
}

inline int
ThreadsOf(const ProcessObject & filter)
{
  return static_cast<int>(
    std::min(filter.GetNumberOfWorkUnits(), filter.GetMultiThreader()->GetMaximumNumberOfThreads()));
}

/** Run part of the core on the filter's threads. While it works, ProgressEvent comes many times a second, and an
 * abort takes effect at once. The location of an exception is the name of the input at fault. */
inline void
RunInFilter(ProcessObject & filter, const std::function<void()> & body)
{
  const auto poll = [&filter] {
    filter.InvokeEvent(ProgressEvent());
    if (filter.GetAbortGenerateData())
    {
      throw ProcessAborted(__FILE__, __LINE__);
    }
  };
  try
  {
    RunWithThreads(ThreadsOf(filter), poll, body);
  }
  catch (const Error & error)
  {
    throw ExceptionObject(__FILE__, __LINE__, error.what(), error.input);
  }
}
} // namespace itk::ocrdir

#endif
