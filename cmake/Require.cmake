# Find a package, or stop with the name of what to install.
macro(ocrdir_require package debian)
  find_package(${package} ${ARGN} CONFIG QUIET)
  if(NOT ${package}_FOUND)
    message(FATAL_ERROR "itk-ocrdir needs ${package} ${ARGN}. On Debian or Ubuntu: apt-get install ${debian}\n"
                        "Elsewhere, install it and set ${package}_DIR to the folder of its CMake package file.")
  endif()
endmacro()

# The include folders and libraries of some of ITK's modules, as one target.
function(ocrdir_itk_target name)
  itk_module_config(modules ${ARGN})
  add_library(${name} INTERFACE)
  target_include_directories(${name} SYSTEM INTERFACE ${modules_INCLUDE_DIRS})
  target_link_directories(${name} INTERFACE ${modules_LIBRARY_DIRS})
  target_link_libraries(${name} INTERFACE ${modules_LIBRARIES})
endfunction()
