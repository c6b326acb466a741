#include "system/Destination.h"

#include "grid/Parallel.h"
#include "system/Access.h"
#include "system/Lock.h"
#include "system/Text.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <fstream>
#include <set>

namespace fs = std::filesystem;

namespace itk::ocrdir
{
namespace
{
/** Absolute, with links followed, so that a rename replaces what a link points to and not the link. */
Path
Resolved(const Path & path)
{
  // The first pass removes the dots after a folder that does not exist, and the second follows a link behind them.
  const Path resolved = fs::weakly_canonical(fs::weakly_canonical(fs::absolute(path)));
  return resolved.has_filename() ? resolved : resolved.parent_path();
}

Path
ExistingAncestor(Path path)
{
  while (!fs::exists(path))
  {
    path = path.parent_path();
  }
  return path;
}

/** A hidden folder in which files are written before they are moved into place. It is locked while in use,
 * so that one left by a killed run can be told from one that is live, and removed by the next. */
class Stage
{
public:
  Stage(const Path & parent, const Path & target)
  {
    const std::string prefix =
      ".ocrdir-" + std::to_string(std::hash<std::string>()(target.string()) % 1000000007) + "-";
    std::error_code ignored;
    for (const auto & entry : fs::directory_iterator(parent, ignored))
    {
      const int lock = entry.path().filename().string().rfind(prefix, 0) == 0 ? Lock(entry.path()) : -1;
      if (lock >= 0)
      {
        fs::remove_all(entry.path(), ignored);
        close(lock);
      }
    }
    for (int number = getpid(); m_Path.empty(); ++number)
    {
      if (const Path path = parent / (prefix + std::to_string(number)); fs::create_directory(path))
      {
        m_Path = path;
      }
    }
    m_Lock = Lock(m_Path);
  }

  Stage(const Stage &) = delete;
  Stage &
  operator=(const Stage &) = delete;

  ~Stage()
  {
    std::error_code ignored;
    fs::remove_all(m_Path, ignored);
    close(m_Lock);
  }

  const Path &
  Folder() const
  {
    return m_Path;
  }

  void
  MakePrivate() const
  {
    // Setting the mode could clear the bit that hands the group down, so only what others may do is taken away.
    std::error_code ignored;
    fs::permissions(m_Path, fs::perms::group_all | fs::perms::others_all, fs::perm_options::remove, ignored);
  }

private:
  static int
  Lock(const Path & folder)
  {
    const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (descriptor < 0 || flock(descriptor, LOCK_EX | LOCK_NB) == 0)
    {
      return descriptor;
    }
    close(descriptor);
    return -1;
  }

