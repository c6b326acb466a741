#include "formats/Table.h"

#include "system/Text.h"

#include <algorithm>

namespace itk::ocrdir
{
std::vector<TableRow>
SplitRows(const std::string & text, char separator)
{
  std::vector<TableRow> rows;
  TableRow row{ 1, {} };
  std::string cell;
  int line = 1;
  bool quoted = false;
  for (std::size_t i = 0; i <= text.size(); ++i)
  {
    const char c = i < text.size() ? text[i] : '\n';
    line += c == '\n' ? 1 : 0;
    if (c == '"' && quoted && text[i + 1] == '"')
    {
      cell += text[++i];
    }
    else if (c == '"' && (quoted || (cell.find_first_not_of(' ') == std::string::npos &&
                                     text.find('"', i + 1) != std::string::npos)))
    {
      quoted = !quoted;
    }
    else if ((quoted && i < text.size()) || (c != separator && c != '\n' && !(separator == ' ' && c == '\t')))
    {
      cell += c;
    }
    else
    {
      if (separator != ' ' || !cell.empty())
      {
        row.cells.push_back(Trim(cell));
      }
      cell.clear();
      if (c != '\n')
      {
        continue;
      }
      if (std::any_of(row.cells.begin(), row.cells.end(), [](const std::string & each) { return !each.empty(); }))
      {
        rows.push_back(row);
      }
      row = { line, {} };
    }
  }
  return rows;
}

std::vector<TableRow>
FindTable(const std::string & text, const std::function<bool(const Cells &)> & isFirst)
{
  std::vector<TableRow> best;
  for (const char separator : { '\t', ';', ',', '|', ' ' })
  {
    std::vector<TableRow> rows = SplitRows(text, separator);
    rows.erase(rows.begin(),
               std::find_if(rows.begin(), rows.end(), [&](const TableRow & row) { return isFirst(row.cells); }));
    // A title such as "x y z in mm" must not pass for a header, so blanks separate only as a last resort.
    if (!rows.empty() && (best.empty() || (separator != ' ' && rows.front().line < best.front().line)))
    {
      best = std::move(rows);
    }
  }
  return best;
}

std::string
FormatRow(const Cells & cells)
{
  std::string line;
  for (std::size_t i = 0; i < cells.size(); ++i)
  {
    const bool formula = cells[i].find_first_of("=+-@\t\r") == 0 && !ParseNumber(cells[i]);
    const char * const quote = cells[i].find_first_of(",;\"\t\r\n") != std::string::npos ? "\"" : "";
    line.append(i > 0 ? "," : "").append(quote).append(formula ? "'" : "");
    for (const char c : cells[i])
    {
      line.append(c == '"' ? 2 : 1, c);
    }
    line += quote;
  }
  return line + "\n";
}
} // namespace itk::ocrdir
