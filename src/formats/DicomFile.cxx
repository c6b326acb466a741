#include "formats/DicomFile.h"

#include "formats/Bytes.h"
#include "system/Destination.h"

#include <dcmtk/dcmdata/dcdatset.h>
#include <dcmtk/dcmdata/dcdicent.h>
#include <dcmtk/dcmdata/dcdict.h>
#include <dcmtk/dcmdata/dcfilefo.h>
#include <dcmtk/dcmdata/dcistrmf.h>
#include <dcmtk/dcmdata/dcmetinf.h>
#include <dcmtk/dcmdata/dcpixel.h>
#include <dcmtk/dcmdata/dcpixseq.h>
#include <dcmtk/dcmdata/dcpxitem.h>
#include <dcmtk/dcmdata/dcrledrg.h>
#include <dcmtk/dcmjpeg/djdecode.h>
#include <dcmtk/dcmjpls/djdecode.h>

#include <dcmtk/ofstd/ofuuid.h>

#include <iomanip>
#include <mutex>
#include <random>
#include <sstream>

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t Preamble = 132;

DcmTagKey
KeyOf(dicom::Tag tag)
{
  return { static_cast<Uint16>(tag >> 16), static_cast<Uint16>(tag) };
}

void
SetUpLibrary()
{
  OFLog::getLogger("dcmtk").setLogLevel(OFLogger::OFF_LOG_LEVEL);
  // The first element shows the encoding, which the syntax may misstate; and what follows the pixels is of no use.
  dcmAutoDetectDatasetXfer.set(OFTrue);
  dcmAcceptUnexpectedImplicitEncoding.set(OFTrue);
  dcmStopParsingAfterElement.set(KeyOf(dicom::Integers));
  dcmEnableUnknownVRConversion.set(OFTrue);
  DcmRLEDecoderRegistration::registerCodecs();
  DJDecoderRegistration::registerCodecs();
  DJLSDecoderRegistration::registerCodecs();
  DcmDataDictionary & dictionary = dcmDataDict.wrlock();
  for (const auto & [tag, type] : dicom::Types)
  {
    if (const DcmTagKey key = KeyOf(tag); dictionary.findEntry(key, nullptr) == nullptr)
    {
      dictionary.addEntry(new DcmDictEntry(key.getGroup(), key.getElement(), DcmVR(type), "", 1, DcmVariableVM, "DICOM",
                                           OFTrue, nullptr));
    }
  }
  dcmDataDict.wrunlock();
}

/** DCMTK calls itself for each nested sequence, without a limit. This stream runs dry before the stack does. */
class ShallowStream : public DcmInputFileStream
{
public:
  using DcmInputFileStream::DcmInputFileStream;

  offile_off_t
  avail() override
  {
    constexpr std::intptr_t deepest = std::intptr_t{ 200 } * 1024;
    const auto here = reinterpret_cast<std::intptr_t>(__builtin_frame_address(0));
    m_Start = m_Start == 0 ? here : m_Start;
    tooDeep = tooDeep || std::abs(m_Start - here) > deepest;
    return tooDeep ? 0 : DcmInputFileStream::avail();
  }

  bool tooDeep = false;

private:
  std::intptr_t m_Start = 0;
};

template <typename T>
std::string_view
BytesOf(DcmElement & element, OFCondition (DcmElement::*get)(T *&))
{
  T * values = nullptr;
  return (element.*get)(values).good() && values != nullptr
           ? std::string_view(reinterpret_cast<const char *>(values), element.getLength())
           : std::string_view();
}

DcmPixelSequence *
FragmentsOf(DcmElement * element)
{
  auto * pixels = dynamic_cast<DcmPixelData *>(element);
  E_TransferSyntax syntax = EXS_Unknown;
  const DcmRepresentationParameter * parameter = nullptr;
  DcmPixelSequence * fragments = nullptr;
  if (pixels != nullptr)
  {
    pixels->getCurrentRepresentationKey(syntax, parameter);
    pixels->getEncapsulatedRepresentation(syntax, parameter, fragments);
  }
  return fragments;
}
} // namespace

