#include "formats/Bytes.h"
#include "formats/Formats.h"
#include "formats/GzipFile.h"
#include "formats/Library.h"
#include "formats/TiffLayout.h"
#include "formats/TiffPage.h"
#include "grid/Parallel.h"

#include <tiffio.h>

namespace itk::ocrdir
{
namespace
{
using Axis = TiffLayout::Axis;

/** What the first page says of the whole. */
struct Header
{
  explicit Header(tiff * file)
  {
    const char * text = nullptr;
    description = TIFFGetField(file, TIFFTAG_IMAGEDESCRIPTION, &text) != 0 ? text : "";
    TIFFGetField(file, TIFFTAG_XRESOLUTION, &resolution.front());
    TIFFGetField(file, TIFFTAG_YRESOLUTION, &resolution.back());
    TIFFGetFieldDefaulted(file, TIFFTAG_RESOLUTIONUNIT, &unit);
    TIFFGetField(file, TIFFTAG_ORIENTATION, &orientation);
    std::uint16_t count = 0;
    const std::uint16_t * extras = nullptr;
    alpha = TIFFGetField(file, TIFFTAG_EXTRASAMPLES, &count, &extras) != 0 && count == 1 && extras[0] != 0;
    firstPixel = TIFFGetStrileOffset(file, 0);
    swapped = TIFFIsByteSwapped(file) != 0;
  }

