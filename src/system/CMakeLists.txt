find_package(Iconv REQUIRED)
ocrdir_layer(OCRDIRSystem OCRDIR)
target_link_libraries(OCRDIRSystem PRIVATE Iconv::Iconv)
# Where GNU libiconv stands beside the C library's, as among the wheel's packages, its header is the one that is found.
find_library(OCRDIR_ICONV_LIBRARY iconv)
if(OCRDIR_ICONV_LIBRARY)
  target_link_libraries(OCRDIRSystem PRIVATE ${OCRDIR_ICONV_LIBRARY})
endif()