bool
HasDicomSignature(std::string_view start)
{
  return start.size() >= Preamble && start.substr(Preamble - 4, 4) == "DICM";
}

bool
StartsAsDicomSet(std::string_view start)
{
  const int group = start.size() < 8 ? 0 : ValueAt<std::uint16_t>(start.data(), false);
  return group == 2 || group == 8 || group == 0x800;
}

DicomSet
DicomSet::Open(const Path & path)
{
  DicomSet set = New();
  ShallowStream stream(path.c_str());
  set.m_File->transferInit();
  const OFCondition status = set.m_File->read(stream);
  set.m_File->transferEnd();
  if (stream.tooDeep)
  {
    throw Fault(path, "its sequences are nested more than 32 deep; export it again");
  }
  if (status.bad())
  {
    throw Damaged(path, "it is cut short, or is not laid out as DICOM is");
  }
  set.m_Item = set.m_File->getDataset();
  return set;
}

DcmElement *
DicomSet::Find(dicom::Tag tag) const
{
  DcmElement * element = nullptr;
  return m_Item != nullptr && m_Item->findAndGetElement(KeyOf(tag), element).good() ? element : nullptr;
}

std::size_t
DicomSet::Length(dicom::Tag tag) const
{
  DcmElement * element = Find(tag);
  DcmElement * fragments = FragmentsOf(element);
  return element == nullptr ? 0 : (fragments != nullptr ? fragments : element)->getLength();
}

std::string_view
DicomSet::Bytes(dicom::Tag tag) const
{
  DcmElement * element = Find(tag);
  switch (element == nullptr ? EVR_na : element->ident())
  {
    case EVR_na:
      return {};
    case EVR_OF:
      return BytesOf(*element, &DcmElement::getFloat32Array);
    case EVR_OD:
      return BytesOf(*element, &DcmElement::getFloat64Array);
    case EVR_SS:
      return BytesOf(*element, &DcmElement::getSint16Array);
    case EVR_US:
    case EVR_OW:
    case EVR_lt:
      return BytesOf(*element, &DcmElement::getUint16Array);
    default:
      return BytesOf(*element, &DcmElement::getUint8Array);
  }
}

std::string
DicomSet::Text(dicom::Tag tag) const
{
  DcmElement * element = Find(tag);
  OFString text;
  if (element != nullptr && DcmVR(element->getVR()).getValidEVR() != EVR_UN && element->getVR() != EVR_UNKNOWN &&
      element->getVR() != EVR_OB)
  {
    element->getOFStringArray(text, element->getLength() < 256); // trimming each of many values takes quadratic time
    return Trim(std::string(text.data(), text.size()));
  }
  const std::string_view bytes = Bytes(tag);
  return Trim(std::string(bytes.substr(0, bytes.find('\0'))));
}

std::vector<double>
DicomSet::Numbers(dicom::Tag tag) const
{
  const std::string text = Text(tag);
  std::vector<double> numbers;
  for (std::size_t at = 0, end = 0; at < text.size(); at = end + 1)
  {
    end = std::min(text.find('\\', at), text.size());
    const std::optional<double> number = ParseNumber(text.substr(at, end - at));
    if (!number)
    {
      return {};
    }
    numbers.push_back(*number);
  }
  return numbers;
}

double
DicomSet::Number(dicom::Tag tag, double otherwise) const
{
  const std::vector<double> numbers = Numbers(tag);
  return numbers.empty() ? otherwise : numbers.front();
}

std::vector<DicomSet>
DicomSet::Items(dicom::Tag tag) const
{
  std::vector<DicomSet> items;
  auto * sequence = dynamic_cast<DcmSequenceOfItems *>(Find(tag));
  for (DcmObject * item = nullptr; sequence != nullptr && (item = sequence->nextInContainer(item)) != nullptr;)
  {
    items.emplace_back(*this).m_Item = dynamic_cast<DcmItem *>(item);
  }
  return items;
}

DicomSet
DicomSet::First(dicom::Tag tag) const
{
  std::vector<DicomSet> items = Items(tag);
  return items.empty() ? DicomSet() : std::move(items.front());
}

