#pragma once

#include "jobs/Registration.h"

namespace itk::ocrdir
{
/** The folder that a registration's files go to. */
class ResultFolder
{
public:
  static std::vector<std::string>
  Formats()
  {
    return { "nii", "nii.gz", "nrrd", "mha" };
  }

  /** The files that are written only when asked for. */
  struct Extras
  {
    bool inverse = false;
    bool report = false;
    bool errorMap = false;
  };

  /** Throws unless the files can be written there without the loss of any of `inputs`. */
  ResultFolder(Path folder, const std::string & format, Extras extras, const std::vector<Path> & inputs);

  /** Throws unless the format can hold images on this grid. */
  void
  RequireHolds(const Image & image) const;

  /** The images are those registered, and are read only for a report. */
  void
  Save(const RegistrationResult & result, const Image & fixed, const Image & moving) const;

  /** Throws unless the name is one of Formats. */
  static std::string
  ExtensionFor(const std::string & format);

private:
  std::vector<std::string>
  EarlierFiles() const;

  Path m_Folder;
  std::string m_Extension;
  bool m_Report;
  std::vector<std::string> m_Names;
};

/** What an earlier run lists in its metrics.json. Nothing else in the folder is ours to remove. */
std::vector<std::string>
ListedFiles(const Path & folder, const std::function<bool(const std::string &)> & isOurs);

/** Throws unless those files could be written, and the earlier ones removed, with none of `inputs` lost. */
void
RequireFolder(const Path & folder,
              const std::vector<std::string> & names,
              const std::vector<std::string> & earlier,
              const std::vector<Path> & inputs);
} // namespace itk::ocrdir
