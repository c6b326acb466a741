#include "formats/TiffPage.h"

#include "formats/Bytes.h"
#include "formats/Formats.h"
#include "grid/Parallel.h"

#include <tiffio.h>

#include <system_error>

namespace itk::ocrdir
{
namespace
{
float
FromHalf(std::uint16_t half)
{
  const int exponent = half >> 10 & 31;
  const int fraction = half & 1023;
  const double size = exponent == 31 ? (fraction == 0 ? INFINITY : NAN)
                                     : std::ldexp(fraction + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  return static_cast<float>(half >> 15 != 0 ? -size : size);
}

/** Value `i` of a row that is not of whole values of the page's type. Odd widths are packed from the highest bit. */
void
Unpack(const TiffPage & page, const char * row, std::size_t i, char * out)
{
  std::uint64_t value = 0;
  for (std::size_t bit = i * page.bits; bit < (i + 1) * page.bits; ++bit)
  {
    // libtiff has put whole bytes into this machine's order.
    const std::size_t byte =
      page.bits % 8 == 0 && IsLittleEndian() ? (2 * i + 1) * page.bits / 8 - 1 - bit / 8 : bit / 8;
    value = value << 1 | (row[byte] >> (7 - bit % 8) & 1);
  }
  WithScalar(page.type, [&](auto stored) {
    const bool negative = page.format == SAMPLEFORMAT_INT && value >> (page.bits - 1) != 0;
    const std::int64_t whole = static_cast<std::int64_t>(value) - (negative ? std::int64_t{ 1 } << page.bits : 0);
    stored = page.type == Scalar::Float32 ? static_cast<decltype(stored)>(FromHalf(value))
                                          : static_cast<decltype(stored)>(whole);
    std::memcpy(out, &stored, sizeof(stored));
  });
}

void
ReadAsColors(tiff * file, const TiffPage & page, const Path & path, char * pixels, std::size_t stride)
{
  std::vector<std::uint32_t> colors(std::size_t{ page.width } * page.height);
  if (TIFFReadRGBAImageOriented(file, page.width, page.height, colors.data(), ORIENTATION_TOPLEFT, 1) == 0)
  {
    throw Fault(path, "its colours cannot be decoded; save it as RGB");
  }
  for (std::size_t i = 0; i < 3 * colors.size(); ++i)
  {
    pixels[i / 3 * stride + i % 3] = static_cast<char>(colors[i / 3] >> 8 * (i % 3));
  }
}

/** A strip is a tile as wide as the page. */
struct Tiling
{
  Tiling(tiff * file, const TiffPage & page)
    : tiled(TIFFIsTiled(file) != 0)
    , width(page.width)
    , rowBytes(tiled ? TIFFTileRowSize64(file) : TIFFScanlineSize64(file))
  {
    TIFFGetField(file, TIFFTAG_TILEWIDTH, &width);
    TIFFGetFieldDefaulted(file, tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, &height);
    height = tiled ? height : std::min(height, page.height);
    std::uint16_t planar = PLANARCONFIG_CONTIG;
    TIFFGetField(file, TIFFTAG_PLANARCONFIG, &planar);
    together = planar == PLANARCONFIG_CONTIG ? page.samples : 1;
  }

  bool tiled;
  std::uint32_t width;
  std::uint32_t height = 0;
  std::size_t rowBytes;
  std::size_t together; // samples in a tile
};

void
CopyRow(const TiffPage & page,
        const char * row,
        std::size_t pixels,
        std::size_t together,
        char * out,
        std::size_t stride)
{
  const std::size_t size = SizeOf(page.type);
  if (page.bits == 8 * size && stride == together)
  {
    std::memcpy(out, row, pixels * together * size);
    return;
  }
  for (std::size_t i = 0; i < pixels * together; ++i)
  {
    char * const place = out + (i / together * stride + i % together) * size;
    page.bits == 8 * size ? static_cast<void>(std::memcpy(place, row + i * size, size)) : Unpack(page, row, i, place);
  }
}
} // namespace

std::shared_ptr<tiff>
OpenTiff(const Path & path, const char * mode)
{
  if (tiff * file = TIFFOpen(path.string().c_str(), mode))
  {
    return { file, TIFFClose };
  }
  if (mode[0] == 'w')
  {
    throw std::system_error(errno, std::generic_category());
  }
  throw Damaged(path, "it is cut short, or not a TIFF file");
}

TiffPage::TiffPage(tiff * file, const Path & path)
  : offset(TIFFCurrentDirOffset(file))
{
  std::uint32_t kind = 0;
  std::uint32_t depth = 1;
  TIFFGetField(file, TIFFTAG_IMAGEWIDTH, &width);
  TIFFGetField(file, TIFFTAG_IMAGELENGTH, &height);
  TIFFGetField(file, TIFFTAG_IMAGEDEPTH, &depth);
  TIFFGetField(file, TIFFTAG_SAMPLESPERPIXEL, &samples);
  TIFFGetField(file, TIFFTAG_BITSPERSAMPLE, &bits);
  TIFFGetField(file, TIFFTAG_SAMPLEFORMAT, &format);
  TIFFGetField(file, TIFFTAG_PHOTOMETRIC, &photometric);
  TIFFGetField(file, TIFFTAG_COMPRESSION, &compression);
  TIFFGetField(file, TIFFTAG_SUBFILETYPE, &kind);
  preview = (kind & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0;
  const bool real = format == SAMPLEFORMAT_IEEEFP;
  if (format > SAMPLEFORMAT_VOID || bits == 0 || (bits > 32 && bits != 64) || (real && bits != 16 && bits % 32 != 0))
  {
    throw Fault(path, "its pixel type is not supported; convert it to real numbers");
  }
  if (depth > 1 || std::max(width, height) > 1000000000)
  {
    throw Fault(path, "its pages have a depth, or are too large; save it as a stack of plain pages");
  }
  converted = photometric == PHOTOMETRIC_SEPARATED || photometric == PHOTOMETRIC_CIELAB ||
              (photometric == PHOTOMETRIC_YCBCR && compression != COMPRESSION_JPEG);
  type = converted ? Scalar::UInt8 : ScalarOf(bits, format == SAMPLEFORMAT_INT, real);
  samples = converted ? 3 : samples;
}

bool
TiffPage::IsLike(const TiffPage & other) const
{
  return std::tie(width, height, samples, type) == std::tie(other.width, other.height, other.samples, other.type);
}

void
TiffPage::Read(tiff * file, const Path & path, char * pixels, std::size_t stride) const
{
  if (TIFFIsCODECConfigured(compression) == 0)
  {
    throw Fault(path, "its compression (TIFF code " + std::to_string(compression) +
                        ") is not supported; save it with deflate");
  }
  if (converted)
  {
    return ReadAsColors(file, *this, path, pixels, stride);
  }
  if (photometric == PHOTOMETRIC_YCBCR)
  {
    TIFFSetField(file, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
  }
  const Tiling tiling(file, *this);
  const double bytes = static_cast<double>(tiling.rowBytes) * tiling.height;
  if (tiling.width == 0 || bytes == 0 || 8 * tiling.rowBytes < tiling.width * tiling.together * bits ||
      bytes > 1e8 + 32.0 * width * height * samples)
  {
    throw Damaged(path, "its tiles have an impossible size");
  }
  std::vector<char> tile(tiling.rowBytes * tiling.height);
  std::uint32_t number = 0;
  for (std::size_t sample = 0; sample < samples; sample += tiling.together)
  {
    for (std::size_t top = 0; top < height; top += tiling.height)
    {
      for (std::size_t left = 0; left < width; left += tiling.width, ++number)
      {
        Poll();
        if (int failed = 0; TIFFGetStrileOffsetWithErr(file, number, &failed) == 0 && failed == 0 && tiling.tiled)
        {
          continue; // a sparse file leaves out blank tiles
        }
        const std::size_t rows = std::min<std::size_t>(tiling.height, height - top);
        if ((tiling.tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(file, number, tile.data(), -1) <
            static_cast<tmsize_t>(rows * tiling.rowBytes))
        {
          throw Damaged(path, "it is cut short or corrupt: some of its pixels cannot be decoded");
        }
        for (std::size_t y = 0; y < rows; ++y)
        {
          CopyRow(*this, &tile[y * tiling.rowBytes], std::min<std::size_t>(tiling.width, width - left), tiling.together,
                  pixels + (((top + y) * width + left) * stride + sample) * SizeOf(type), stride);
        }
      }
    }
  }
}
} // namespace itk::ocrdir
