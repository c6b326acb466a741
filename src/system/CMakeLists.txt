find_package(Iconv REQUIRED)
ocrdir_layer(OCRDIRSystem OCRDIR)
target_link_libraries(OCRDIRSystem PRIVATE Iconv::Iconv)
