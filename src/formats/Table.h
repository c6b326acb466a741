#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace itk::ocrdir
{
using Cells = std::vector<std::string>;

struct TableRow
{
  int line = 0;
  Cells cells;
};

/** Split text at `separator`, minding quotes. A space stands for any run of blanks. Empty rows are left out. */
std::vector<TableRow>
SplitRows(const std::string & text, char separator);

/** The rows of a table as a spreadsheet saved it, from the first that `isFirst` accepts. The separator is whichever
 * gives such a row soonest, and what precedes it is a title. Empty if there is none. */
std::vector<TableRow>
FindTable(const std::string & text, const std::function<bool(const Cells &)> & isFirst);

/** One line of CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it. */
std::string
FormatRow(const Cells & cells);
} // namespace itk::ocrdir
