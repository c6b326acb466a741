#pragma once

#include "jobs/Job.h"
#include "system/Destination.h"

namespace itk::ocrdir
{
/** Where and how a job on many images writes. */
struct JobOutput
{
  Path folder;
  std::string format = "nii";
  bool report = false;
  std::vector<Path> inputs{}; // that must not be replaced
};

/** The folder of such a job, which appears whole or not at all. Beside the job's own files it has plan.json,
 * metrics.json and, if asked for, report.html. */
class JobFolder
{
public:
  /** A name with no extension is an image's. `ours` is a regular expression for the stems of all that the job may ever
   * write. Throws unless the files can be written, and an earlier run's removed, with no input lost. */
  JobFolder(const JobOutput & output, std::vector<std::string> names, const std::string & ours);

  /** Throws unless the format can hold such an image. */
  void
  RequireHolds(const Image & image) const;

  /** Of a folder that is being written. */
  class Stage
  {
  public:
    void
    Write(const std::string & stem, const Image & image) const;
    void
    Write(const std::string & name, const std::string & text) const;

    /** The last files. `metrics` gains their list; `report` makes the page from it. */
    void
    Finish(const std::string & plan, Json & metrics, const std::function<std::string()> & report) const;

    Path path;
    const JobFolder & folder;
  };

  void
  Save(const std::function<void(const Stage &)> & write) const;

private:
  JobOutput m_Output;
  std::string m_Extension;
  std::vector<std::string> m_Names;
  std::vector<std::string> m_Earlier;
};

/** CSV from a list of objects with the same keys. Numbers keep six decimals. */
std::string
FormatTable(const Json & rows);

/** "transform-0007". */
std::string
TransformStem(int number);
} // namespace itk::ocrdir
