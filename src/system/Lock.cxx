#include "system/Lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

namespace itk::ocrdir
{
FolderLock::FolderLock(const Path & folder, bool waits)
  : m_Descriptor(open(folder.c_str(), O_RDONLY | O_CLOEXEC))
  , m_Taken(flock(m_Descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
{
  // The folder may be one that a user's own script has locked, so the wait has an end.
  for (int turn = 0; waits && m_Taken && turn < 6000; ++turn)
  {
    usleep(10000);
    m_Taken = flock(m_Descriptor, LOCK_EX | LOCK_NB) != 0;
  }
}

void
FolderLock::Release()
{
  if (m_Descriptor >= 0)
  {
    close(std::exchange(m_Descriptor, -1));
  }
}
} // namespace itk::ocrdir
