#include "formats/TiffLayout.h"

#include "formats/Json.h"
#include "system/Text.h"

#include <expat.h>
#include <nlohmann/json.hpp>

#include <map>
#include <numeric>
#include <sstream>

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t LongestDescription = 1 << 28;
constexpr int DeepestElement = 64;

struct Keys : std::map<std::string, std::string>
{
  std::string
  Text(const std::string & key, const std::string & otherwise = "") const
  {
    return count(key) > 0 ? at(key) : otherwise;
  }
  double
  Number(const std::string & key, double otherwise) const
  {
    return ParseNumber(Text(key)).value_or(otherwise);
  }
  std::size_t
  Count(const std::string & key, double otherwise) const
  {
    return static_cast<std::size_t>(std::clamp<double>(Number(key, otherwise), 0, MostTiffPages + 1));
  }
};

double
SecondsOf(const std::string & unit)
{
  static const std::map<std::string, double> units{
    { "ms", 1e-3 }, { "msec", 1e-3 }, { "min", 60 }, { "h", 3600 }, { "hour", 3600 }
  };
  return units.count(unit) > 0 ? units.at(unit) : 1;
}

/** An unknown unit is noted, and taken for a millimetre. */
double
Measure(const std::string & unit, TiffLayout & layout, const std::string & name)
{
  if (MillimetresOf(unit) == 0 && !unit.empty() && Lower(unit).rfind("pixel", 0) != 0 && layout.notes.empty())
  {
    layout.notes.push_back(name + ": its unit '" + unit.substr(0, 20) + "' is unknown, and was taken for mm");
  }
  return MillimetresOf(unit) > 0 ? MillimetresOf(unit) : 1;
}

TiffLayout
ParseImageJ(const std::string & text, std::size_t pages, const std::string & name)
{
  Keys keys;
  std::istringstream lines(text);
  for (std::string key, value; std::getline(lines, key, '=') && std::getline(lines, value);)
  {
    keys[key] = Trim(value);
  }
  TiffLayout layout;
  layout.described = true;
  layout.lengths = { keys.Count("channels", 1), keys.Count("slices", 1), keys.Count("frames", 1) };
  // Like ImageJ, take the images for slices if the three counts do not add up.
  if (const std::size_t images = keys.Count("images", static_cast<double>(pages)); layout.Planes() != images)
  {
    layout.lengths = { 1, images, 1 };
  }
  layout.unit = MillimetresOf(keys.Text("unit")) > 0 ? keys.Text("unit") : "";
  layout.resolutionInUnit = keys.count("unit") > 0;
  const double unit = Measure(keys.Text("unit"), layout, name);
  for (int a = 0; a < 3; ++a)
  {
    const std::string axis(1, "xyz"[a]);
    layout.originInPixels[a] = keys.Number(axis + "origin", 0);
    layout.spacing[a] = keys.count(axis + "unit") > 0 ? Measure(keys.at(axis + "unit"), layout, name) : unit;
  }
  // ImageJ leaves out a step of one unit.
  layout.spacing[2] *= std::abs(keys.Number("spacing", layout.resolutionInUnit ? 1 : 0));
  layout.seconds = keys.Number("finterval", 1) * SecondsOf(keys.Text("tunit"));
  return layout;
}

/** The elements of OME-XML that matter, for its first image. */
struct Ome
{
  static void
  Start(void * data, const char * tag, const char ** attributes)
  {
    Ome & ome = *static_cast<Ome *>(data);
    const std::string element = std::string(tag).substr(std::string(tag).rfind(':') + 1);
    Keys keys;
    for (; *attributes != nullptr; attributes += 2)
    {
      keys[attributes[0]] = attributes[1];
    }
    if (++ome.depth > DeepestElement)
    {
      XML_StopParser(ome.parser, XML_FALSE);
    }
    ome.images += element == "Pixels" ? 1 : 0;
    if (ome.images == 1 && element == "Pixels")
    {
      ome.pixels = keys;
    }
    else if (ome.images == 1 && element == "TiffData")
    {
      ome.blocks.push_back(keys);
    }
    else if (ome.images == 1 && element == "Channel")
    {
      ome.channels.push_back(keys.Text("Name"));
    }
    else if (ome.images == 1 && element == "UUID")
    {
      ome.files[keys.Text("FileName")];
    }
  }

