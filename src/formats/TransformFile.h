#pragma once

#include "formats/Image.h"

#include "itkTransform.h"

namespace itk::ocrdir
{
/** An ITK transform file (.tfm, .txt, .h5, or ANTs' .mat), or a displacement field in ITK's convention. */
template <unsigned int D>
typename Transform<double, D, D>::ConstPointer
ReadTransform(const Path & path);
} // namespace itk::ocrdir
