#include "system/Access.h"

#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

namespace itk::ocrdir
{
namespace
{
bool
InheritLists([[maybe_unused]] const Path & fresh, [[maybe_unused]] const Path & earlier)
{
  bool all = true;
#ifdef __linux__
  for (const char * name : { "system.posix_acl_access", "system.posix_acl_default" })
  {
    std::string list(std::max<ssize_t>(getxattr(earlier.c_str(), name, nullptr, 0), 0), '\0');
    if (list.empty())
    {
      removexattr(fresh.c_str(), name);
      continue;
    }
    all = getxattr(earlier.c_str(), name, list.data(), list.size()) > 0 &&
          setxattr(fresh.c_str(), name, list.data(), list.size(), 0) == 0 && all;
  }
#endif
  return all;
}
} // namespace

bool
InheritAccess(const Path & fresh, const Path & earlier)
{
  struct stat status = {};
  if (stat(earlier.c_str(), &status) != 0)
  {
    return false;
  }
  const bool group = chown(fresh.c_str(), static_cast<uid_t>(-1), status.st_gid) == 0;
  const bool lists = InheritLists(fresh, earlier);
  const mode_t mode = status.st_mode & (S_ISDIR(status.st_mode) ? 07777 : 0777);
  const bool rights = chmod(fresh.c_str(), group ? mode : (mode & ~S_IRWXG) | ((mode & S_IRWXO) << 3)) == 0;
  return chown(fresh.c_str(), status.st_uid, static_cast<gid_t>(-1)) == 0 && group && lists && rights;
}
} // namespace itk::ocrdir