  XML_Parser parser;
  int depth = 0;
  int images = 0;
  Keys pixels{};
  Keys files{};
  std::vector<Keys> blocks{};
  std::vector<std::string> channels{};
};

/** Each block puts a run of pages at a plane and those after it. */
void
PlacePages(const std::vector<Keys> & blocks, std::size_t pages, TiffLayout & layout)
{
  layout.pages.assign(blocks.empty() ? 0 : layout.Planes(), pages);
  std::size_t placed = 0;
  for (const Keys & block : blocks)
  {
    std::size_t plane = 0;
    for (auto axis = layout.order.rbegin(); axis != layout.order.rend(); ++axis)
    {
      plane = plane * layout.lengths[*axis] + block.Count(std::string("First") + "CZT"[*axis], 0);
    }
    const std::size_t first = block.Count("IFD", 0);
    const std::size_t count = block.Count("PlaneCount", block.count("IFD") > 0 ? 1 : static_cast<double>(pages));
    for (std::size_t i = 0; i < count && plane + i < layout.pages.size() && placed++ < 2 * MostTiffPages; ++i)
    {
      layout.pages[plane + i] = first + i;
    }
  }
}

TiffLayout
ParseOme(const std::string & text, std::size_t pages, int samples, const std::string & name)
{
  const std::shared_ptr<XML_ParserStruct> parser(XML_ParserCreate(nullptr), XML_ParserFree);
  Ome ome{ parser.get() };
  XML_SetUserData(parser.get(), &ome);
  XML_SetElementHandler(parser.get(), Ome::Start, [](void * data, const char *) { --static_cast<Ome *>(data)->depth; });
  if (XML_Parse(parser.get(), text.data(), static_cast<int>(text.size()), 1) != XML_STATUS_OK)
  {
    throw Damaged(name, "its OME-XML is malformed, or nested more than " + std::to_string(DeepestElement) + " deep");
  }
  if (ome.images == 0 || ome.files.size() > 1)
  {
    throw Fault(name, "it is one of several files of an OME-TIFF; join them, for example with bfconvert");
  }
  TiffLayout layout;
  layout.described = true;
  const Keys & keys = ome.pixels;
  layout.lengths = { std::max<std::size_t>(keys.Count("SizeC", 1) / samples, 1), keys.Count("SizeZ", 1),
                     keys.Count("SizeT", 1) };
  if (ome.channels.size() == layout.lengths[TiffLayout::C] &&
      ome.channels != std::vector<std::string>(ome.channels.size()))
  {
    layout.channelNames = ome.channels;
  }
  const std::string order = keys.Text("DimensionOrder");
  std::stable_sort(layout.order.begin(), layout.order.end(),
                   [&](int a, int b) { return order.find("CZT"[a]) < order.find("CZT"[b]); });
  for (int a = 2; a >= 0; --a)
  {
    const std::string key = std::string("PhysicalSize") + "XYZ"[a];
    const std::string unit = keys.Text(key + "Unit", "\xC2\xB5m");
    layout.spacing[a] = keys.Number(key, 0) * Measure(unit, layout, name);
    layout.unit = layout.spacing[a] > 0 && MillimetresOf(unit) > 0 ? unit : layout.unit;
  }
  layout.seconds = keys.Number("TimeIncrement", 1) * SecondsOf(keys.Text("TimeIncrementUnit"));
  if (layout.Planes() <= MostTiffPages)
  {
    PlacePages(ome.blocks, pages, layout);
  }
  if (ome.images > 1)
  {
    layout.notes.push_back(name + ": it holds " + std::to_string(ome.images) + " images, and the first was read");
  }
  return layout;
}

