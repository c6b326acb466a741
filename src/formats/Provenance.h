#pragma once

#include "itkOCRDIRGeometry.h"

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

// What a file says beyond its grid and its pixels, and a result should say again.

namespace itk::ocrdir
{
/** What a NIfTI file says its vectors mean, and its header, for writing the file back as it came. */
struct NiftiOrigin
{
  int intent = 0;
  std::string intentName;
  double intentParameter = 0;
  std::vector<char> header; // empty unless it is NIfTI-1 in this machine's byte order
  std::array<double, 2> laterParameters{};
  std::string description{};
};

/** NIfTI's two placements of one grid, in its own units. Tools differ in which they obey. */
struct NiftiForms
{
  int qformCode = 0;
  int sformCode = 0;
  std::array<double, 6> quaternion{}; // b, c, d and the offset
  std::array<double, 4> steps{};      // pixdim: the handedness, and the spacing
  std::array<double, 12> rows{};
  int unit = 0;
};

/** How a file described its grid. Results on that grid are described alike. */
struct Framing
{
  Geometry grid;
  std::optional<NiftiForms> forms = std::nullopt;
  std::string unit{}; // of a calibrated TIFF
};

/** The keys of a NRRD file that survive a warp, such as the names of segments. */
struct NrrdOrigin
{
  std::vector<std::pair<std::string, std::string>> keys;
  bool listsVolumes = false; // along an axis that is no axis of its space
  bool volumesFirst = false;
  bool segments = false;
  bool gradients = false; // of diffusion, which a warp would turn, and so are not kept
  bool modeling = false;  // a field of 3D Slicer that sends moving points to fixed ones
  std::string matrixKind; // if its channels are the entries of one
};

/** A region of interest of a DICOM structure set. */
struct Structure
{
  int number = 0;
  std::string name;
  std::string type{}; // such as ORGAN or PTV
  std::vector<double> color{};
  std::vector<std::vector<Vector3>> loops{}; // closed, in parallel planes; one inside another is a hole
  std::vector<Vector3> points{};             // such as an isocentre
};

struct DicomOrigin
{
  std::string frame;         // of reference; of a registration, the fixed one
  std::string sourceFrame{}; // of a registration, the moving one
  std::string modality{};
  std::vector<std::string> files{}; // of each slice
  std::vector<Geometry> slices{};   // as the files place them, even if the image was resampled
  std::vector<Structure> structures{};
  std::vector<double> planes{}; // of all the set's contours, along the third axis of its image
};

/** Where a picture's spacing comes from. Only a measured one says how large its subject is. */
enum class Scale
{
  Measured,
  Print, // dots an inch
  None
};

/** Red, green and blue for each value. */
using Palette = std::vector<std::array<std::uint8_t, 3>>;
} // namespace itk::ocrdir
