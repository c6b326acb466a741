#pragma once

#include "formats/Image.h"
#include "itkOCRDIRChain.h"

namespace itk::ocrdir
{
/** One transform of a chain: a linear one, an image of LPS displacements, or any other. */
struct Link
{
  std::string name; // for messages
  int dimension = 3;
  std::variant<Affine, Image, PointFunction> map;
};

/** Whether the name is that of an ITK transform file, and not of an image. */
bool
IsTransformFile(const Path & path);

/** Such a file or a field in ITK's convention, as ITK would apply it, and whether it is linear. */
std::pair<PointFunction, bool>
ReadInitialTransform(const Path & path, int dimension);

/** The transforms of such a file, in the order in which a point passes through them. */
std::vector<Link>
ReadLinks(const Path & path);

/** The same for each transform of a file that may hold several side by side. */
std::vector<std::vector<Link>>
ReadTransformList(const Path & path);
} // namespace itk::ocrdir
