#include "formats/GzipFile.h"

#include "formats/Formats.h"
#include "itkOCRDIRParallel.h"

#include "itk_zlib.h"

#include <cerrno>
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
GzipReader::RequireRoom(double bytes) const
{
  constexpr double limitOfDeflate = 1040;
  ocrdir::RequireRoom(m_Path, bytes, gzdirect(m_File.get()) != 0 ? 1 : limitOfDeflate);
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
  int status = Z_OK;
  std::string rest = ReadUpTo(1 << 16);
  if (gzerror(m_File.get(), &status); status != Z_OK)
  {
    throw Damaged(m_Path, "it is cut short or corrupt: its checksum fails");
  }
  return rest;
}

// Floats gain little from more effort than level 1.
GzipWriter::GzipWriter(const Path & path, bool compressed)
  : m_File(Open(path, compressed ? "wb1" : "wbT"), gzclose)
{}

void
GzipWriter::Write(const void * bytes, std::size_t count)
{
  for (std::size_t done = 0; done < count; done += Piece)
  {
    Poll();
    if (gzwrite(m_File.get(), static_cast<const char *>(bytes) + done, std::min(Piece, count - done)) == 0)
    {
      throw std::system_error(errno, std::generic_category());
    }
  }
}

void
GzipWriter::Close()
{
  if (gzclose(m_File.release()) != Z_OK)
  {
    throw std::system_error(errno, std::generic_category());
  }
}
} // namespace itk::ocrdir
