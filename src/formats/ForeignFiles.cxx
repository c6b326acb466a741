#include "formats/ForeignFiles.h"

#include "system/Text.h"

#include <array>
#include <fstream>

namespace itk::ocrdir
{
namespace
{
struct Kind
{
  const char * extension; // or, if null,
  const char * mark;      // the start of one of its first lines
  const char * refusal;
};

constexpr const char * Tractogram =
  "this is a tractogram; save it as .vtk, for example with tckconvert, and give that to ocrdir points";

constexpr std::array<Kind, 13> Kinds{
  { { nullptr, "(Transform \"",
      "this is a parameter file of elastix; make a field of it with transformix -def all -tp, and give that" },
    { ".trk", nullptr, Tractogram },
    { ".tck", nullptr, Tractogram },
    { ".trx", nullptr, Tractogram },
    { ".lta", nullptr, "this is a linear transform of FreeSurfer; convert it with lta_convert --outitk" },
    { ".m3z", nullptr, "this is a morph of FreeSurfer; convert it with mri_warp_convert --outitk" },
    { nullptr, "MNI Transform File", "this is a transform of MINC; convert it with itk_convert_xfm" },
    { ".1d", nullptr,
      "this is a transform or a table of AFNI; convert a transform with nitransforms, to ITK's format" },
    { ".x5", nullptr, "this is an X5 transform; convert it with nitransforms, to ITK's format" },
    { ".mif", nullptr, "this is an image of MRtrix; convert it to NIfTI with mrconvert" },
    { ".mnc", nullptr, "this is a MINC image; convert it to NIfTI with mnc2nii" },
    { ".vtp", nullptr, "this is VTK's XML format; save it as legacy .vtk" },
    { nullptr, "MATLAB 5.0 MAT-file",
      "this is a MATLAB file, such as SPM's; write a deformation field with SPM's Deformations utility" } }
};
} // namespace

void
RefuseForeign(const Path & path)
{
  std::string start(4096, '\0');
  start.resize(std::ifstream(path, std::ios::binary).read(start.data(), 4096).gcount());
  start.insert(0, 1, '\n');
  for (const Kind & kind : Kinds)
  {
    if (kind.extension != nullptr ? ExtensionOf(path) == kind.extension
                                  : start.find('\n' + std::string(kind.mark)) != std::string::npos)
    {
      throw Fault(path, kind.refusal);
    }
  }
}
} // namespace itk::ocrdir