std::string
DicomSet::Syntax() const
{
  OFString stated;
  m_File->getMetaInfo()->findAndGetOFString({ 0x0002, 0x0010 }, stated);
  return { stated.data(), stated.size() };
}

bool
DicomSet::IsBigEndian() const
{
  return m_File->getDataset()->getOriginalXfer() == EXS_BigEndianExplicit;
}

bool
DicomSet::IsCompressed() const
{
  return FragmentsOf(Find(dicom::Integers)) != nullptr;
}

std::vector<std::string_view>
DicomSet::Fragments() const
{
  std::vector<std::string_view> fragments;
  DcmPixelSequence * sequence = FragmentsOf(Find(dicom::Integers));
  DcmObject * item = sequence != nullptr ? sequence->nextInContainer(nullptr) : nullptr;
  while (item != nullptr && (item = sequence->nextInContainer(item)) != nullptr)
  {
    fragments.push_back(BytesOf(dynamic_cast<DcmElement &>(*item), &DcmElement::getUint8Array));
  }
  return fragments;
}

bool
DicomSet::Decompress()
{
  return m_File->getDataset()->chooseRepresentation(EXS_LittleEndianExplicit, nullptr).good() && !IsCompressed();
}

DicomSet
DicomSet::New()
{
  static std::once_flag setUp;
  std::call_once(setUp, SetUpLibrary);
  DicomSet set;
  set.m_File = std::make_shared<DcmFileFormat>();
  set.m_Item = set.m_File->getDataset();
  return set;
}

void
DicomSet::Set(dicom::Tag tag, const std::string & text) const
{
  const OFCondition status =
    text.empty() ? m_Item->insertEmptyElement(KeyOf(tag)) : m_Item->putAndInsertString(KeyOf(tag), text.c_str());
  if (status.bad())
  {
    throw Error(std::string("a value does not fit its DICOM attribute (") + status.text() + ")");
  }
}

void
DicomSet::Set(dicom::Tag tag, const std::vector<double> & numbers) const
{
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text << std::setprecision(9); // within the 16 characters of a decimal string
  for (std::size_t i = 0; i < numbers.size(); ++i)
  {
    text << (i > 0 ? "\\" : "") << numbers[i] + 0.0;
  }
  Set(tag, text.str());
}

void
DicomSet::SetWords(dicom::Tag tag, const std::vector<std::uint16_t> & words) const
{
  m_Item->putAndInsertUint16Array(KeyOf(tag), words.data(), words.size());
}

void
DicomSet::SetFloats(dicom::Tag tag, const float * values, std::size_t count) const
{
  m_Item->putAndInsertFloat32Array(KeyOf(tag), values, count);
}

DicomSet
DicomSet::Append(dicom::Tag tag) const
{
  DicomSet item = *this;
  m_Item->findOrCreateSequenceItem(KeyOf(tag), item.m_Item, -2);
  return item;
}

void
DicomSet::Save(const Path & path) const
{
  // DCMTK does not report a fault that shows only on closing, such as a full disk, so the length is checked too.
  const bool saved = m_File->saveFile(path.c_str(), EXS_LittleEndianImplicit, EET_ExplicitLength, EGL_withoutGL).good();
  const int cause = errno;
  if (std::error_code ignored; !saved || std::filesystem::file_size(path, ignored) <
                                           m_File->calcElementLength(EXS_LittleEndianImplicit, EET_ExplicitLength))
  {
    throw Unwritable(path, { cause != 0 ? cause : EIO, std::generic_category() });
  }
}

std::string
NewDicomIdentifier()
{
  OFUUID::BinaryRepresentation bytes{};
  std::random_device random;
  std::generate(std::begin(bytes.value), std::end(bytes.value), std::ref(random));
  bytes.value[6] = (bytes.value[6] & 0x0F) | 0x40; // version 4 of RFC 4122
  bytes.value[8] = (bytes.value[8] & 0x3F) | 0x80;
  OFString text;
  OFUUID(bytes).toString(text, OFUUID::ER_RepresentationOID);
  return { text.data(), text.size() };
}
} // namespace itk::ocrdir
