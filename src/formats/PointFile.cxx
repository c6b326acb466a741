#include "formats/PointFile.h"

#include "formats/Formats.h"
#include "formats/Table.h"
#include "formats/TiffLayout.h"
#include "system/Text.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
using Points = std::vector<Vector3>;

/** Where the coordinates stand in a table, and whether they are RAS. */
struct Layout
{
  std::vector<std::size_t> columns;
  bool ras = false;

  /** Its own inverse. */
  Vector3
  Flip(const Vector3 & p) const
  {
    return ras ? Vector3{ -p[0], -p[1], p[2] } : p;
  }
};

Layout
Leading(int dimension, std::size_t first = 0)
{
  Layout layout;
  for (int a = 0; a < dimension; ++a)
  {
    layout.columns.push_back(first + a);
  }
  return layout;
}

/** Without punctuation, and the words that only say "a physical place". */
std::string
BareName(const std::string & cell)
{
  std::string name = Lower(cell);
  for (const std::string word : { "position", "pos", "coordinate", "coord", "location", "point", "physical", "world",
                                  "mm", " ", "_", "-", ".", "(", ")", "[", "]", "#", "/" })
  {
    for (std::size_t at = 0; name.size() < 64 && (at = name.find(word)) != std::string::npos;)
    {
      name.erase(at, word.size());
    }
  }
  return name;
}

/** Columns named x, y, z (also as "X (mm)" or "pos_x"), or l, p, s, or r, a, s. None if fewer than two. */
Layout
NamedColumns(const Cells & header)
{
  for (const std::string axes : { "xyz", "lps", "ras" })
  {
    Layout layout{ {}, axes == "ras" };
    for (const char axis : axes)
    {
      // A plain "x" comes before a "pos_x" beside it.
      auto found =
        std::find_if(header.begin(), header.end(), [&](auto & cell) { return Lower(cell) == std::string(1, axis); });
      if (found == header.end())
      {
        found = std::find_if(header.begin(), header.end(),
                             [&](auto & cell) { return BareName(cell) == std::string(1, axis); });
      }
      if (found == header.end())
      {
        break;
      }
      layout.columns.push_back(found - header.begin());
    }
    if (layout.columns.size() >= (axes == "xyz" ? 2 : 3))
    {
      return layout;
    }
  }
  return {};
}

Points
ReadRows(const std::vector<TableRow> & rows, const Layout & layout, std::size_t width, const std::string & name)
{
  Points points;
  std::string marks; // the decimal marks seen
  for (const TableRow & row : rows)
  {
    const std::string where = "line " + std::to_string(row.line);
    if (row.cells.size() > width && std::any_of(row.cells.begin() + static_cast<std::ptrdiff_t>(width), row.cells.end(),
                                                [](const auto & c) { return !c.empty(); }))
    {
      throw Fault(name, where + " has more than " + std::to_string(width) +
                          " columns; check its separators, and that it has as many axes as the field");
    }
    Vector3 point{};
    for (std::size_t a = 0; a < layout.columns.size(); ++a)
    {
      const std::string cell = layout.columns[a] < row.cells.size() ? row.cells[layout.columns[a]] : "";
      const auto value = ParseNumber(cell);
      if (!value)
      {
        throw Fault(name, where + " has '" + cell.substr(0, 40).append("' where coordinate ") + "xyz"[a] +
                            " should be; write a plain number");
      }
      if (const std::size_t mark = cell.find_first_of(".,");
          mark != std::string::npos && marks.find(cell[mark]) == std::string::npos)
      {
        marks += cell[mark];
      }
      if (marks.size() > 1)
      {
        throw Fault(name,
                    where + " has '" +
                      cell.substr(0, 40).append(
                        "', but earlier numbers use the other decimal mark; use one, and no thousands separator"));
      }
      point[a] = *value;
    }
    points.push_back(layout.Flip(point));
  }
  return points;
}

std::string
WriteRows(std::string text, const std::vector<TableRow> & rows, const Layout & layout, const Points & points)
{
  for (std::size_t i = 0; i < rows.size(); ++i)
  {
    Cells cells = rows[i].cells;
    for (std::size_t a = 0; a < layout.columns.size(); ++a)
    {
      cells[layout.columns[a]] = FormatNumber(layout.Flip(points[i])[a]);
    }
    text += FormatRow(cells);
  }
  return text;
}

PointList
FromRows(const std::string & head,
         const std::vector<TableRow> & rows,
         const Layout & layout,
         std::size_t width,
         const std::string & name,
         const std::string & extension)
{
  return { ReadRows(rows, layout, width, name), false, extension,
           [=](const Points & points) { return WriteRows(head, rows, layout, points); } };
}

