# The usual way for a remote module: ITK's own macros build it, its tests and, in a wrapped tree, its wrapping.
if(SKBUILD)
  set(PY_SITE_PACKAGES_PATH . CACHE STRING "" FORCE)
  set(WRAP_ITK_INSTALL_COMPONENT_IDENTIFIER PythonWheel)
endif()
set(ITK_USE_KWSTYLE OFF)
# ITK's branch for wheels would install one component, once for each that pyproject.toml lists.
set(OCRDIR_WHEEL ${SKBUILD})
set(SKBUILD OFF)
include(ITKModuleExternal)
set(SKBUILD ${OCRDIR_WHEEL})
add_library(OCRDIR::OCRDIR ALIAS OCRDIR)
