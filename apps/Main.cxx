#include "CommandLine.h"

int
main(int argc, char ** argv)
{
  return itk::ocrdir::RunCommandLine({ argv + 1, argv + argc });
}
