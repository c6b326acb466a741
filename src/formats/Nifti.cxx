#include "formats/Bytes.h"
#include "formats/Formats.h"
#include "formats/GzipFile.h"
#include "formats/NiftiHeader.h"

// NIfTI does not go through ITK's reader, which turns NaN into zero, pads a file that is cut short with zeros,
// and before 5.3 replaces a sheared grid with another without a word.

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t ChunkValues = 1 << 16;

/** Call visit(index in the image, step between indices, count) for pieces of the image, in the file's order; or,
 * with `byPlace`, for all channels of one piece before the next, which is then still in the cache. */
template <typename Visit>
void
ForEachChunk(const Image & image, bool byPlace, const Visit & visit)
{
  const std::size_t planes = StoredInterleaved(image) ? 1 : image.channels;
  const std::size_t length = image.Values() / planes;
  const std::size_t chunks = (length + ChunkValues - 1) / ChunkValues;
  for (std::size_t i = 0; i < planes * chunks; ++i)
  {
    const std::size_t first = (byPlace ? i / planes : i % chunks) * ChunkValues;
    visit(first * planes + (byPlace ? i % planes : i / chunks), planes, std::min(ChunkValues, length - first));
  }
}

void
ReadPixels(const NiftiHeader & header, GzipReader & stream, Image & image)
{
  image.Allocate();
  WithScalar(header.storedType, [&](auto zero) {
    using Stored = decltype(zero);
    std::vector<Stored> chunk(ChunkValues);
    ForEachChunk(image, false, [&](std::size_t first, std::size_t step, std::size_t count) {
      stream.Read(chunk.data(), count * sizeof(Stored));
      SwapBytes(chunk.data(), sizeof(Stored), header.swapped ? count : 0);
      const auto store = [&](auto * out, const auto & convert) {
        if (step == 1)
        {
          std::transform(chunk.data(), chunk.data() + count, out + first, convert);
          return;
        }
        for (std::size_t i = 0; i < count; ++i)
        {
          out[first + i * step] = convert(chunk[i]);
        }
      };
      const auto scaled = [&](Stored value) { return header.slope * static_cast<double>(value) + header.intercept; };
      if (header.slope == 1 && header.intercept == 0)
      {
        store(image.As<Stored>(), [](Stored value) { return value; });
      }
      else if (image.type == Scalar::Float64)
      {
        store(image.As<double>(), scaled);
      }
      else
      {
        store(image.As<float>(), [&](Stored value) { return static_cast<float>(scaled(value)); });
      }
    });
  });
}

/** Reads the file in `parts` pieces of the shape of `part`. */
Image::Stream
OpenParts(const NiftiHeader & header, const Path & path, const Image & part, int parts)
{
  GzipReader stream(path, header.dataOffset);
  if (parts == 1)
  {
    stream.InflateAtOnce(header.dataOffset, part.Values() * SizeOf(header.storedType));
  }
  return [=]() mutable {
    Image image = part;
    ReadPixels(header, stream, image);
    if (--parts == 0)
    {
      stream.Finish();
    }
    return image;
  };
}

/** The other file of a pair, in the same letter case. */
Path
Partner(Path path, std::string extension)
{
  if (Lower(path.extension()) == ".gz")
  {
    return Partner(Path(path).replace_extension(), extension).concat(path.extension().string());
  }
  if (path.extension() != ExtensionOf(path))
  {
    std::transform(extension.begin() + 1, extension.end(), extension.begin() + 1, [](char c) { return c - 'a' + 'A'; });
  }
  return path.replace_extension(extension);
}

Image
OpenNifti(const Path & given)
{
  const Path path = ExtensionOf(given).rfind(".img", 0) == 0 ? Partner(given, ".hdr") : given;
  RequireFile(path);
  NiftiHeader header = ParseNiftiHeader(GzipReader(path).ReadUpTo(Nifti2HeaderBytes), path);
  const Path pixels = header.separateData ? Partner(path, ".img") : path;
  RequireFile(pixels);
  Image image = header.image;
  image.type = header.storedType;
  GzipReader(pixels).RequireRoom(static_cast<double>(header.dataOffset) + image.ClaimedBytes());

  image.type = header.image.type;
  if (header.version1 && !header.swapped && !header.separateData)
  {
    const std::string bytes = GzipReader(path).ReadUpTo(header.dataOffset);
    header.origin.header.assign(bytes.begin(), bytes.end());
  }
  image.nifti = std::make_shared<NiftiOrigin>(header.origin);
  if (StoredInterleaved(image))
  {
    image.openStream = [=] { return OpenParts(header, pixels, image.VolumeHeader(), image.volumes); };
  }
  image.loader = [header, pixels](Image & loaded) { loaded.data = OpenParts(header, pixels, loaded, 1)().data; };
  return image;
}

void
WriteNifti(const Image & image, const Path & path)
{
  const bool compressed = ExtensionOf(path) == ".nii.gz";
  // std::fseek takes a long, which may have 32 bits.
  const bool seeks = !compressed && !StoredInterleaved(image) &&
                     image.ClaimedBytes() < 0.9 * static_cast<double>(std::numeric_limits<long>::max());
  GzipWriter stream(path, compressed);
  const std::vector<char> header = FormatNiftiHeader(image);
  stream.Write(header.data(), header.size());
  const auto writePixels = [&](Image part) {
    part.Load();
    WithScalar(part.type, [&](auto zero) {
      std::vector<decltype(zero)> chunk(ChunkValues);
      ForEachChunk(part, seeks, [&](std::size_t first, std::size_t step, std::size_t count) {
        const auto * from = part.As<decltype(zero)>() + first;
        const auto gather = [from, count, to = chunk.data()](auto stride) {
          for (std::size_t i = 0; stride > 1 && i < count; ++i)
          {
            to[i] = from[i * stride];
          }
        };
        // A constant stride makes vector code for the largest files, which are fields in 3D.
        step == 3 ? gather(std::integral_constant<std::size_t, 3>()) : gather(step);
        if (seeks)
        {
          stream.Seek(header.size() + (first % step * (part.Values() / step) + first / step) * sizeof(zero));
        }
        stream.Write(step > 1 ? chunk.data() : from, count * sizeof(zero));
      });
    });
  };
  if (StoredInterleaved(image))
  {
    const Image::Stream next = image.Volumes();
    for (int v = 0; v < image.volumes; ++v)
    {
      writePixels(next());
    }
  }
  else
  {
    writePixels(image);
  }
  stream.Close();
}

const char *
NiftiObjection(const Image & image)
{
  return std::max({ image.grid.size[0], image.grid.size[1], image.grid.size[2], image.volumes }) > 32767
           ? "NIfTI holds at most 32767 voxels along an axis; use NRRD or MetaImage"
           : nullptr;
}
} // namespace

const ImageFormat NiftiFormat{ "NIfTI",    { ".nii", ".nii.gz" }, { ".hdr", ".img", ".hdr.gz", ".img.gz" }, OpenNifti,
                               WriteNifti, NiftiObjection };
} // namespace itk::ocrdir
