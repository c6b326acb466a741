#include "jobs/ResultFolder.h"

#include "system/Destination.h"
#include "formats/ImageFile.h"
#include "formats/LinearFile.h"
#include "report/Report.h"

#include <nlohmann/json.hpp>

#include <fstream>

namespace itk::ocrdir
{
ResultFolder::ResultFolder(Path folder,
                           const std::string & format,
                           bool inverse,
                           bool report,
                           const std::vector<Path> & inputs)
  : m_Folder(std::move(folder))
  , m_Extension("." + Formats()[Choose("format", format, Formats())])
  , m_Report(report)
  , m_Names{ "field" + m_Extension, "warped" + m_Extension, "linear.mat" }
{
  if (inverse)
  {
    m_Names.push_back("inverse" + m_Extension);
  }
  if (report)
  {
    m_Names.emplace_back("report.html");
  }
  m_Names.emplace_back("metrics.json");

  std::error_code ignored;
  if (m_Folder.empty() ||
      (std::filesystem::exists(m_Folder, ignored) && !std::filesystem::is_directory(m_Folder, ignored)))
  {
    throw Fault(m_Folder, "the output must be a folder; choose another name");
  }
  for (const auto & names : { m_Names, EarlierFiles() })
  {
    for (const std::string & name : names)
    {
      RequireDestination(m_Folder / name, inputs);
    }
  }
}

void
ResultFolder::RequireHolds(const Image & image) const
{
  RequireWritable(image, m_Folder / m_Names.front());
}

/** What an earlier run lists in its metrics.json. Nothing else in the folder is ours to remove. */
std::vector<std::string>
ResultFolder::EarlierFiles() const
{
  std::vector<std::string> ours{ "report.html", "linear.mat" };
  for (const std::string & format : Formats())
  {
    for (const char * stem : { "field.", "warped.", "inverse." })
    {
      ours.push_back(stem + format);
    }
  }
  std::error_code ignored;
  const Path path = m_Folder / "metrics.json";
  const Json earlier =
    std::filesystem::is_regular_file(path, ignored) ? Json::parse(std::ifstream(path), nullptr, false) : Json();
  const Json listed = earlier.contains("files") ? earlier["files"] : Json::array();
  const auto unlisted = [&](const std::string & name) {
    return std::find(listed.begin(), listed.end(), name) == listed.end();
  };
  ours.erase(std::remove_if(ours.begin(), ours.end(), unlisted), ours.end());
  return ours;
}

void
ResultFolder::Save(const RegistrationResult & result, const Image & fixed, const Image & moving) const
{
  Json metrics = Json::parse(result.metrics);
  metrics["files"] = m_Names;
  std::vector<OutputFile> files{
    ImageFile("field" + m_Extension, result.field), ImageFile("warped" + m_Extension, result.warped),
    LinearFile("linear.mat", FromRows(metrics["affine_matrix"]), result.field.grid.dimension)
  };
  if (result.inverse)
  {
    files.push_back(ImageFile("inverse" + m_Extension, *result.inverse));
  }
  if (m_Report)
  {
    files.push_back(TextFile("report.html", MakeReport(fixed, moving, result.field, result.leftOut, metrics)));
  }
  files.push_back(TextFile("metrics.json", Dump(metrics)));
  SaveFolder(m_Folder, files, EarlierFiles());
}
} // namespace itk::ocrdir
