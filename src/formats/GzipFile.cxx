#include "formats/GzipFile.h"

#include "formats/Formats.h"
#include "itkOCRDIRPages.h"
#include "grid/Parallel.h"

#include "itk_zlib.h"

#include <libdeflate.h>

#include <cerrno>
#include <cstring>
#include <system_error>

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t Piece = 1 << 22;

gzFile
Open(const Path & path, const char * mode)
{
  gzFile file = gzopen(path.string().c_str(), mode);
  if (file == nullptr)
  {
    throw std::system_error(errno, std::generic_category(), path.string());
  }
  gzbuffer(file, 1 << 16);
  return file;
}
} // namespace

GzipReader::GzipReader(const Path & path, std::size_t offset)
  : m_Path(path)
  , m_File(Open(path, "rb"), gzclose)
{
  gzseek(m_File.get(), static_cast<z_off_t>(offset), SEEK_SET);
}

void
GzipReader::InflateAtOnce(std::size_t offset, std::size_t count)
{
  constexpr std::size_t most = std::size_t{ 1 } << 29;
  if (gzdirect(m_File.get()) != 0 || offset + count > most)
  {
    return;
  }
  const std::string packed = ReadFile(m_Path);
  const std::shared_ptr<libdeflate_decompressor> inflater(libdeflate_alloc_decompressor(),
                                                          libdeflate_free_decompressor);
  const std::shared_ptr<void> bytes = AllocateZeroed(offset + count);
  std::size_t made = 0;
  for (std::size_t used = 0, in = 0, out = 0; used < packed.size(); used += in, made += out)
  {
    if (libdeflate_gzip_decompress_ex(inflater.get(), &packed[used], packed.size() - used,
                                      static_cast<char *>(bytes.get()) + made, offset + count - made, &in,
                                      &out) != LIBDEFLATE_SUCCESS)
    {
      return;
    }
  }
  if (made == offset + count)
  {
    m_Inflated = { bytes, static_cast<char *>(bytes.get()) + offset };
  }
}

void
GzipReader::RequireRoom(double bytes) const
{
  ocrdir::RequireRoom(m_Path, bytes, gzdirect(m_File.get()) != 0 ? 1 : LimitOfDeflate);
}

std::string
GzipReader::ReadUpTo(std::size_t count)
{
  std::string bytes(count, '\0');
  bytes.resize(std::max(gzread(m_File.get(), bytes.data(), static_cast<unsigned>(count)), 0));
  return bytes;
}

void
GzipReader::Read(void * bytes, std::size_t count)
{
  if (m_Inflated)
  {
    std::memcpy(bytes, m_Inflated.get(), count);
    m_Inflated = { m_Inflated, m_Inflated.get() + count };
    return;
  }
  for (std::size_t done = 0; done < count; done += Piece)
  {
    Poll();
    const auto wanted = static_cast<int>(std::min(Piece, count - done));
    if (gzread(m_File.get(), static_cast<char *>(bytes) + done, wanted) != wanted)
    {
      throw Damaged(m_Path, "it is cut short or corrupt: its header claims more than it holds");
    }
  }
}

std::string
GzipReader::Finish()
{
  if (std::exchange(m_Inflated, nullptr))
  {
    return {};
  }
  int status = Z_OK;
  std::string rest = ReadUpTo(1 << 16);
  if (gzerror(m_File.get(), &status); status != Z_OK)
  {
    throw Damaged(m_Path, "it is cut short or corrupt: its checksum fails");
  }
  return rest;
}

GzipWriter::GzipWriter(const Path & path, bool compressed)
  : m_File(std::fopen(path.string().c_str(), "wb"), std::fclose)
  , m_Compressed(compressed)
{
  if (!m_File)
  {
    throw std::system_error(errno, std::generic_category());
  }
}

void
GzipWriter::Put(std::string_view bytes)
{
  if (std::fwrite(bytes.data(), 1, bytes.size(), m_File.get()) != bytes.size())
  {
    throw std::system_error(errno, std::generic_category());
  }
}

/** Each piece becomes a gzip member of its own, so that several can be made at once. */
void
GzipWriter::Flush()
{
  std::vector<std::string> members((m_Pending.size() + Piece - 1) / Piece);
  ParallelFor(static_cast<int>(members.size()), [&](int i) {
    // Floats gain little from more effort than level 1.
    const std::shared_ptr<libdeflate_compressor> deflater(libdeflate_alloc_compressor(1), libdeflate_free_compressor);
    const std::string_view piece = std::string_view(m_Pending).substr(i * Piece, Piece);
    std::string & member = members[i];
    member.resize(libdeflate_gzip_compress_bound(deflater.get(), piece.size()));
    member.resize(libdeflate_gzip_compress(deflater.get(), piece.data(), piece.size(), member.data(), member.size()));
  });
  std::for_each(members.begin(), members.end(), [&](const std::string & member) { Put(member); });
  m_Pending.clear();
}

void
GzipWriter::Write(const void * bytes, std::size_t count)
{
  for (std::size_t done = 0; done < count; done += Piece)
  {
    Poll();
    const std::string_view piece(static_cast<const char *>(bytes) + done, std::min(Piece, count - done));
    m_Compressed ? static_cast<void>(m_Pending.append(piece)) : Put(piece);
    if (m_Pending.size() >= 4 * Piece)
    {
      Flush();
    }
  }
}

void
GzipWriter::Seek(std::size_t offset)
{
  if (std::fseek(m_File.get(), static_cast<long>(offset), SEEK_SET) != 0)
  {
    throw std::system_error(errno, std::generic_category());
  }
}

void
GzipWriter::Close()
{
  Flush();
  if (std::fclose(m_File.release()) != 0)
  {
    throw std::system_error(errno, std::generic_category());
  }
}
} // namespace itk::ocrdir
