# For ITK's Modules/Remote. Set OCRDIR_GIT_REPOSITORY to where this project is hosted; ITK's own copy pins a commit.
set(OCRDIR_GIT_REPOSITORY "" CACHE STRING "The git URL of itk-ocrdir")
set(OCRDIR_GIT_TAG main CACHE STRING "The commit of itk-ocrdir to build")
mark_as_advanced(OCRDIR_GIT_REPOSITORY OCRDIR_GIT_TAG)

itk_fetch_module(
  OCRDIR
  "Deformable registration by optimal control, and the proof and repair of fold-free fields. Needs Highway and nlohmann/json."
  MODULE_COMPLIANCE_LEVEL 2
  GIT_REPOSITORY ${OCRDIR_GIT_REPOSITORY}
  GIT_TAG ${OCRDIR_GIT_TAG})
