#include "formats/Bytes.h"
#include "formats/Library.h"
#include "formats/TiffLayout.h"
#include "formats/TiffPage.h"
#include "grid/Parallel.h"

#include <tiffio.h>

#include <system_error>

namespace itk::ocrdir
{
namespace
{
void
DescribePage(tiff * file, const Image & image, int samples, bool stack)
{
  const bool isSigned = static_cast<int>(image.type) % 2 == 1;
  TIFFSetField(file, TIFFTAG_IMAGEWIDTH, image.grid.size[0]);
  TIFFSetField(file, TIFFTAG_IMAGELENGTH, image.grid.size[1]);
  TIFFSetField(file, TIFFTAG_SAMPLESPERPIXEL, samples);
  TIFFSetField(file, TIFFTAG_BITSPERSAMPLE, static_cast<int>(8 * SizeOf(image.type)));
  TIFFSetField(file, TIFFTAG_SAMPLEFORMAT,
               image.type >= Scalar::Float32 ? SAMPLEFORMAT_IEEEFP : (isSigned ? SAMPLEFORMAT_INT : SAMPLEFORMAT_UINT));
  TIFFSetField(file, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  TIFFSetField(file, TIFFTAG_PHOTOMETRIC,
               samples >= 3 ? PHOTOMETRIC_RGB : (image.palette.empty() ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_PALETTE));
  if (const std::uint16_t alpha = EXTRASAMPLE_UNASSALPHA; samples % 2 == 0)
  {
    TIFFSetField(file, TIFFTAG_EXTRASAMPLES, 1, &alpha);
  }
  if (!image.palette.empty())
  {
    std::array<std::array<std::uint16_t, 256>, 3> map{};
    for (std::size_t i = 0; i < 3 * image.palette.size(); ++i)
    {
      map[i % 3][i / 3] = 257 * image.palette[i / 3][i % 3];
    }
    TIFFSetField(file, TIFFTAG_COLORMAP, map[0].data(), map[1].data(), map[2].data());
  }
  // ImageJ takes the pages of an uncompressed stack to lie end to end, which libtiff does not arrange.
  if (stack)
  {
    TIFFSetField(file, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    TIFFSetField(file, TIFFTAG_ZIPQUALITY, 1);
  }
  TIFFSetField(file, TIFFTAG_ROWSPERSTRIP, static_cast<std::uint32_t>(1 + (1 << 18) / (image.grid.size[0] * samples)));
}

/** An empty unit stands for dots an inch. */
void
DescribeResolution(tiff * file, const Image & image, const std::string & unit)
{
  const double length = unit.empty() ? 25.4 : MillimetresOf(unit);
  TIFFSetField(file, TIFFTAG_RESOLUTIONUNIT,
               unit.empty() ? RESUNIT_INCH : (unit == "cm" ? RESUNIT_CENTIMETER : RESUNIT_NONE));
  TIFFSetField(file, TIFFTAG_XRESOLUTION, length / Spacing(image.grid)[0]);
  TIFFSetField(file, TIFFTAG_YRESOLUTION, length / Spacing(image.grid)[1]);
}

bool
WritePage(tiff * file, const Image & image, const char * from, std::size_t pixel, std::size_t stride)
{
  std::vector<char> row(pixel * image.grid.size[0]);
  for (int y = 0; y < image.grid.size[1]; ++y)
  {
    for (std::size_t i = 0; i < row.size(); i += pixel, from += stride)
    {
      std::memcpy(&row[i], from, pixel);
    }
    if (TIFFWriteScanline(file, row.data(), y) != 1)
    {
      return false;
    }
  }
  return TIFFWriteDirectory(file) != 0;
}

void
WritePages(const Image & image, const Path & path, const std::function<const char *()> & nextSlice)
{
  const int samples = image.color ? image.channels : 1;
  const std::size_t channels = image.channels / samples;
  const std::size_t pages = channels * image.grid.size[2] * image.volumes;
  const bool ome = Lower(path.stem().extension().string()) == ".ome";
  // ITK reads the resolution in inches or centimetres only. A lone picture needs no description.
  std::string unit = FramingOf(image).unit;
  const bool described = ome || !unit.empty() || pages > 1 || Norm(image.grid.indexToPoint.offset) > 0;
  unit = unit.empty() && described ? "cm" : unit;

  // libtiff is quiet only inside CallLibrary, and making a slice may need that too.
  std::shared_ptr<tiff> file;
  const std::shared_ptr<void> closing(nullptr, [&](void *) { CallLibrary([&] { file.reset(); }); });
  CallLibrary([&] { file = OpenTiff(path, image.Bytes() > 3800000000 ? "w8" : "w"); });
  const std::size_t pixel = samples * SizeOf(image.type);
  const char * slice = nullptr;
  for (std::size_t page = 0; page < pages; ++page)
  {
    Poll();
    slice = page % channels == 0 ? nextSlice() : slice;
    int fault = EIO;
    CallLibrary([&] {
      errno = 0;
      DescribePage(file.get(), image, samples, pages > 1);
      DescribeResolution(file.get(), image, unit);
      if (page == 0 && described)
      {
        TIFFSetField(file.get(), TIFFTAG_IMAGEDESCRIPTION, FormatTiffDescription(image, unit, ome).c_str());
      }
      fault = WritePage(file.get(), image, slice + page % channels * pixel, pixel, channels * pixel)
                ? 0
                : (errno == 0 ? EIO : errno);
    });
    if (fault != 0)
    {
      throw std::system_error(fault, std::generic_category());
    }
  }
}
} // namespace

void
WriteTiff(const Image & image, const Path & path)
{
  const std::size_t bytes = image.Bytes() / image.volumes / image.grid.size[2];
  WritePages(image, path, [&, next = std::size_t{}]() mutable { return image.As<char>() + bytes * next++; });
}

void
WriteTiffSlices(const Image & header, const Path & path, const Image::Stream & next)
{
  WritePages(header, path, [&, slice = Image()]() mutable { return (slice = next()).As<char>(); });
}
} // namespace itk::ocrdir
