#include "formats/GzipFile.h"
#include "formats/ItkFormats.h"

#include "itkMetaImageIO.h"
#include "system/Text.h"
#include "itk_zlib.h"

#include <libdeflate.h>

#include <fstream>
#include <iomanip>
#include <iterator>
#include <regex>
#include <set>

namespace itk::ocrdir
{
namespace
{
// MetaIO only prints the faults that it finds, and pads pixels that are cut short. So they are found here first.

/** Where the header ends. Throws if it lacks a line that MetaIO needs. */
std::streamoff
EndOfHeader(const Path & path)
{
  std::set<std::string> missing{ "NDims", "DimSize", "ElementType", "ElementDataFile" };
  std::ifstream file(path, std::ios::binary);
  for (std::string line; missing.count("ElementDataFile") > 0 && std::getline(file, line);)
  {
    missing.erase(Trim(line.substr(0, line.find_first_of("=:"))));
  }
  if (!missing.empty())
  {
    throw Damaged(path, "it is cut short, or not a MetaImage: its header has no " + *missing.begin());
  }
  return file.eof() ? static_cast<std::streamoff>(std::filesystem::file_size(path)) : std::streamoff(file.tellg());
}

/** The bytes that the rest of a file inflates to, or 0 if it is corrupt or cut short. */
double
InflatedBytes(std::istream & file)
{
  constexpr int eitherHeader = 47; // zlib's or gzip's
  z_stream stream{};
  int status = inflateInit2(&stream, eitherHeader);
  std::vector<char> in(1 << 16);
  std::vector<Bytef> out(1 << 18);
  double total = 0;
  while (status == Z_OK)
  {
    if (stream.avail_in == 0)
    {
      stream.avail_in = static_cast<uInt>(file.read(in.data(), static_cast<std::streamsize>(in.size())).gcount());
      stream.next_in = reinterpret_cast<Bytef *>(in.data());
    }
    stream.avail_out = static_cast<uInt>(out.size());
    stream.next_out = out.data();
    status = inflate(&stream, Z_NO_FLUSH);
    total += static_cast<double>(out.size() - stream.avail_out);
  }
  inflateEnd(&stream);
  return status == Z_STREAM_END ? total : 0;
}

/** The bytes of pixels that a file holds from `start` on. */
double
HeldBytes(const MetaImage & meta, const Path & path, std::streamoff start, std::size_t valueBytes)
{
  RequireFile(path);
  std::ifstream file(path, std::ios::binary);
  file.seekg(start);
  if (!meta.BinaryData())
  {
    using Words = std::istream_iterator<std::string>;
    return static_cast<double>(valueBytes * std::distance(Words(file), Words()));
  }
  return meta.CompressedData() ? InflatedBytes(file)
                               : static_cast<double>(std::filesystem::file_size(path)) - static_cast<double>(start);
}

/** The files that hold the pixels: one, a list after the header, or a pattern with its first, last and step. */
std::vector<Path>
PixelFiles(const std::string & stored, const Path & path, std::streamoff endOfHeader, int slices)
{
  std::vector<Path> files;
  if (stored.rfind("LIST", 0) == 0)
  {
    std::ifstream file(path, std::ios::binary);
    file.seekg(endOfHeader);
    for (std::string line; std::getline(file, line) && !Trim(line).empty();)
    {
      files.push_back(path.parent_path() / Trim(line));
    }
    return files;
  }
  std::smatch parts;
  if (stored.find('%') == std::string::npos)
  {
    return { path.parent_path() / stored };
  }
  if (stored.size() > 1000 ||
      !std::regex_match(
        stored, parts,
        std::regex(R"(([^%]*)%(0?)(\d?)[diu]([^%]*?)(?: +(\d{1,8})(?: +(\d{1,8})(?: +(\d{1,8}))?)?)? *)")))
  {
    throw Damaged(path, "its pattern of file names is not like slice%03d.raw 1 20 1");
  }
  const auto number = [&](int part, int otherwise) {
    return parts[part].length() > 0 ? std::stoi(parts[part]) : otherwise;
  };
  const int last = number(6, number(5, 1) + slices - 1);
  const int step = std::max(number(7, (last - number(5, 1)) / slices), 1);
  for (int i = number(5, 1); i <= last && static_cast<int>(files.size()) < slices; i += step)
  {
    std::ostringstream name;
    name << parts[1] << std::setfill(parts[2].length() > 0 ? '0' : ' ') << std::setw(number(3, 0)) << i << parts[4];
    RequireFile(files.emplace_back(path.parent_path() / name.str()));
  }
  return files;
}

/** Whether the rest of a file is one sound stream of exactly the image's pixels, which it then holds. */
bool
InflateAtOnce(const Path & path, std::streamoff start, Image & image)
{
  const std::string packed = ReadFile(path);
  const std::size_t skipped = std::min<std::size_t>(start, packed.size());
  const std::shared_ptr<libdeflate_decompressor> inflater(libdeflate_alloc_decompressor(),
                                                          libdeflate_free_decompressor);
  image.Allocate();
  return libdeflate_zlib_decompress(inflater.get(), packed.data() + skipped, packed.size() - skipped, image.data.get(),
                                    image.Bytes(), nullptr) == LIBDEFLATE_SUCCESS;
}

Image
OpenMeta(const Path & path)
{
  const std::streamoff endOfHeader = EndOfHeader(path);
  const auto io = MetaImageIO::New();
  Image image = OpenWithItk(io, path);
  const MetaImage & meta = *io->GetMetaImagePointer();
  const std::string stored = meta.ElementDataFileName();
  const bool local = Lower(stored) == "local";
  const std::vector<Path> files =
    local ? std::vector{ path } : PixelFiles(stored, path, endOfHeader, meta.DimSize(meta.NDims() - 1));
  const std::streamoff start = meta.HeaderSize() > 0 ? meta.HeaderSize() : (local ? endOfHeader : 0);
  const auto requireWhole = [io, path, files, start](const Image & claimed) {
    double held = 0;
    for (const Path & file : files)
    {
      held += HeldBytes(*io->GetMetaImagePointer(), file, start, SizeOf(claimed.type));
    }
    if (held < claimed.ClaimedBytes())
    {
      throw Damaged(path, "it is cut short or corrupt: its header claims more than it holds");
    }
  };
  if (files.size() != 1 || !meta.BinaryData() || !meta.CompressedData() ||
      meta.BinaryDataByteOrderMSB() != MET_SystemByteOrderMSB())
  {
    requireWhole(image);
    return image;
  }

  // The usual compressed file is checked as it is inflated, once. What libdeflate does not take is left to MetaIO.
  RequireFile(files.front());
  if (image.ClaimedBytes() > LimitOfDeflate * static_cast<double>(std::filesystem::file_size(files.front())))
  {
    requireWhole(image);
  }
  image.loader = [byMetaIo = image.loader, requireWhole, file = files.front(), start](Image & loaded) {
    if (!InflateAtOnce(file, start, loaded))
    {
      requireWhole(loaded);
      byMetaIo(loaded);
    }
  };
  return image;
}

void
WriteMeta(const Image & image, const Path & path)
{
  WriteWithItk(*MetaImageIO::New(), MetaFormat, image, path);
}
} // namespace

const ImageFormat MetaFormat{ "MetaImage", { ".mha" }, { ".mhd" }, OpenMeta, WriteMeta };
} // namespace itk::ocrdir