/** The leading axes of an array's shape are its pages. One without a name is Z if that is free, or else T, or C. */
TiffLayout
ParseShape(const Json & json, std::size_t pages, const std::string & name)
{
  const std::string axes = json.contains("axes") && json["axes"].is_string() ? json["axes"] : "";
  std::vector<std::pair<char, std::size_t>> leading;
  std::size_t planes = 1;
  const bool truncated = json.contains("truncated") && pages == 1;
  const Json & shape = json["shape"];
  for (std::size_t a = 0; a < shape.size() && shape[a].is_number_unsigned() && planes <= MostTiffPages; ++a)
  {
    const std::size_t length = std::min(shape[a].get<std::size_t>(), MostTiffPages + 1);
    if (length > 1 && (truncated ? a + 2 < shape.size() : planes < pages))
    {
      leading.emplace_back(a < axes.size() ? axes[a] : 'Q', length);
      planes *= length;
    }
  }
  TiffLayout layout;
  if (planes != pages && !truncated)
  {
    return layout;
  }
  std::string used;
  for (auto axis = leading.rbegin(); axis != leading.rend(); ++axis)
  {
    const auto free = [&](char letter) { return (axes + used).find(letter) == std::string::npos; };
    const bool named = std::string("CZT").find(axis->first) != std::string::npos;
    const char letter = named ? axis->first : (free('Z') ? 'Z' : (free('T') ? 'T' : 'C'));
    if (used.find(letter) != std::string::npos)
    {
      throw Fault(name, "it has more axes than channel, z and time; save one image of it");
    }
    if (!named && leading.size() > 1 && layout.notes.empty())
    {
      layout.notes.push_back(name + ": its axes have no names, and the last before y was taken for z");
    }
    used += letter;
    layout.lengths[std::string("CZT").find(letter)] = axis->second;
  }
  std::stable_sort(layout.order.begin(), layout.order.end(),
                   [&](int a, int b) { return used.find("CZT"[a]) < used.find("CZT"[b]); });
  layout.described = true;
  return layout;
}

std::string
InXml(const std::string & text)
{
  std::string escaped;
  for (const char c : text)
  {
    escaped += std::string("<>&\"\n\r\t").find(c) != std::string::npos
                 ? "&#" + std::to_string(c) + ';'
                 : std::string(static_cast<unsigned char>(c) < ' ' ? 0 : 1, c);
  }
  return escaped;
}

std::string
FormatOme(const Image & image, const std::string & unit, int samples)
{
  constexpr std::array types{ "uint8", "int8",   "uint16", "int16", "uint32",
                              "int32", "uint64", "int64",  "float", "double" };
  // OME knows each unit by one name.
  const std::string symbol = MillimetresOf(unit) == 1e-3 ? "&#181;m" : (MillimetresOf(unit) == 1e-6 ? "nm" : "mm");
  const double length = symbol == "mm" ? 1 : MillimetresOf(unit);
  std::string text =
    R"(<?xml version="1.0" encoding="UTF-8"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">)"
    R"(<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYCZT")";
  const auto add = [&](const std::string & key, const std::string & value) { text += " " + key + "=\"" + value + '"'; };
  add("Type", types[static_cast<int>(image.type)]);
  add("SizeC", std::to_string(image.channels));
  add("SizeT", std::to_string(image.volumes));
  add("TimeIncrement", FormatNumber(image.volumeSpacing));
  for (int a = 0; a < 3; ++a)
  {
    const std::string size = std::string("Size") + "XYZ"[a];
    add(size, std::to_string(image.grid.size[a]));
    if (a < image.grid.dimension)
    {
      add("Physical" + size, FormatNumber(Spacing(image.grid)[a] / length));
      add("Physical" + size + "Unit", symbol);
    }
  }
  for (int c = 0; c < image.channels / samples; ++c)
  {
    text += c == 0 ? "><Channel" : "<Channel";
    add("ID", "Channel:0:" + std::to_string(c));
    if (c < static_cast<int>(image.channelNames.size()))
    {
      add("Name", InXml(image.channelNames[c]));
    }
    add("SamplesPerPixel", std::to_string(samples));
    text += "/>";
  }
  return text + "<TiffData/></Pixels></Image></OME>";
}
} // namespace

