#include "Bindings.h"

#include "CommandLine.h"
#include "system/Destination.h"
#include "system/Lock.h"
#include "system/Memory.h"
#include "formats/Table.h"
#include "system/Text.h"

#include <cstring>

namespace itk::ocrdir
{
namespace
{
/** A message may quote bytes of a damaged file. */
void
Raise(PyObject * type, const Error & error)
{
  const auto length = static_cast<Py_ssize_t>(std::strlen(error.what()));
  PyErr_SetObject(type, nb::steal(PyUnicode_DecodeUTF8(error.what(), length, "replace")).ptr());
}

void
Translate(const std::exception_ptr & thrown, void * /*payload*/)
{
  try
  {
    std::rethrow_exception(thrown);
  }
  catch (const MissingFile & error)
  {
    Raise(PyExc_FileNotFoundError, error);
  }
  catch (const Unwritable & error)
  {
    Raise(PyExc_OSError, error);
  }
  catch (const TooLarge & error)
  {
    Raise(PyExc_MemoryError, error);
  }
  catch (const Error & error)
  {
    Raise(PyExc_ValueError, error);
  }
}

/** The rows of a table as (line, cells), from the first that has a cell named `column`. */
std::vector<std::pair<int, Cells>>
ReadTable(const Path & path, const std::string & column)
{
  const auto isHeader = [&](const Cells & cells) {
    return cells.size() > 1 &&
           std::any_of(cells.begin(), cells.end(), [&](const std::string & cell) { return Lower(cell) == column; });
  };
  std::vector<std::pair<int, Cells>> rows;
  for (const TableRow & row : FindTable(DecodeText(ReadFile(path)), isHeader))
  {
    rows.emplace_back(row.line, row.cells);
  }
  return rows;
}

int
RunCommand(const std::vector<nb::bytes> & arguments)
{
  std::vector<std::string> words;
  words.reserve(arguments.size());
  for (const nb::bytes & word : arguments)
  {
    words.emplace_back(word.c_str(), word.size());
  }
  return RunCommandLine(words);
}
} // namespace

Context
Interruptible(int threads)
{
  const auto poll = [] {
    const nb::gil_scoped_acquire locked;
    if (PyErr_CheckSignals() != 0)
    {
      throw nb::python_error();
    }
  };
  return { threads, poll, {} };
}

void
RunUnlocked(int threads, const std::function<void()> & body)
{
  const nb::gil_scoped_release unlocked;
  Interruptible(threads).Run(body);
}
} // namespace itk::ocrdir

NB_MODULE(_native, module) // NOLINT(performance-unnecessary-value-param)
{
  using namespace itk::ocrdir;
  nb::set_leak_warnings(false);
  nb::register_exception_translator(Translate);
  BindImage(module);
  BindJobs(module);
  BindTiles(module);
  BindTransforms(module);
  module.attr("version") = Version();
  module.def("run_command", RunCommand);
  module.def("available_memory", AvailableMemory);
  nb::class_<FolderLock>(module, "FolderLock")
    .def(nb::init<const Path &>())
    .def_prop_ro("taken", &FolderLock::IsTaken)
    .def("release", &FolderLock::Release);
  module.def("read_table", ReadTable);
  module.def("format_row", FormatRow);
  module.def("move_in", [](const Path & stage, const Path & folder, const std::vector<std::string> & names) {
    MoveIn(stage, folder, names, {});
  });
  module.def("require_destination", RequireDestination);
  module.def("save_text",
             [](const Path & path, const std::string & text) { SaveFile(path, TextFile({}, text).write); });
}
