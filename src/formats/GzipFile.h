#pragma once

#include "system/Files.h"

#include <memory>

struct gzFile_s;

namespace itk::ocrdir
{
/** A file that is read, compressed or not, from start to end. */
class GzipReader
{
public:
  explicit GzipReader(const Path & path, std::size_t offset = 0);

  /** Throws if the file cannot hold that many bytes in all. */
  void
  RequireRoom(double bytes) const;

  std::string
  ReadUpTo(std::size_t count);
  void
  Read(void * bytes, std::size_t count);

  /** What is left, up to 64 kB. Reading on to the end makes zlib verify the checksum. */
  std::string
  Finish();

private:
  Path m_Path;
  std::shared_ptr<gzFile_s> m_File;
};

class GzipWriter
{
public:
  GzipWriter(const Path & path, bool compressed);

  void
  Write(const void * bytes, std::size_t count);

  /** Only now is a full disk sure to show. */
  void
  Close();

private:
  std::unique_ptr<gzFile_s, int (*)(gzFile_s *)> m_File;
};
} // namespace itk::ocrdir
