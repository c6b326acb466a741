#pragma once

#include "system/Files.h"

#include <cstdint>
#include <map>
#include <memory>
#include <string_view>
#include <vector>

// GDCM's parser aborts the process on some files, sound ones among them. So it only decodes compressed pixels.

namespace itk::ocrdir
{
/** The group in the upper half, and the element in the lower. */
using Tag = std::uint32_t;

/** A DICOM data set. It shares the file's bytes, and parses a sequence when it is asked for. */
class DicomSet
{
public:
  /** Throws if the bytes are cut short, malformed, or nested more than 32 deep. */
  static DicomSet
  Parse(std::string bytes, const std::string & name);

  bool
  Has(Tag tag) const
  {
    return !Bytes(tag).empty();
  }

  /** These give nothing for an element that is absent. */
  std::string_view
  Bytes(Tag tag) const;
  std::string
  Text(Tag tag) const;
  std::vector<double>
  Numbers(Tag tag) const;
  std::vector<DicomSet>
  Items(Tag tag) const;

  /** Of a number in text. */
  double
  Number(Tag tag, double otherwise) const;

  /** Of an unsigned binary number, or with `real` of a double. */
  double
  Binary(Tag tag, double otherwise, bool real = false) const;

  /** The first item of a sequence, or an empty set. */
  DicomSet
  First(Tag tag) const;

  /** Whether an element is a run of fragments, as compressed pixels are. */
  bool
  IsEncapsulated(Tag tag) const;
  bool
  IsBigEndian() const
  {
    return m_Encoding.bigEndian;
  }

private:
  struct Encoding
  {
    bool implicit = false;
    bool bigEndian = false;
  };
  struct Element
  {
    Tag tag = 0;
    std::string_view value;
    Encoding encoding; // of what is inside it
    bool delimited = false;
  };
  struct Source
  {
    std::string bytes;
    std::string name;
  };

  /** Take one element, item or delimiter off the front of `rest`. */
  Element
  Next(std::string_view & rest, Encoding encoding, int depth) const;

  std::shared_ptr<const Source> m_Source;
  Encoding m_Encoding;
  std::map<Tag, Element> m_Elements;
};

/** Whether the first bytes of a file have DICOM's signature. */
bool
HasDicomSignature(std::string_view start);

/** Whether they could be those of a data set without it. */
bool
StartsAsDicomSet(std::string_view start);
} // namespace itk::ocrdir
