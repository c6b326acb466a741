#include "itkOCRDIRParallel.h"
#include "formats/Formats.h"
#include "formats/NiftiHeader.h"

#include "itk_zlib.h"

#include <cerrno>
#include <cstring>
#include <system_error>

// NIfTI does not go through ITK's reader, which turns NaN into zero, pads a file that is cut short with zeros,
// and before 5.3 replaces a sheared grid with another without a word.

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t ChunkValues = 1 << 16;

using Stream = std::unique_ptr<gzFile_s, int (*)(gzFile)>;

/** zlib reads plain files too. */
Stream
Open(const Path & path, const char * mode)
{
  Stream stream(gzopen(path.c_str(), mode), gzclose);
  if (!stream)
  {
    throw std::system_error(errno, std::generic_category(), path);
  }
  gzbuffer(stream.get(), 1 << 16);
  return stream;
}

std::string
ReadUpTo(const Stream & stream, std::size_t count)
{
  std::string bytes(count, '\0');
  bytes.resize(std::max(gzread(stream.get(), bytes.data(), static_cast<unsigned>(count)), 0));
  return bytes;
}

/** Call visit(index in the image, step between indices, count) for pieces of the image, in the file's order. */
template <typename Visit>
void
ForEachChunk(const Image & image, const Visit & visit)
{
  const std::size_t planes = StoredInterleaved(image) ? 1 : image.channels;
  const std::size_t length = image.Values() / planes;
  for (std::size_t plane = 0; plane < planes; ++plane)
  {
    for (std::size_t first = 0; first < length; first += ChunkValues)
    {
      Poll();
      visit(first * planes + plane, planes, std::min(ChunkValues, length - first));
    }
  }
}

void
ReadPixels(const NiftiHeader & header, const Path & path, const Stream & stream, Image & image)
{
  image.Allocate();
  WithScalar(header.storedType, [&](auto zero) {
    using Stored = decltype(zero);
    std::vector<Stored> chunk(ChunkValues);
    ForEachChunk(image, [&](std::size_t first, std::size_t step, std::size_t count) {
      const auto bytes = static_cast<int>(count * sizeof(Stored));
      if (gzread(stream.get(), chunk.data(), bytes) != bytes)
      {
        throw Damaged(path, "it is cut short or corrupt: its header claims more than it holds");
      }
      for (std::size_t i = 0; header.swapped && i < count; ++i)
      {
        std::reverse(reinterpret_cast<char *>(&chunk[i]), reinterpret_cast<char *>(&chunk[i]) + sizeof(Stored));
      }
      const auto store = [&](auto * out, const auto & convert) {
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

/** Reading on to the end makes zlib verify the checksum. */
void
ReadToEnd(const Path & path, const Stream & stream)
{
  int status = Z_OK;
  ReadUpTo(stream, 1 << 16);
  if (gzerror(stream.get(), &status); status != Z_OK)
  {
    throw Damaged(path, "it is cut short or corrupt: its checksum fails");
  }
}

/** Reads the file in `parts` pieces of the shape of `part`. */
Image::Stream
OpenParts(const NiftiHeader & header, const Path & path, const Image & part, int parts)
{
  const auto stream = std::make_shared<Stream>(Open(path, "rb"));
  gzseek(stream->get(), static_cast<z_off_t>(header.dataOffset), SEEK_SET);
  return [=]() mutable {
    Image image = part;
    ReadPixels(header, path, *stream, image);
    if (--parts == 0)
    {
      ReadToEnd(path, *stream);
    }
    return image;
  };
}

Image
OpenNifti(const Path & path)
{
  NiftiHeader header = ParseNiftiHeader(ReadUpTo(Open(path, "rb"), Nifti2HeaderBytes), path);
  const Path pixels =
    header.separateData ? Path(path).replace_extension(path.extension() == ".HDR" ? ".IMG" : ".img") : path;
  RequireFile(pixels);
  Image image = header.image;
  image.type = header.storedType;
  constexpr double bestCompression = 1040; // deflate's limit
  const double room = static_cast<double>(std::filesystem::file_size(pixels)) *
                      (gzdirect(Open(pixels, "rb").get()) != 0 ? 1 : bestCompression);
  if (static_cast<double>(header.dataOffset) + image.ClaimedBytes() > room)
  {
    throw Damaged(pixels, "it is cut short: its header claims more than it holds");
  }

  image.type = header.image.type;
  if (header.version1 && !header.swapped && !header.separateData)
  {
    const std::string bytes = ReadUpTo(Open(path, "rb"), header.dataOffset);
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
  // Floats gain little from more effort than level 1.
  Stream stream = Open(path, ExtensionOf(path) == ".nii.gz" ? "wb1" : "wbT");
  const auto write = [&](const void * bytes, std::size_t count) {
    if (gzwrite(stream.get(), bytes, static_cast<unsigned>(count)) == 0)
    {
      throw std::system_error(errno, std::generic_category());
    }
  };
  const std::vector<char> header = FormatNiftiHeader(image);
  write(header.data(), header.size());
  const auto writePixels = [&](Image part) {
    part.Load();
    WithScalar(part.type, [&](auto zero) {
      std::vector<decltype(zero)> chunk(ChunkValues);
      ForEachChunk(part, [&](std::size_t first, std::size_t step, std::size_t count) {
        const auto * from = part.As<decltype(zero)>() + first;
        for (std::size_t i = 0; step > 1 && i < count; ++i)
        {
          chunk[i] = from[i * step];
        }
        write(step > 1 ? chunk.data() : from, count * sizeof(zero));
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
  if (gzclose(stream.release()) != Z_OK)
  {
    throw std::system_error(errno, std::generic_category());
  }
}

const char *
Objection(const Image & image)
{
  return std::max({ image.grid.size[0], image.grid.size[1], image.grid.size[2], image.volumes }) > 32767
           ? "NIfTI holds at most 32767 voxels along an axis; use NRRD or MetaImage"
           : nullptr;
}
} // namespace

const ImageFormat NiftiFormat{ "NIfTI", { ".nii", ".nii.gz" }, { ".hdr" }, OpenNifti, WriteNifti, Objection };
} // namespace itk::ocrdir
