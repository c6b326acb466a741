// A libFuzzer target for the parsers that this project wrote. Each must return, or throw Error.
// The first byte chooses the parser, and the rest is the file.
#include "formats/DicomRegistration.h"
#include "formats/GeoJson.h"
#include "formats/ImageFile.h"
#include "formats/Mesh.h"
#include "formats/NiftiHeader.h"
#include "formats/PointFile.h"
#include "formats/Table.h"
#include "formats/TiffLayout.h"
#include "system/Text.h"
#include "formats/Link.h"

#include <unistd.h>

#include <fstream>

namespace
{
using namespace itk::ocrdir;

/** In the current folder. */
Path
AsFile(const std::string & bytes, const std::string & extension)
{
  Path path = "fuzzed-" + std::to_string(getpid()) + extension;
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

void
LoadIfSmall(const Path & path)
{
  if (Image image = OpenImage(path); image.ClaimedBytes() < 1e6)
  {
    image.Load();
  }
}

/** What is written from a list must read back as that many points. */
void
RoundTrip(const std::string & bytes, const std::string & name, int dimension)
{
  const PointList list = ParsePoints(bytes, name, dimension);
  FormatPoints(list, list.points, dimension, name);
  if (ParsePoints(FormatPoints(list, list.points, dimension, "out.csv"), "out.csv", dimension).points.size() !=
      list.points.size())
  {
    std::abort();
  }
}

void
Parse(int choice, const std::string & bytes)
{
  switch (choice % 16)
  {
    case 0:
      return RoundTrip(bytes, "in.csv", 2);
    case 1:
      return RoundTrip(bytes, "in.csv", 3);
    case 2:
      return RoundTrip(bytes, "in.fcsv", 3);
    case 3:
      return RoundTrip(bytes, "in.mrk.json", 3);
    case 4:
      for (const TableRow & row : FindTable(DecodeText(bytes), [](const Cells & cells) { return cells.size() > 2; }))
      {
        FormatRow(row.cells);
      }
      return;
    case 5:
      return ValidateGrid(ParseNiftiHeader(bytes, "in.nii").image);
    case 6:
      return LoadIfSmall(AsFile(std::string(128, '\0') + "DICM" + bytes, ".dcm"));
    case 7:
      ReadInitialTransform(AsFile(bytes, ".mat"), 2);
      return;
    case 11:
      return LoadIfSmall(AsFile(bytes, ".mgh"));
    case 12:
      return LoadIfSmall(AsFile(bytes, ".tif"));
    case 13:
      ParseTiffDescription(bytes, 6, 1, "in.tif");
      return;
    case 14:
      ReadSpatialRegistration(AsFile(std::string(128, '\0') + "DICM" + bytes, ".dcm"));
      return;
    case 15:
    {
      const GeoJson objects = ParseGeoJson(bytes, "in.geojson");
      objects.format(objects.positions);
      return;
    }
    default:
      const Mesh mesh = std::array{ ParseObj, ParseStl, ParseVtk }[choice % 16 - 8](bytes, "mesh");
      mesh.write(mesh.surface, AsFile("", ".mesh"));
  }
}
} // namespace

extern "C" int
LLVMFuzzerTestOneInput(const char * data, std::size_t size)
{
  try
  {
    if (size > 0)
    {
      Parse(static_cast<unsigned char>(data[0]), { data + 1, size - 1 });
    }
  }
  catch (const Error &)
  {}
  return 0;
}
