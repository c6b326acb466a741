#include "jobs/Radiotherapy.h"

#include "formats/DicomWriter.h"
#include "formats/StructureSet.h"
#include "itkOCRDIRFields.h"
#include "jobs/ResultFolder.h"
#include "jobs/WarpStructures.h"

namespace itk::ocrdir
{
namespace
{
/** The slices of an earlier run, which are replaced. Throws if the folder holds anything else. */
std::vector<std::string>
EarlierSlices(const Path & folder)
{
  std::vector<std::string> names;
  std::error_code ignored;
  for (const auto & entry : std::filesystem::directory_iterator(folder, ignored))
  {
    const std::string name = entry.path().filename();
    if (name.size() == 15 && name.rfind("slice-", 0) == 0 && ExtensionOf(name) == ".dcm")
    {
      names.push_back(name);
    }
    else if (name.front() != '.')
    {
      throw Fault(folder, "it holds other files, such as " + name + "; write a series into a folder of its own");
    }
  }
  return names;
}

Image
AsFloats(Image image)
{
  image.Load();
  return Convert(image, Scalar::Float32);
}
} // namespace

bool
IsDicomOutput(const std::string & name)
{
  return ExtensionOf(name) == ".dcm" || (!name.empty() && name.back() == '/');
}

Image
AddImages(Image image, const Image & source, const Image & other, Warnings & warnings)
{
  for (const Image * each : { &source, &other })
  {
    if (each->channels > 1 || each->volumes > 1 || !each->palette.empty() || IsStructureSet(*each))
    {
      throw Fault(each->name, "only single volumes of amounts, such as doses, can be added; give two of those");
    }
  }
  if (IsDose(source) && IsDose(other) &&
      (UnitsOf(source) != UnitsOf(other) || UnitsOf(source).rfind("RELATIVE", 0) == 0))
  {
    throw Fault(other.name, "its units are " + UnitsOf(other) + ", and those of " + source.name + " are " +
                              UnitsOf(source) + "; only absolute doses of one kind can be added");
  }
  if (IsDose(source) != IsDose(other))
  {
    warnings.push_back((IsDose(source) ? other : source).name +
                       ": it is no DICOM dose, so its units were taken to be " +
                       UnitsOf(IsDose(source) ? source : other));
  }
  WarnOfFrames(other, FrameOf(image), "the result", warnings);
  Image placed = other;
  placed.dicom = nullptr;
  const Image addend = AsFloats(Apply(Transforms({ { Link{ other.name, other.grid.dimension, Affine{} } } }), placed,
                                      { {}, false, 0, image }, warnings));
  image = AsFloats(image);
  std::transform(image.As<float>(), image.As<float>() + image.Values(), addend.As<float>(), image.As<float>(),
                 std::plus<>());
  return image;
}

void
ApplyToDicom(const Transforms & transforms,
             const Image & image,
             const ApplyOptions & options,
             const std::optional<Image> & added,
             const std::string & output,
             const std::vector<Path> & inputs,
             Warnings & warnings)
{
  RequireDicomImage(options.like, "--like");
  const Image & like = *options.like;
  if (image.volumes > 1 || image.channels > 1 || options.scale)
  {
    throw Fault(image.name,
                "only one grey volume, at its own scale, can be written as DICOM; end the output's name in .nii");
  }
  std::vector<Image> doses{ image, added.value_or(Image()) };
  doses.erase(std::remove_if(doses.begin(), doses.end(), std::not_fn(IsDose)), doses.end());
  const bool labels = IsStructureSet(image) || options.labels || options.interpolation == Interpolation::Label;
  const bool isFile = ExtensionOf(output) == ".dcm";
  if (isFile != (labels || !doses.empty()))
  {
    throw Fault(output,
                isFile
                  ? "one DICOM file is for a dose, a structure set or --labels; for an image series, end the name in /"
                  : "a dose or a structure set is one file; end the name in .dcm");
  }
  const std::vector<std::string> earlier = isFile ? std::vector<std::string>() : EarlierSlices(output);
  isFile ? RequireDestination(output, inputs) : RequireFolder(output, { "slice-00001.dcm" }, earlier, inputs);
  Image result = Apply(transforms, image, options, warnings);
  if (labels && !added)
  {
    const std::vector<Structure> structures = WarpStructures(transforms.Map(), image, result, like, warnings);
    return SaveFile(output, [&](const Path & path) { WriteStructureSet(structures, like, path); });
  }
  result = added ? AddImages(result, image, *added, warnings) : AsFloats(result);
  isFile ? SaveFile(output, [&](const Path & path) { WriteDose(result, doses, like, path); })
         : SaveFolder(output, SeriesFiles(result, image, like), earlier);
}

void
ConvertToDicom(const Transforms & transforms,
               const std::optional<Image> & like,
               const std::optional<Image> & moving,
               const Path & output,
               Warnings & warnings)
{
  RequireDicomImage(like, "--like");
  RequireDicomImage(moving, "--moving");
  if (ExtensionOf(output) != ".dcm")
  {
    throw Fault(output, "a registration object is a DICOM file; end the name in .dcm");
  }
  transforms.RequireDimensionOf(*like);
  transforms.WarnOfFrames(like, *moving, warnings);
  RequireReach(transforms.Map(), like->grid, like->name, warnings);
  Geometry grid = transforms.LeadingGrid().value_or(like->grid);
  if (Determinant(grid.indexToPoint.matrix) < 0)
  {
    grid.indexToPoint = grid.indexToPoint * Translation(ToVector({ 0, 0, grid.size[2] - 1 })) * Scaling({ 1, 1, -1 });
  }
  const Image field = MakeImage(grid, Scalar::Float32, 3);
  SampleField([&](const Vector3 & point) { return transforms.Map()(point); }, ViewOfField(field));
  if (const std::optional<std::string> flaws = transforms.Flaws())
  {
    warnings.push_back(*flaws + ", and so has the registration object");
  }
  SaveFile(output, [&](const Path & path) { WriteDeformableRegistration(field, *like, *moving, path); });
}
} // namespace itk::ocrdir
