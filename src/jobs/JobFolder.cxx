#include "jobs/JobFolder.h"

#include "formats/ImageFile.h"
#include "formats/Table.h"
#include "jobs/ResultFolder.h"
#include "system/Text.h"

#include <nlohmann/json.hpp>

#include <regex>

namespace itk::ocrdir
{
JobFolder::JobFolder(const JobOutput & output, std::vector<std::string> names, const std::string & ours)
  : m_Output(output)
  , m_Extension(ResultFolder::ExtensionFor(output.format))
  , m_Names(std::move(names))
{
  for (std::string & name : m_Names)
  {
    name += name.find('.') == std::string::npos ? m_Extension : "";
  }
  m_Names.insert(m_Names.end(), output.report ? 1 : 0, "report.html");
  m_Names.insert(m_Names.end(), { "plan.json", "metrics.json" });
  const std::regex pattern("(" + ours + R"()\.(nii|nii\.gz|nrrd|mha|mat|tif|csv|bvec)|report\.html|plan\.json)");
  m_Earlier = ListedFiles(
    output.folder, [&](const std::string & name) { return name.size() < 64 && std::regex_match(name, pattern); });
  RequireFolder(output.folder, m_Names, m_Earlier, output.inputs);
}

void
JobFolder::RequireHolds(const Image & image) const
{
  RequireWritable(image, m_Output.folder / m_Names.front());
}

void
JobFolder::Save(const std::function<void(const Stage &)> & write) const
{
  SaveFolder(m_Output.folder, m_Names, m_Earlier, [&](const Path & stage) { write({ stage, *this }); });
}

void
JobFolder::Stage::Write(const std::string & stem, const Image & image) const
{
  ImageFile({}, image).write(path / (stem.find('.') == std::string::npos ? stem + folder.m_Extension : stem));
}

void
JobFolder::Stage::Write(const std::string & name, const std::string & text) const
{
  TextFile({}, text).write(path / name);
}

void
JobFolder::Stage::Finish(const std::string & plan, Json & metrics, const std::function<std::string()> & report) const
{
  Write("plan.json", plan);
  metrics["files"] = folder.m_Names;
  if (folder.m_Output.report)
  {
    Write("report.html", report());
  }
  Write("metrics.json", Dump(metrics));
}

std::string
FormatTable(const Json & rows)
{
  Cells header;
  for (const auto & column : rows.front().items())
  {
    header.push_back(column.key());
  }
  std::string text = FormatRow(header);
  for (const Json & row : rows)
  {
    Cells cells;
    for (const Json & cell : row)
    {
      if (cell.is_number_float())
      {
        cells.push_back(FormatNumber(std::round(1e6 * cell.get<double>()) / 1e6));
      }
      else
      {
        cells.push_back(cell.is_string() ? cell.get<std::string>() : cell.dump());
      }
    }
    text += FormatRow(cells);
  }
  return text;
}

std::string
TransformStem(int number)
{
  const std::string digits = std::to_string(number);
  return "transform-" + std::string(4 - std::min<std::size_t>(digits.size(), 4), '0') + digits;
}
} // namespace itk::ocrdir