  std::string description;
  std::array<float, 2> resolution{};
  std::uint16_t unit = RESUNIT_NONE;
  std::uint16_t orientation = ORIENTATION_TOPLEFT;
  bool alpha = false;
  std::uint64_t firstPixel;
  bool swapped;
};

Palette
PaletteOf(tiff * file, const TiffPage & page)
{
  std::array<const std::uint16_t *, 3> map{};
  if (page.photometric != PHOTOMETRIC_PALETTE || page.type != Scalar::UInt8 || page.samples != 1 ||
      TIFFGetField(file, TIFFTAG_COLORMAP, &map.front(), &map[1], &map.back()) == 0)
  {
    return {};
  }
  Palette palette(std::size_t{ 1 } << page.bits);
  for (std::size_t i = 0; i < 3 * palette.size(); ++i)
  {
    palette[i / 3][i % 3] = map[i % 3][i / 3] >> 8;
  }
  return palette;
}

std::vector<TiffPage>
ListPages(tiff * file, const Path & path)
{
  std::vector<TiffPage> pages{ { file, path } };
  while (TIFFLastDirectory(file) == 0)
  {
    Poll();
    if (TIFFReadDirectory(file) == 0)
    {
      throw Damaged(path, "it is cut short after page " + std::to_string(pages.size()));
    }
    if (pages.emplace_back(file, path); pages.size() > MostTiffPages)
    {
      throw Fault(path, "it has more than two million pages; save a part of it");
    }
  }
  return pages;
}

void
Calibrate(const Header & header, const TiffLayout & layout, Image & image)
{
  const bool tagged = header.resolution[0] > 0 && header.resolution[1] > 0;
  const double tagUnit = header.unit == RESUNIT_INCH ? 25.4 : (header.unit == RESUNIT_CENTIMETER ? 10 : 0);
  const bool ome = layout.spacing[0] > 0 && header.description.front() == '<';
  Vector3 ofItk{ 1, 1, 1 };
  Vector3 spacing{};
  for (int a = 0; a < 2; ++a)
  {
    ofItk[a] = tagged && tagUnit > 0 ? tagUnit / header.resolution[a] : 1;
    const double inUnit = layout.spacing[a] / (tagged ? header.resolution[a] : 1);
    spacing[a] = ome ? layout.spacing[layout.spacing[a] > 0 ? a : 0] : (layout.resolutionInUnit ? inUnit : ofItk[a]);
  }
  // ITK puts slices 1 mm apart. Beside microscopic pixels that cannot be meant, and cubes are the better guess.
  const double guess = spacing[0] > 0.05 && spacing[0] < 20 ? 1 : spacing[0];
  spacing[2] = image.grid.dimension == 2 ? 1 : (layout.spacing[2] > 0 ? layout.spacing[2] : guess);
  const bool inPixels = Norm(spacing - Vector3{ 1, 1, 1 }) < 1e-6;
  if (image.grid.dimension == 3 && !(layout.spacing[2] > 0) && !inPixels)
  {
    image.notes.push_back(image.name + ": it gives no step between slices, which was taken as " +
                          FormatNumber(spacing[2]) + " mm; set the voxel depth, for example in ImageJ");
  }
  image.grid.indexToPoint = Scaling(spacing) * Translation(-1 * layout.originInPixels);
  if (image.grid.dimension == 2)
  {
    image.grid.indexToPoint.offset[2] = 0;
    const bool printed = !ome && !layout.resolutionInUnit && header.unit == RESUNIT_INCH;
    image.scale = inPixels && layout.unit.empty() ? Scale::None : (printed ? Scale::Print : Scale::Measured);
  }
  image.itkSpacing = Norm(ofItk - spacing) > 1e-6 * Norm(spacing) ? std::optional(ofItk) : std::nullopt;
  image.framing = std::make_shared<Framing>(Framing{ image.grid, {}, layout.unit });
}

Image
Describe(const Header & header, const TiffPage & page, const TiffLayout & layout, const Path & path)
{
  const auto length = [&](Axis axis) { return static_cast<int>(layout.lengths[axis]); };
  if (layout.lengths[Axis::C] * page.samples > 1 << 20)
  {
    throw Fault(path, "it has more than a million channels; save a part of it");
  }
  Image image;
  image.name = path;
  image.type = page.type;
  image.grid = { length(Axis::Z) > 1 ? 3 : 2,
                 { static_cast<int>(page.width), static_cast<int>(page.height), length(Axis::Z) },
                 {} };
  image.channels = length(Axis::C) * page.samples;
  image.volumes = length(Axis::T);
  image.volumeSpacing = layout.seconds;
  const bool colors = page.samples == 2 ? header.alpha : page.photometric >= PHOTOMETRIC_RGB && page.samples > 2;
  image.color = colors && image.channels == page.samples && image.channels <= 4;
  image.separateChannels = image.channels > 1 && !image.color;
  image.channelNames = layout.channelNames;
  image.notes = layout.notes;
  if (header.orientation != ORIENTATION_TOPLEFT && !page.converted)
  {
    image.notes.push_back(image.name + ": its orientation tag was not applied; the rows are as they are stored");
  }
  Calibrate(header, layout, image);
  return image;
}

/** Where a plane's first value goes. */
char *
PlaceOf(std::size_t plane, const TiffLayout & layout, const TiffPage & page, const Image & image)
{
  std::array<std::size_t, 3> at{};
  for (const Axis axis : layout.order)
  {
    at[axis] = plane % layout.lengths[axis];
    plane /= layout.lengths[axis];
  }
  const std::size_t slice = at[Axis::T] * image.grid.size[2] + at[Axis::Z];
  return image.As<char>() +
         (slice * page.width * page.height * image.channels + at[Axis::C] * page.samples) * SizeOf(image.type);
}

/** Beyond 4 GB ImageJ writes one page, and after its pixels those of all the others. */
void
ReadRun(const Path & path, const Header & header, const TiffPage & page, const TiffLayout & layout, Image & image)
{
  GzipReader file(path, header.firstPixel);
  const std::size_t size = SizeOf(image.type);
  const std::size_t pixel = page.samples * size;
  std::vector<char> values(pixel * page.width * page.height);
  for (std::size_t plane = 0; plane < layout.Planes(); ++plane)
  {
    file.Read(values.data(), values.size());
    SwapBytes(values.data(), size, header.swapped ? values.size() / size : 0);
    char * out = PlaceOf(plane, layout, page, image);
    for (std::size_t i = 0; i < values.size(); i += pixel, out += image.channels * size)
    {
      std::memcpy(out, &values[i], pixel);
    }
  }
}

void
ReadPages(const Path & path, const std::vector<TiffPage> & pages, const TiffLayout & layout, Image & image)
{
  const auto file = OpenTiff(path, "rm");
  std::vector<std::pair<std::size_t, std::size_t>> wanted; // the page, and its plane
  for (std::size_t plane = 0; plane < layout.Planes(); ++plane)
  {
    wanted.emplace_back(layout.pages.empty() ? plane : layout.pages[plane], plane);
  }
  // Jumping to a page makes libtiff count the pages before it.
  std::sort(wanted.begin(), wanted.end());
  for (const auto & [number, plane] : wanted)
  {
    while (TIFFCurrentDirOffset(file.get()) != pages[number].offset)
    {
      if (TIFFReadDirectory(file.get()) == 0)
      {
        throw Damaged(path, "a page cannot be found");
      }
    }
    pages[number].Read(file.get(), path, PlaceOf(plane, layout, pages[number], image), image.channels);
  }
}

Image
OpenInLibrary(const Path & path)
{
  const auto file = OpenTiff(path, "rm");
  const Header header(file.get());
  const Palette palette = PaletteOf(file.get(), { file.get(), path });
  std::vector<TiffPage> pages = ListPages(file.get(), path);
  const auto whole = [](const TiffPage & page) { return !page.preview; };
  const TiffPage first =
    std::any_of(pages.begin(), pages.end(), whole) ? *std::find_if(pages.begin(), pages.end(), whole) : pages[0];
  const auto others =
    std::count_if(pages.begin(), pages.end(), [&](auto & page) { return whole(page) && !page.IsLike(first); });
  const auto apart = [&](const TiffPage & page) { return page.preview != first.preview || !page.IsLike(first); };
  pages.erase(std::remove_if(pages.begin(), pages.end(), apart), pages.end());

  const TiffLayout layout = ParseTiffDescription(header.description, pages.size(), first.samples, path);
  Image image = Describe(header, first, layout, path);
  // ImageJ's and OME's colour tables are for display, and the values are the data.
  const bool plain = !layout.described || header.description.front() == '{';
  image.palette = plain && image.channels == 1 ? palette : Palette();
  if (others > 0 && plain)
  {
    image.notes.push_back(image.name + ": " + std::to_string(others) + " pages of another size or type were left out");
  }
  const bool run = pages.size() == 1 && layout.Planes() > 1 && layout.pages.empty() &&
                   first.compression == COMPRESSION_NONE && first.bits == 8 * SizeOf(first.type) && !first.converted;
  const std::size_t last =
    layout.pages.empty() ? layout.Planes() - 1 : *std::max_element(layout.pages.begin(), layout.pages.end());
  if (!run && last >= pages.size())
  {
    throw Fault(path, "it has " + std::to_string(pages.size()) + " pages, and its description gives " +
                        std::to_string(layout.Planes()) + "; export the whole image again, as one file");
  }
  RequireRoom(path, image.ClaimedBytes(), run ? 1 : 1e6);
  image.loader = [=](Image & loaded) {
    loaded.Allocate();
    run ? ReadRun(path, header, first, layout, loaded)
        : RequireLibrary(path, [&] { ReadPages(path, pages, layout, loaded); });
  };
  return image;
}

Image
OpenTiffImage(const Path & path)
{
  Image image;
  RequireLibrary(path, [&] { image = OpenInLibrary(path); });
  return image;
}

const char *
TiffObjection(const Image & image)
{
  return ObjectionOfPicture({}, image.channels == 1 || image.color || image.separateChannels);
}
} // namespace

const ImageFormat TiffFormat{
  "TIFF", { ".tif", ".tiff" }, { ".btf", ".tf8" }, OpenTiffImage, WriteTiff, TiffObjection
};
} // namespace itk::ocrdir
