#include "jobs/ResultFolder.h"

#include "system/Destination.h"
#include "formats/ImageFile.h"
#include "formats/LinearFile.h"
#include "report/Report.h"

#include <nlohmann/json.hpp>

#include <fstream>

namespace itk::ocrdir
{
std::vector<std::string>
ListedFiles(const Path & folder, const std::function<bool(const std::string &)> & isOurs)
{
  std::error_code ignored;
  const Path path = folder / "metrics.json";
  const Json earlier =
    std::filesystem::is_regular_file(path, ignored) ? Json::parse(std::ifstream(path), nullptr, false) : Json();
  std::vector<std::string> names;
  for (const Json & name : earlier.contains("files") ? earlier["files"] : Json::array())
  {
    if (name.is_string() && isOurs(name))
    {
      names.push_back(name);
    }
  }
  return names;
}

void
RequireFolder(const Path & folder,
              const std::vector<std::string> & names,
              const std::vector<std::string> & earlier,
              const std::vector<Path> & inputs)
{
  std::error_code ignored;
  if (folder.empty() || (std::filesystem::exists(folder, ignored) && !std::filesystem::is_directory(folder, ignored)))
  {
    throw Fault(folder, "the output must be a folder; choose another name");
  }
  for (const auto & list : { names, earlier })
  {
    for (const std::string & name : list)
    {
      RequireDestination(folder / name, inputs);
    }
  }
}

ResultFolder::ResultFolder(Path folder, const std::string & format, Extras extras, const std::vector<Path> & inputs)
  : m_Folder(std::move(folder))
  , m_Extension(ExtensionFor(format))
  , m_Report(extras.report)
  , m_Names{ "field" + m_Extension, "warped" + m_Extension, "linear.mat" }
{
  if (extras.errorMap)
  {
    m_Names.push_back("error" + m_Extension);
  }
  if (extras.inverse)
  {
    m_Names.push_back("inverse" + m_Extension);
  }
  if (extras.report)
  {
    m_Names.emplace_back("report.html");
  }
  m_Names.insert(m_Names.end(), { "plan.json", "metrics.json" });

  RequireFolder(m_Folder, m_Names, EarlierFiles(), inputs);
}

std::string
ResultFolder::ExtensionFor(const std::string & format)
{
  return "." + Formats()[Choose("format", format, Formats())];
}

void
ResultFolder::RequireHolds(const Image & image) const
{
  RequireWritable(image, m_Folder / m_Names.front());
}

std::vector<std::string>
ResultFolder::EarlierFiles() const
{
  std::vector<std::string> ours{ "report.html", "linear.mat", "plan.json" };
  for (const std::string & format : Formats())
  {
    for (const char * stem : { "field.", "warped.", "inverse.", "error." })
    {
      ours.push_back(stem + format);
    }
  }
  return ListedFiles(m_Folder,
                     [&](const std::string & name) { return std::count(ours.begin(), ours.end(), name) > 0; });
}

void
ResultFolder::Save(const RegistrationResult & result, const Image & fixed, const Image & moving) const
{
  Json metrics = Json::parse(result.metrics);
  std::vector<std::string> names = m_Names;
  names.erase(std::remove(names.begin(), names.end(), result.plan.empty() ? "plan.json" : ""), names.end());
  metrics["files"] = names;
  std::vector<OutputFile> files{
    ImageFile("field" + m_Extension, result.field), ImageFile("warped" + m_Extension, result.warped),
    LinearFile("linear.mat", FromRows(metrics["affine_matrix"]), result.field.grid.dimension)
  };
  if (result.inverse)
  {
    files.push_back(ImageFile("inverse" + m_Extension, *result.inverse));
  }
  if (result.errorMap)
  {
    files.push_back(ImageFile("error" + m_Extension, *result.errorMap));
  }
  if (m_Report)
  {
    files.push_back(
      TextFile("report.html", MakeReport(fixed, moving, result.field, result.leftOut, result.errorMap, metrics)));
  }
  if (!result.plan.empty())
  {
    files.push_back(TextFile("plan.json", result.plan));
  }
  files.push_back(TextFile("metrics.json", Dump(metrics)));
  SaveFolder(m_Folder, files, EarlierFiles());
}
} // namespace itk::ocrdir