double
MillimetresOf(const std::string & unit)
{
  static const std::map<std::string, double> units{
    { "m", 1e3 },          { "meter", 1e3 },     { "cm", 10 },          { "centimeter", 10 },   { "mm", 1 },
    { "millimeter", 1 },   { "um", 1e-3 },       { "\xC2\xB5m", 1e-3 }, { "\xCE\xBCm", 1e-3 },  { "\xB5m", 1e-3 },
    { "\\u00b5m", 1e-3 },  { "micron", 1e-3 },   { "microns", 1e-3 },   { "micrometer", 1e-3 }, { "nm", 1e-6 },
    { "nanometer", 1e-6 }, { "\xC3\x85", 1e-7 }, { "\\u00c5", 1e-7 },   { "pm", 1e-9 },         { "inch", 25.4 },
    { "in", 25.4 }
  };
  const auto found = units.find(Lower(unit));
  return found == units.end() ? 0 : found->second;
}

TiffLayout
ParseTiffDescription(const std::string & text, std::size_t pages, int samples, const std::string & name)
{
  if (text.size() > LongestDescription)
  {
    throw Fault(name, "its description is longer than 256 MB; save one image of it");
  }
  TiffLayout layout;
  if (text.rfind("ImageJ=", 0) == 0 || text.rfind("SCIFIO=", 0) == 0)
  {
    layout = ParseImageJ(text, pages, name);
  }
  else if (text.find("<OME") != std::string::npos || text.find(":OME ") != std::string::npos)
  {
    layout = ParseOme(text, pages, samples, name);
  }
  else if (const Json json = Json::parse(text.substr(0, 1 << 16), nullptr, false);
           json.contains("shape") && json["shape"].is_array())
  {
    layout = ParseShape(json, pages, name);
  }
  if (!layout.described)
  {
    layout.lengths[TiffLayout::Z] = pages;
  }
  if (layout.Planes() == 0 || layout.Planes() > MostTiffPages)
  {
    throw Fault(name, "its description gives no pages, or more than two million; save a part of it");
  }
  layout.seconds = layout.seconds > 0 ? layout.seconds : 1;
  return layout;
}

std::string
FormatTiffDescription(const Image & image, const std::string & unit, bool ome)
{
  const int samples = image.color ? image.channels : 1;
  if (ome)
  {
    return FormatOme(image, unit, samples);
  }
  std::string text = "ImageJ=1.11a\nunit=" + (MillimetresOf(unit) == 1e-3 ? "um" : unit) + "\nhyperstack=true\n";
  const auto add = [&](const std::string & key, double value, double usual) {
    text += value == usual ? "" : key + "=" + FormatNumber(value) + '\n';
  };
  const int channels = image.channels / samples;
  add("images", 1.0 * channels * image.grid.size[2] * image.volumes, 0);
  add("channels", channels, 1);
  add("slices", image.grid.size[2], 1);
  add("frames", image.volumes, 1);
  add("finterval", image.volumeSpacing, 1);
  add("spacing", image.grid.dimension == 3 ? Spacing(image.grid)[2] / MillimetresOf(unit) : 0, 0);
  for (int a = 0; a < image.grid.dimension; ++a)
  {
    add("xyz"[a] + std::string("origin"), -image.grid.indexToPoint.offset[a] / Spacing(image.grid)[a], 0);
  }
  return text;
}
} // namespace itk::ocrdir
