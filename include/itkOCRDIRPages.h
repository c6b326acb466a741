/*=========================================================================
 *
 *  Copyright the itk-ocrdir contributors
 *
 *  Licensed under the Apache License, Version 2.0 (the "License");
 *  you may not use this file except in compliance with the License.
 *  You may obtain a copy of the License at
 *
 *         https://www.apache.org/licenses/LICENSE-2.0.txt
 *
 *  Unless required by applicable law or agreed to in writing, software
 *  distributed under the License is distributed on an "AS IS" BASIS,
 *  WITHOUT WARRANTIES OR CONDITIONS OF ANY KIND, either express or implied.
 *  See the License for the specific language governing permissions and
 *  limitations under the License.
 *
 *=========================================================================*/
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
