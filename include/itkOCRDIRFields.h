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
#ifndef itkOCRDIRFields_h
#define itkOCRDIRFields_h

#include "itkOCRDIRChain.h"

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

// Making, applying, measuring and inverting a field, phi(x) = x + u(x).

namespace itk::ocrdir
{
/** The matrix and offset of a map that is known to be affine. */
Affine
SampleAffine(const PointFunction & map);

/** Fill `field` with any map. */
void
SampleField(const PointFunction & map, const FieldView & field);

/** What suits the space round an image: its background, as the values on its faces show it, or else its least value. */
float
Padding(std::vector<float> faces, float least, float greatest);
float
Padding(const ImageSource & image);

/** W(x) = image(phi(x)), linearly or by a cubic B-spline. Points outside take `fill`, or the Padding. */
void
WarpImage(ImageSource image, const GridMap & map, bool cubic, std::optional<double> fill, const RowWriter & write);

/** Voxels of `bytes` bytes each, whatever they hold. */
struct Labels
{
  Geometry grid;
  const char * voxels;
  std::size_t bytes;
};

/** Each node takes the nearest voxel; or, if `smooth`, the value that has most weight in linear interpolation.
 * `fill` is one voxel. */
void
WarpLabels(const Labels & labels, const GridMap & map, bool smooth, const char * fill, char * out);

/** \class Slopes
 * J = grad phi in physical space, by central differences, and by one-sided ones on the faces.
 * \ingroup OCRDIR
 */
class Slopes
{
public:
  explicit Slopes(GridMap map);

  Affine
  operator()(const Index3 & node) const;

private:
  GridMap m_Map;
  Affine m_ToIndex;
};

/** det J at the nodes of `box`. */
void
Determinants(const GridMap & map, const Box & box, float * out);

/** For each label but 0, the volume of its image under the linearly interpolated map, over its own. It is exact.
 * `labels` has one for each node. A label's region is its voxels, as far as they lie between the outermost nodes. */
std::map<std::int64_t, double>
VolumeRatios(const GridMap & map, const std::int64_t * labels);

/** Turn warped vectors with the tissue: v <- J^-1 v, at its own length. `frame` takes them to LPS. */
void
ReorientVectors(const GridMap & map, const Affine & frame, float * vectors);

/** Turn warped tensors with the tissue, keeping their eigenvalues and principal direction (Alexander et al., 2001).
 * Each is its lower triangle by rows. They come along the axes of `source`, and go along those of the map's grid. */
void
ReorientTensors(const GridMap & map, const Geometry & source, float * tensors);

/** The paper's measures, from the intensities as given, over the voxels where they are finite. */
struct Likeness
{
  double meanSquaredDifference = 0;
  double ssim = 0;
  double psnr = 0;
  double correlation = 0;
};

struct Measures
{
  Likeness before;
  Likeness after;
  double relativeSsd = 0;
};

/** Warp `moving` through `field` and compare it with `fixed`. Points outside take `fill`, or the Padding. */
Measures
WarpAndMeasure(const ImageSource & fixed,
               const ImageSource & moving,
               const FieldView & field,
               bool cubic,
               std::optional<double> fill,
               const RowWriter & write);

/** |phi(psi(y)) - y| in physical units, over the nodes y of the inverse that the field reaches. */
struct InverseSummary
{
  double meanResidual = 0;
  double largestResidual = 0;
};

/** Fill `inverse`, on a grid of its own, with the fold-free inverse of a fold-free map. */
InverseSummary
InvertField(const Chain & map, const FieldView & inverse);
} // namespace itk::ocrdir

#endif
