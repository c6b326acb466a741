#pragma once

#include "system/Files.h"

#include <cstdio>
#include <memory>
#include <string_view>

struct gzFile_s;

namespace itk::ocrdir
{
/** No stream inflates to more than this many times its length. */
constexpr double LimitOfDeflate = 1040;

/** A file that is read, compressed or not, from start to end. */
class GzipReader
{
public:
  explicit GzipReader(const Path & path, std::size_t offset = 0);

  /** Throws if the file cannot hold that many bytes in all. */
  void
  RequireRoom(double bytes) const;

  /** Where exactly `count` bytes from `offset` on are to be read, libdeflate can do so three times as fast. Whatever it
   * does not take is left to zlib, which says what is wrong. */
  void
  InflateAtOnce(std::size_t offset, std::size_t count);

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
  std::shared_ptr<char> m_Inflated; // at the next byte
};

class GzipWriter
{
public:
  GzipWriter(const Path & path, bool compressed);

  void
  Write(const void * bytes, std::size_t count);

  /** Only in a file that is not compressed. */
  void
  Seek(std::size_t offset);

  /** Only now is a full disk sure to show. */
  void
  Close();

private:
  void
  Put(std::string_view bytes);
  void
  Flush();

  std::unique_ptr<std::FILE, int (*)(std::FILE *)> m_File;
  bool m_Compressed;
  std::string m_Pending;
};
} // namespace itk::ocrdir
