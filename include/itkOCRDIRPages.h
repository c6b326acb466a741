#ifndef itkOCRDIRPages_h
#define itkOCRDIRPages_h

#include <cstddef>
#include <memory>

namespace itk::ocrdir
{
/** Zeroed memory, aligned for the widest vector. */
std::shared_ptr<void>
AllocateZeroed(std::size_t bytes);

/** The same from the C++ heap. */
std::shared_ptr<void>
AllocateOnHeap(std::size_t bytes);

/** Ask for huge pages behind a large buffer that is not yet touched, which spares most of its page faults. */
void
AdviseHugePages(void * data, std::size_t bytes);
} // namespace itk::ocrdir

#endif
