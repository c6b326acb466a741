#pragma once

#include "formats/DicomTags.h"
#include "system/Files.h"

#include <memory>
#include <string_view>
#include <vector>

class DcmElement;
class DcmFileFormat;
class DcmItem;

// DCMTK parses and decodes. It reports a bad file by its status, where GDCM would abort the process.

namespace itk::ocrdir
{
/** A data set, or an item within one. Copies share the file, and belong to one thread. */
class DicomSet
{
public:
  /** Long values are read when they are asked for. Throws if the file is cut short, malformed or nested too deep. */
  static DicomSet
  Open(const Path & path);

  bool
  Has(dicom::Tag tag) const
  {
    return Length(tag) > 0;
  }

  /** These give nothing for an element that is absent. */
  std::size_t
  Length(dicom::Tag tag) const;
  std::string
  Text(dicom::Tag tag) const;
  std::vector<double>
  Numbers(dicom::Tag tag) const;
  std::vector<DicomSet>
  Items(dicom::Tag tag) const;

  /** Words and reals are in this machine's byte order. */
  std::string_view
  Bytes(dicom::Tag tag) const;

  double
  Number(dicom::Tag tag, double otherwise) const;

  /** The first item of a sequence, or an empty set. */
  DicomSet
  First(dicom::Tag tag) const;

  /** The identifier of the transfer syntax. */
  std::string
  Syntax() const;
  bool
  IsBigEndian() const;
  bool
  IsCompressed() const;

  /** Of compressed pixels, without the table of offsets. */
  std::vector<std::string_view>
  Fragments() const;

  /** Replace compressed pixels, and their description, with plain ones. False if DCMTK cannot. */
  bool
  Decompress();

  /** An empty data set, to be filled and saved. The tags of these must be among dicom::Types. */
  static DicomSet
  New();
  void
  Set(dicom::Tag tag, const std::string & text) const;
  void
  Set(dicom::Tag tag, const std::vector<double> & numbers) const;
  void
  SetWords(dicom::Tag tag, const std::vector<std::uint16_t> & words) const;
  void
  SetFloats(dicom::Tag tag, const float * values, std::size_t count) const;

  /** A new last item of a sequence. */
  DicomSet
  Append(dicom::Tag tag) const;

  /** In the implicit syntax, in which a contour may be longer than 64 kB. */
  void
  Save(const Path & path) const;

private:
  DcmElement *
  Find(dicom::Tag tag) const;

  std::shared_ptr<DcmFileFormat> m_File;
  DcmItem * m_Item = nullptr;
};

/** A unique identifier, from a random number. */
std::string
NewDicomIdentifier();

/** Whether the first bytes of a file have DICOM's signature. */
bool
HasDicomSignature(std::string_view start);

/** Whether they could be those of a data set without it. */
bool
StartsAsDicomSet(std::string_view start);
} // namespace itk::ocrdir
