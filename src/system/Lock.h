#pragma once

#include "system/Files.h"

namespace itk::ocrdir
{
/** Keeps other runs out of a folder, until it is released or the process ends. */
class FolderLock
{
public:
  /** With `waits`, until the other run has left. */
  explicit FolderLock(const Path & folder, bool waits = false);
  FolderLock(const FolderLock &) = delete;
  FolderLock &
  operator=(const FolderLock &) = delete;
  ~FolderLock()
  {
    Release();
  }

  /** Whether another run had the folder first. Some cluster file systems have no locks, and never say so. */
  bool
  IsTaken() const
  {
    return m_Taken;
  }
  void
  Release();

private:
  int m_Descriptor;
  bool m_Taken;
};
} // namespace itk::ocrdir