/** A spreadsheet's last row may sum up the others. */
void
RejectSummary(const std::vector<TableRow> & rows, const std::string & name)
{
  for (const TableRow & row : rows)
  {
    for (const std::string & cell : row.cells)
    {
      const std::string word = Lower(cell.substr(0, cell.find(':')));
      if (word == "total" || word == "totals" || word == "grand total" || word == "sum" || word == "mean" ||
          word == "average")
      {
        throw Fault(name, "line " + std::to_string(row.line) + " ('" + word +
                            "') looks like a summary and not a point; delete it, or rename it");
      }
    }
  }
}

/** A row of words above the numbers, with one for each, is a header that was not understood. */
void
RejectHeader(const std::string & text, const TableRow & first, const std::string & name, int dimension)
{
  const std::vector<TableRow> rows =
    FindTable(text, [&](const Cells & cells) { return cells.size() == first.cells.size(); });
  if (!rows.empty() && rows.front().line < first.line && rows.front().cells.front().rfind('#', 0) != 0)
  {
    throw Fault(name, "its header '" + Trim(FormatRow(rows.front().cells)).substr(0, 60) +
                        "' does not say which column is which; name them " +
                        (dimension == 2 ? "x and y" : "x, y and z") + ", in physical units");
  }
}

PointList
ParseCsv(const std::string & text, const std::string & name, int dimension)
{
  std::vector<TableRow> rows =
    FindTable(text, [](const Cells & cells) { return !NamedColumns(cells).columns.empty(); });
  if (!rows.empty())
  {
    Cells header = rows.front().cells;
    // NumPy starts its header with "# ". A column of numbers may be named so too, and then the rows are as wide.
    if (header.front() == "#" && rows.size() > 1 && rows[1].cells.size() < header.size())
    {
      header.erase(header.begin());
    }
    Layout layout = NamedColumns(header);
    if (static_cast<int>(layout.columns.size()) < dimension)
    {
      throw Fault(name, "the points are 2D but the field is 3D; add a z column");
    }
    layout.columns.resize(dimension);
    RejectSummary({ rows.begin() + 1, rows.end() }, name);
    return FromRows(FormatRow(header), { rows.begin() + 1, rows.end() }, layout, header.size(), name, ".csv");
  }
  const auto numeric = [](const std::string & cell) { return ParseNumber(cell).has_value(); };
  rows = FindTable(text, [&](const Cells & cells) { return std::count_if(cells.begin(), cells.end(), numeric) >= 2; });
  if (rows.empty() || std::count_if(rows.front().cells.begin(), rows.front().cells.end(), numeric) != dimension)
  {
    throw Fault(name, std::string("its coordinates cannot be told apart; put a header above them with the columns ") +
                        (dimension == 2 ? "x and y" : "x, y and z"));
  }
  RejectHeader(text, rows.front(), name, dimension);
  RejectSummary(rows, name);
  const Cells & first = rows.front().cells;
  return FromRows("", rows, Leading(dimension, std::find_if(first.begin(), first.end(), numeric) - first.begin()),
                  first.size(), name, ".csv");
}

std::string
FormatElastix(const Points & points, int dimension)
{
  std::string text = "point\n" + std::to_string(points.size()) + "\n";
  for (const Vector3 & point : points)
  {
    for (int a = 0; a < dimension; ++a)
    {
      text += FormatNumber(point[a]) + (a + 1 < dimension ? " " : "\n");
    }
  }
  return text;
}

PointList
ParseElastix(std::vector<TableRow> rows, const std::string & name, int dimension)
{
  if (ParseNumber(rows[0].cells[0])) // transformix takes a file that starts with its count for indices
  {
    rows.insert(rows.begin(), { 0, { "index" } });
  }
  if (rows.size() < 2 || ParseNumber(rows[1].cells[0]) != static_cast<double>(rows.size() - 2))
  {
    throw Fault(name, "its second line must give the number of points that follow; correct it, or copy the file again");
  }
  return { ReadRows({ rows.begin() + 2, rows.end() }, Leading(dimension), dimension, name),
           Lower(rows[0].cells[0]) == "index", ".txt",
           [dimension](const Points & points) { return FormatElastix(points, dimension); } };
}

PointList
ParseFiducials(const std::string & text, const std::string & name, int dimension)
{
  std::size_t end = 0;
  while (end < text.size() && (text[end] == '#' || text[end] == '\n'))
  {
    end = std::min(text.find('\n', end), text.size() - 1) + 1;
  }
  const std::string head = text.substr(0, end);
  std::string system = "0"; // files that do not say are RAS
  for (const TableRow & row : SplitRows(head, '='))
  {
    if (row.cells.size() > 1 && Lower(row.cells[0]).find("coordinatesystem") != std::string::npos)
    {
      system = Lower(row.cells[1].substr(0, row.cells[1].find(',')));
    }
  }
  Layout layout = Leading(dimension, 1);
  layout.ras = system == "0" || system == "ras";
  if (!layout.ras && system != "1" && system != "lps")
  {
    throw Fault(name, "its coordinate system is neither RAS nor LPS; export it again from 3D Slicer");
  }
  const std::string body = std::string(std::count(head.begin(), head.end(), '\n'), '\n') + text.substr(end);
  return FromRows(head, SplitRows(body, ','), layout, std::string::npos, name, ".fcsv");
}

