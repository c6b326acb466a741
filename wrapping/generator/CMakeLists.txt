# The filters for PyPI's `itk`, without ITK's wrapping system. It needs ITK's headers at that package's version.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.SABIModule)
find_program(CASTXML castxml REQUIRED)
find_program(SWIG swig REQUIRED)

set(here ${CMAKE_CURRENT_BINARY_DIR})
include(ReadWrapFiles.cmake)
ocrdir_read_wrap_files(${PROJECT_SOURCE_DIR}/wrapping ${here}/wrapped.tsv ${here}/extensions.i)

file(GLOB inputs *.py *.i ${PROJECT_SOURCE_DIR}/include/*.h)
set(folders "$<TARGET_PROPERTY:OCRDIR,INTERFACE_INCLUDE_DIRECTORIES>")
add_custom_command(
  OUTPUT OCRDIRPython.cxx Instances.cxx OCRDIRPython.py OCRDIRConfig.py OCRDIR_snake_case.py
  COMMAND Python::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/generate.py wrapped.tsv
          ${CASTXML} --castxml-cc-gnu "(" ${CMAKE_CXX_COMPILER} -std=c++17 ")" -std=c++17 "-I$<JOIN:${folders},;-I>"
  COMMAND ${SWIG} -c++ -python -threads -fastdispatch -Werror -w302,401,509 -features autodoc=1
          -I${CMAKE_CURRENT_SOURCE_DIR} -o OCRDIRPython.cxx OCRDIR.i
  DEPENDS ${inputs} ${here}/wrapped.tsv ${here}/extensions.i
  COMMAND_EXPAND_LISTS VERBATIM)

python_add_library(_OCRDIRPython MODULE USE_SABI 3.11 WITH_SOABI OCRDIRPython.cxx Instances.cxx)
target_link_libraries(_OCRDIRPython PRIVATE OCRDIR)
target_link_options(_OCRDIRPython PRIVATE LINKER:--exclude-libs,ALL LINKER:--as-needed)
set_target_properties(_OCRDIRPython PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
set_source_files_properties(OCRDIRPython.cxx PROPERTIES COMPILE_OPTIONS "-O0;-w")
set_source_files_properties(Instances.cxx PROPERTIES COMPILE_OPTIONS -O1)

set(wheel COMPONENT PythonWheelRuntimeLibraries)
install(TARGETS _OCRDIRPython LIBRARY DESTINATION itk ${wheel})
install(FILES ${here}/OCRDIRPython.py DESTINATION itk ${wheel})
install(FILES ${here}/OCRDIRConfig.py ${here}/OCRDIR_snake_case.py DESTINATION itk/Configuration ${wheel})