  Path m_Path;
  int m_Lock = -1;
};

/** Whether the folder holds only what is about to be replaced, so that another can take its place in one step. */
bool
Replaceable(const Path & folder, const std::set<std::string> & names)
{
  if (folder == fs::current_path() || access(folder.parent_path().c_str(), W_OK) != 0)
  {
    return false;
  }
  const auto ours = [&](const fs::directory_entry & entry) { return names.count(entry.path().filename()) > 0; };
  return std::all_of(fs::directory_iterator(folder), fs::directory_iterator(), ours);
}

bool
OnOneDevice(const Path & a, const Path & b)
{
  std::array<struct stat, 2> status{};
  return stat(a.c_str(), &status.front()) == 0 && stat(b.c_str(), &status.back()) == 0 &&
         status.front().st_dev == status.back().st_dev;
}

bool
Exchange([[maybe_unused]] const Path & a, [[maybe_unused]] const Path & b)
{
#ifdef RENAME_EXCHANGE
  return renameat2(AT_FDCWD, a.c_str(), AT_FDCWD, b.c_str(), RENAME_EXCHANGE) == 0;
#else
  return false;
#endif
}

void
Reporting(const Path & path, const std::function<void()> & body)
{
  try
  {
    body();
  }
  catch (const std::system_error & error)
  {
    throw Unwritable(path, error.code());
  }
}
} // namespace

OutputFile
TextFile(const std::string & name, std::string text)
{
  return { name, [text = std::move(text)](const Path & path) {
            std::ofstream file(path, std::ios::binary);
            file << text;
            file.close();
            if (!file)
            {
              throw std::system_error(errno, std::generic_category());
            }
          } };
}

void
RequireDestination(const Path & path, const std::vector<Path> & inputs)
{
  // A name such as new/../m.nii leads nowhere until `new` is made, so it is resolved first.
  Path target;
  Reporting(path, [&] { target = Resolved(path); });
  std::error_code ignored;
  for (const Path & input : inputs)
  {
    if (fs::equivalent(input, target, ignored))
    {
      throw Fault(path, "this is an input, and would be overwritten; choose another output");
    }
  }
  if (fs::exists(target, ignored) && !fs::is_regular_file(target, ignored))
  {
    throw Fault(path, "this is not a file, so it cannot be replaced; choose another output");
  }
  Reporting(path, [&] { const Stage trial(ExistingAncestor(target.parent_path()), target); });
}

void
SaveFile(const Path & path, const std::function<void(const Path &)> & write)
{
  Reporting(path, [&] {
    const Path target = Resolved(path);
    const Stage stage(ExistingAncestor(target.parent_path()), target);
    stage.MakePrivate();
    const Path staged = stage.Folder() / Lower(path.filename());
    write(staged);
    InheritAccess(staged, target);
    fs::create_directories(target.parent_path());
    fs::rename(staged, target);
  });
}

void
SaveFolder(const Path & folder, const std::vector<OutputFile> & files, const std::vector<std::string> & earlier)
{
  std::vector<std::string> names(files.size());
  std::transform(files.begin(), files.end(), names.begin(), [](const OutputFile & file) { return file.name; });
  SaveFolder(folder, names, earlier, [&](const Path & stage) {
    ParallelFor(static_cast<int>(files.size()), [&](int i) { files[i].write(stage / files[i].name); });
  });
}

void
SaveFolder(const Path & folder,
           const std::vector<std::string> & names,
           const std::vector<std::string> & earlier,
           const std::function<void(const Path &)> & write)
{
  Reporting(folder, [&] {
    const Path target = Resolved(folder);
    std::set<std::string> replaced(earlier.begin(), earlier.end());
    replaced.insert(names.begin(), names.end());
    if (!fs::exists(target))
    {
      const Stage stage(ExistingAncestor(target), target);
      write(stage.Folder());
      fs::create_directories(target.parent_path());
      fs::rename(stage.Folder(), target);
      return;
    }

    // A folder that is a mount point, is shared with other files, or whose access cannot be copied is staged from
    // within.
    std::optional<Stage> stage;
    if (Replaceable(target, replaced) && OnOneDevice(target, target.parent_path()))
    {
      stage.emplace(target.parent_path(), target);
    }
    const bool whole = stage && InheritAccess(stage->Folder(), target);
    if (!whole)
    {
      stage.emplace(target, target).MakePrivate();
    }
    write(stage->Folder());
    if (whole)
    {
      const FolderLock turn(target, true);
      std::for_each(names.begin(), names.end(),
                    [&](const std::string & name) { InheritAccess(stage->Folder() / name, target / name); });
      if (Replaceable(target, replaced) && Exchange(stage->Folder(), target))
      {
        return;
      }
    }
    MoveIn(stage->Folder(), target, names, earlier);
  });
}

void
MoveIn(const Path & stage,
       const Path & folder,
       const std::vector<std::string> & names,
       const std::vector<std::string> & earlier)
{
  Reporting(folder, [&] {
    const FolderLock turn(folder, true);
    std::vector<std::string> leaving(names.rbegin(), names.rend());
    leaving.insert(leaving.end(), earlier.begin(), earlier.end());
    for (std::size_t i = 0; i < leaving.size(); ++i)
    {
      if (const Path old = folder / leaving[i]; fs::exists(fs::symlink_status(old)))
      {
        InheritAccess(stage / leaving[i], old);
        fs::rename(old, stage / (".earlier-" + std::to_string(i)));
      }
    }
    for (const std::string & name : names)
    {
      fs::rename(stage / name, folder / name);
    }
  });
}
} // namespace itk::ocrdir