/** Call visit(position, map to LPS millimetres) for each control point that has been placed. */
template <typename Visit>
void
ForEachMarkup(nlohmann::ordered_json & document, const Visit & visit)
{
  for (auto & markup : document.at("markups"))
  {
    const std::string system = markup.value("coordinateSystem", "LPS");
    if (system != "LPS" && system != "RAS")
    {
      throw Error("its coordinate system is neither RAS nor LPS; export it again from 3D Slicer");
    }
    // The unit is a word, or a coded term whose first entry is that word.
    const auto stated = markup.value("coordinateUnits", nlohmann::ordered_json("mm"));
    const double unit = MillimetresOf((stated.is_array() ? stated.at(0) : stated).get<std::string>());
    if (unit == 0)
    {
      throw Error("its unit is unknown; export it again in mm");
    }
    if (!markup.contains("controlPoints"))
    {
      continue;
    }
    for (auto & point : markup["controlPoints"])
    {
      if (point.value("positionStatus", "defined") == "defined")
      {
        visit(point.at("position"), Scaling(unit * Layout{ {}, system == "RAS" }.Flip({ 1, 1, 1 })));
      }
    }
  }
}

PointList
ParseMarkups(const std::string & text, const std::string & name)
{
  using Json = nlohmann::ordered_json;
  PointList list{ {}, false, ".mrk.json", [text](const Points & points) {
                   Json document = Json::parse(text);
                   auto next = points.begin();
                   ForEachMarkup(document,
                                 [&](Json & position, const Affine & toLps) { position = Inverse(toLps)(*next++); });
                   return document.dump(4) + "\n";
                 } };
  try
  {
    const auto shallow = [&](int depth, Json::parse_event_t /*event*/, Json & /*value*/) {
      return depth < 64 ? true : throw Damaged(name, "it nests too deeply");
    };
    Json document = Json::parse(text, shallow);
    Naming(name, [&] {
      ForEachMarkup(document, [&](Json & position, const Affine & toLps) {
        list.points.push_back(toLps(position.get<Vector3>()));
      });
    });
  }
  catch (const Json::exception &)
  {
    throw Damaged(name, "it is not 3D Slicer's markups JSON");
  }
  return list;
}
} // namespace

PointList
ParsePoints(const std::string & bytes, const std::string & name, int dimension)
{
  const std::string text = DecodeText(bytes);
  const std::vector<TableRow> words = SplitRows(text, ' ');
  const std::string first = !words.empty() && words[0].cells.size() == 1 ? Lower(words[0].cells[0]) : "";
  PointList list;
  if (ExtensionOf(name) == ".fcsv")
  {
    list = ParseFiducials(text, name, dimension);
  }
  else if (Lower(Path(name).extension()) == ".json")
  {
    list = ParseMarkups(text, name);
  }
  else
  {
    const bool counted = ExtensionOf(name) != ".csv" && ParseNumber(first) == static_cast<double>(words.size()) - 1;
    list = first == "point" || first == "index" || counted ? ParseElastix(words, name, dimension)
                                                           : ParseCsv(text, name, dimension);
  }
  if (list.points.empty())
  {
    throw Fault(name, "it holds no points; give a file that does");
  }
  return list;
}

std::vector<Vector3>
PointList::Physical(const std::optional<Geometry> & grid, const std::string & name) const
{
  if (areIndices && !grid)
  {
    throw Fault(name, "it holds indices of an image whose grid is not known here; give physical points");
  }
  Points physical = points;
  std::transform(points.begin(), points.end(), physical.begin(), areIndices ? grid->indexToPoint : Affine{});
  return physical;
}

std::vector<Vector3>
ReadPoints(const Path & path, int dimension, const std::optional<Geometry> & grid)
{
  return ParsePoints(ReadFile(path), path, dimension).Physical(grid, path);
}

std::string
FormatPoints(const PointList & list, const Points & points, int dimension, const Path & path)
{
  const std::string extension = ExtensionOf(path);
  if (extension == list.extension ||
      (extension != ".csv" && extension != ".txt" && extension != ".fcsv" && extension != ".mrk.json"))
  {
    return list.format(points);
  }
  if (extension == ".txt")
  {
    return FormatElastix(points, dimension);
  }
  if (extension != ".csv")
  {
    throw Fault(path,
                "3D Slicer's formats are written only from a file of the same kind; end the name in .csv or .txt");
  }
  return WriteRows(dimension == 2 ? "x,y\n" : "x,y,z\n", std::vector(points.size(), TableRow{ 0, Cells(dimension) }),
                   Leading(dimension), points);
}
} // namespace itk::ocrdir
