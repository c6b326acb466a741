#pragma once

#include <string>
#include <vector>

namespace itk::ocrdir
{
/** The whole `ocrdir` command. Takes the arguments after the program's name, and returns the exit status. */
int
RunCommandLine(std::vector<std::string> words);
} // namespace itk::ocrdir
