#include "system/Files.h"

#include "system/Text.h"

#include <fstream>
#include <sstream>

namespace itk::ocrdir
{
std::string
ExtensionOf(const Path & path)
{
  const std::string last = Lower(path.extension().string());
  const std::string both = Lower(path.stem().extension().string()) + last;
  return both == ".nii.gz" || both == ".hdr.gz" || both == ".img.gz" || both == ".mrk.json" ? both : last;
}

void
RequireFile(const Path & path)
{
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored))
  {
    throw MissingFile(path);
  }
  if (!std::filesystem::is_regular_file(path, ignored))
  {
    throw Fault(path, "this is not a file; give the path of one");
  }
  if (!std::ifstream(path))
  {
    throw Fault(path, "the file cannot be opened; check its permissions");
  }
  if (std::filesystem::file_size(path) == 0)
  {
    throw Damaged(path, "it is empty");
  }
}

std::string
ReadFile(const Path & path)
{
  RequireFile(path);
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}
} // namespace itk::ocrdir
