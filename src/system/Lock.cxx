#include "system/Lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

namespace itk::ocrdir
{
FolderLock::FolderLock(const Path & folder)
  : m_Descriptor(open(folder.c_str(), O_RDONLY | O_CLOEXEC))
  , m_Taken(flock(m_Descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
{}

void
FolderLock::Release()
{
  if (m_Descriptor >= 0)
  {
    close(std::exchange(m_Descriptor, -1));
  }
}
} // namespace itk::ocrdir
