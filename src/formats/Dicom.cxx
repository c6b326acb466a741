#include "formats/DicomPixels.h"
#include "formats/DicomRegistration.h"
#include "formats/DicomSlices.h"
#include "formats/Formats.h"
#include "formats/StructureSet.h"
#include "grid/Parallel.h"

#include <fstream>
#include <map>
#include <set>

namespace itk::ocrdir
{
namespace
{
using namespace dicom;
constexpr int DeepestFolder = 4;

struct Series
{
  std::vector<DicomSlice> slices;
  std::optional<Error> fault; // is of no account unless the series is chosen
  Path file;
  bool accessory = false; // a dose, a segmentation or a scout

  bool
  IsVolume() const
  {
    return !accessory && (fault || (slices.size() > 1 && slices.front().placed));
  }
};

std::string
StartOf(const Path & path)
{
  std::string start(132, '\0');
  start.resize(std::ifstream(path, std::ios::binary).read(start.data(), 132).gcount());
  return start;
}

/** Nothing for a file that only happens to start as a data set does. */
std::optional<DicomSet>
ParseIfDicom(const Path & path)
{
  const std::string start = StartOf(path);
  const bool surely = HasDicomSignature(start) || ExtensionOf(path) == ".dcm";
  try
  {
    return surely || StartsAsDicomSet(start) ? std::optional(DicomSet::Open(path)) : std::nullopt;
  }
  catch (const Error &)
  {
    if (surely)
    {
      throw;
    }
    return std::nullopt;
  }
}

/** By their identifiers. Subfolders are searched only where a folder has no images of its own. */
void
Gather(const Path & folder, int depth, std::map<std::string, Series> & found)
{
  const std::set<Path> paths(std::filesystem::directory_iterator(folder), {});
  std::set<std::pair<std::string, std::size_t>> seen;
  bool any = false;
  for (const Path & path : paths)
  {
    Poll();
    const bool file = std::filesystem::is_regular_file(path) && path.filename().string().front() != '.';
    const std::optional<DicomSet> set = file ? ParseIfDicom(path) : std::nullopt;
    if (!set || !HasDicomPixels(*set))
    {
      continue;
    }
    any = true;
    // A second copy of a file is no second volume. Some writers give all slices one identifier, so the bytes decide.
    const std::string instance = set->Text(InstanceIdentifier);
    if (!seen.emplace(instance, std::hash<std::string>()(ReadFile(path))).second)
    {
      continue;
    }
    Series & series = found[set->Text(SeriesIdentifier)];
    const std::string modality = set->Text(Modality);
    const bool accessory =
      modality.rfind("RT", 0) == 0 || modality == "SEG" || set->Text(ImageType).find("LOCALIZER") != std::string::npos;
    series.accessory = accessory && (series.accessory || series.file.empty());
    series.file = series.file.empty() ? path : series.file;
    try
    {
      const std::vector<DicomSlice> slices = SlicesOf(*set, path);
      series.slices.insert(series.slices.end(), slices.begin(), slices.end());
    }
    catch (const Error & error)
    {
      series.fault = error;
    }
  }
  for (const Path & path : any || depth == DeepestFolder ? std::set<Path>() : paths)
  {
    if (std::filesystem::is_directory(path) && !std::filesystem::is_symlink(path))
    {
      Gather(path, depth + 1, found);
    }
  }
}

Image
OpenDicomFile(const Path & path)
{
  if (const std::string start = StartOf(path); !HasDicomSignature(start) && !StartsAsDicomSet(start))
  {
    throw Damaged(path, "it does not start as a DICOM file does");
  }
  const DicomSet set = DicomSet::Open(path);
  if (!set.Items(RoiList).empty())
  {
    return OpenStructureSet(set, path, std::nullopt);
  }
  if (!set.Items(DeformableRegistrations).empty())
  {
    return OpenDeformableRegistration(set, path);
  }
  if (!HasDicomPixels(set))
  {
    throw Fault(path, "this DICOM file (modality '" + set.Text(Modality).substr(0, 16) +
                        "') holds no image; give one that does");
  }
  return StackSlices(SlicesOf(set, path), path);
}
} // namespace

const ImageFormat DicomFormat{ "DICOM", {}, { ".dcm" }, OpenDicomFile };

bool
IsDicom(const Path & path)
{
  return ParseIfDicom(path).has_value();
}

std::optional<Image>
OpenNamedStructure(const std::string & name)
{
  const std::optional<Path> path = FileBeforeChoice(name);
  const std::optional<DicomSet> set = path ? ParseIfDicom(*path) : std::nullopt;
  if (!set || set->Items(RoiList).empty())
  {
    return std::nullopt;
  }
  const std::size_t length = path->string().size();
  return OpenStructureSet(*set, *path, name.substr(length + 1, name.size() - length - 2));
}

std::optional<Path>
FileBeforeChoice(const std::string & name)
{
  std::error_code ignored;
  const bool chooses = !name.empty() && name.back() == ']' && !std::filesystem::exists(name, ignored);
  for (std::size_t open = name.find('['); chooses && open != std::string::npos; open = name.find('[', open + 1))
  {
    if (std::filesystem::is_regular_file(name.substr(0, open), ignored))
    {
      return name.substr(0, open);
    }
  }
  return std::nullopt;
}

Image
OpenDicomFolder(const Path & folder, std::optional<int> choice)
{
  std::map<std::string, Series> found;
  Gather(folder, 0, found);
  if (found.empty())
  {
    throw Fault(folder, "this folder holds no DICOM images; give an image file, or the folder of one series");
  }
  const auto isVolume = [](const auto & entry) { return entry.second.IsVolume(); };
  const bool obvious = !choice && found.size() > 1 && std::count_if(found.begin(), found.end(), isVolume) == 1;
  if (!obvious && (choice ? *choice >= static_cast<int>(found.size()) : found.size() > 1))
  {
    std::string choices;
    int number = 0;
    for (const auto & [identifier, series] : found)
    {
      choices += ", [" + std::to_string(number++) + "] has " + std::to_string(series.slices.size()) + " slices (" +
                 series.file.filename().string() + ")";
    }
    throw Fault(folder, "this folder holds " + std::to_string(found.size()) + " DICOM series; choose one as '" +
                          folder.string() + "[0]'" + choices);
  }
  const auto chosen =
    obvious ? std::find_if(found.begin(), found.end(), isVolume) : std::next(found.begin(), choice.value_or(0));
  if (chosen->second.fault)
  {
    throw Error(*chosen->second.fault);
  }
  Image image = StackSlices(std::move(chosen->second.slices), folder);
  if (obvious)
  {
    image.notes.push_back(folder.string() + ": of its " + std::to_string(found.size()) + " DICOM series, [" +
                          std::to_string(std::distance(found.begin(), chosen)) + "] was read, as the only scan");
  }
  return image;
}
} // namespace itk::ocrdir
