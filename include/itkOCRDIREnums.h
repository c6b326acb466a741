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
#ifndef itkOCRDIREnums_h
#define itkOCRDIREnums_h

#include <cstdint>
#include <iosfwd>

namespace itk
{
/** \class OCRDIREnums
 * \brief The choices that the filters of the OCRDIR module take.
 * \ingroup OCRDIR
 */
class OCRDIREnums
{
public:
  /** \class Preset
   * A complete set of settings. Paper is Algorithm 2 of Zhang and Li, and Longitudinal is for two visits of one
   * subject. \ingroup OCRDIR
   */
  enum class Preset : std::uint8_t
  {
    Fast,
    Default,
    Accurate,
    Paper,
    Longitudinal
  };

  /** \class Model
   * How far a registration goes. Similarity is rigid with one scale.
   * \ingroup OCRDIR
   */
  enum class Model : std::uint8_t
  {
    Rigid,
    Similarity,
    Affine,
    Deformable
  };

  /** \class Verdict
   * Whether a result can be trusted, as far as the images tell.
   * \ingroup OCRDIR
   */
  enum class Verdict : std::uint8_t
  {
    Good,
    Doubtful
  };

  /** \class Metric
   * What "alike" means. MutualInformation and Structure are for two contrasts; Automatic decides from the images.
   * \ingroup OCRDIR
   */
  enum class Metric : std::uint8_t
  {
    LocalCorrelation,
    SquaredDifferences,
    MutualInformation,
    Structure,
    Automatic
  };

  /** \class Homotopy
   * The path h from the first mass density to the last: the paper's P1 to P4.
   * \ingroup OCRDIR
   */
  enum class Homotopy : std::uint8_t
  {
    P1,
    P2,
    P3,
    P4
  };

  /** \class Criterion
   * What "fold-free" means. Each includes those before it, and in 2D they coincide.
   * \ingroup OCRDIR
   */
  enum class Criterion : std::uint8_t
  {
    Corner,
    Digital,
    Interpolated
  };
};

/** Print a choice as the command line spells it. */
std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Preset value);
std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Model value);
std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Verdict value);
std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Metric value);
std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Homotopy value);
std::ostream &
operator<<(std::ostream & out, OCRDIREnums::Criterion value);
} // namespace itk

#endif
