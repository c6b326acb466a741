#include "formats/NrrdWriter.h"

#include "formats/Bytes.h"
#include "formats/GzipFile.h"
#include "formats/Picture.h"

#include <iomanip>
#include <sstream>

namespace itk::ocrdir
{
namespace
{
/** In the order of Scalar. */
constexpr std::array NrrdTypes{ "unsigned char", "signed char",        "unsigned short", "short", "unsigned int",
                                "int",           "unsigned long long", "long long",      "float", "double" };

struct NrrdAxis
{
  int size;
  std::string kind;
  std::string direction = "none";
};

std::string
Tuple(const Vector3 & values, double fourth, int count)
{
  std::ostringstream text;
  text.imbue(std::locale::classic());
  for (int i = 0; i < count; ++i)
  {
    text << (i == 0 ? '(' : ',') << std::setprecision(17) << (i < 3 ? values[i] : fourth) + 0.0;
  }
  return text.str() + ')';
}

std::vector<NrrdAxis>
AxesOf(const Image & image, const NrrdOrigin & origin, int coordinates)
{
  std::vector<NrrdAxis> axes;
  if (image.channels > 1)
  {
    const char * const colors = image.channels == 3 ? "RGB-color" : "RGBA-color";
    const std::string other =
      !origin.matrixKind.empty() ? origin.matrixKind : (image.separateChannels ? "list" : "vector");
    axes.push_back({ image.channels, image.color && image.channels >= 3 ? colors : other });
  }
  for (int a = 0; a < std::min(coordinates, 3); ++a)
  {
    const Vector3 step = image.grid.indexToPoint.Linear(Affine{}.matrix[a]);
    axes.push_back({ image.grid.size[a], "domain", Tuple(step, 0, coordinates) });
  }
  if (coordinates == 4)
  {
    axes.push_back({ image.volumes, "domain", Tuple({}, image.volumeSpacing, 4) });
  }
  else if (image.volumes > 1)
  {
    axes.insert(origin.volumesFirst ? axes.begin() : axes.end(), { image.volumes, "list" });
  }
  return axes;
}

std::string
Escaped(const std::string & text)
{
  std::string escaped;
  for (const char c : text)
  {
    escaped += c == '\n' ? "\\n" : std::string(c == '\\' ? 2 : 1, c);
  }
  return escaped;
}

/** Slicer crops each segment to its extent, which a warp has changed. */
std::string
KeysOf(const Image & image, const NrrdOrigin & origin)
{
  std::string lines;
  for (auto [key, value] : origin.keys)
  {
    if (key == "Segmentation_ReferenceImageExtentOffset")
    {
      value = "0 0 0";
    }
    else if (key.size() > 7 && key.substr(key.size() - 7) == "_Extent")
    {
      const auto last = [&](int a) { return std::to_string(image.grid.size[a] - 1); };
      value = "0 " + last(0) + " 0 " + last(1) + " 0 " + last(2);
    }
    lines.append(Escaped(key)).append(":=").append(Escaped(value)) += '\n';
  }
  return lines +
         (image.movingPicture ? MovingPictureKey + (":=" + FormatMovingPicture(*image.movingPicture)) + '\n' : "");
}
} // namespace

void
WriteNrrd(const Image & image, const Path & path)
{
  const NrrdOrigin origin = image.nrrd ? *image.nrrd : NrrdOrigin{};
  const int coordinates = image.volumes > 1 && !origin.listsVolumes ? 4 : image.grid.dimension;
  const std::vector<NrrdAxis> axes = AxesOf(image, origin, coordinates);
  std::string sizes = "\nsizes:";
  std::string directions = "\nspace directions:";
  std::string kinds = "\nkinds:";
  for (const NrrdAxis & axis : axes)
  {
    sizes += ' ' + std::to_string(axis.size);
    directions += ' ' + axis.direction;
    kinds += ' ' + axis.kind;
  }
  const std::string header =
    "NRRD0004\ntype: " + std::string(NrrdTypes[static_cast<int>(image.type)]) +
    "\ndimension: " + std::to_string(axes.size()) +
    (coordinates == 3 ? "\nspace: left-posterior-superior" : "\nspace dimension: " + std::to_string(coordinates)) +
    sizes + directions + kinds + "\nendian: " + (IsLittleEndian() ? "little" : "big") +
    "\nencoding: raw\nspace origin: " + Tuple(image.grid.indexToPoint.offset, 0, coordinates) + '\n' +
    KeysOf(image, origin) + '\n';

  Image stored = image;
  if (origin.volumesFirst && coordinates < 4)
  {
    stored.Allocate();
    Transpose(image.As<char>(), image.volumes, image.Values() / image.volumes, SizeOf(image.type), stored.As<char>());
  }
  GzipWriter file(path, false);
  file.Write(header.data(), header.size());
  file.Write(stored.data.get(), stored.Bytes());
  file.Close();
}
} // namespace itk::ocrdir
