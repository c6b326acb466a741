#include "formats/DicomWriter.h"

#include "formats/DicomFile.h"
#include "system/Text.h"

#include <ctime>
#include <set>

namespace itk::ocrdir
{
namespace
{
using namespace dicom;
using Numbers = std::vector<double>;
constexpr const char * Storage = "1.2.840.10008.5.1.4.1.1.";

DicomSet
HeaderOf(const Image & image)
{
  return image.dicom && !image.dicom->files.empty() ? DicomSet::Open(image.dicom->files.front()) : DicomSet();
}

void
Copy(const DicomSet & from, std::initializer_list<Tag> tags, const DicomSet & to)
{
  for (const Tag tag : tags)
  {
    to.Set(tag, from.Text(tag));
  }
}

void
SetNow(Tag date, Tag time, const DicomSet & set)
{
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  std::array<char, 16> text{};
  const std::string both(text.data(),
                         std::strftime(text.data(), text.size(), "%Y%m%d%H%M%S", localtime_r(&now, &parts)));
  set.Set(date, both.substr(0, 8));
  set.Set(time, both.substr(8));
}

DicomSet
NewObject(const DicomSet & like,
          const std::string & kind,
          const std::string & modality,
          const std::string & series = NewDicomIdentifier())
{
  DicomSet set = DicomSet::New();
  like.Has(CharacterSet) ? Copy(like, { CharacterSet }, set) : void();
  Copy(like,
       { PatientName, PatientIdentifier, BirthDate, Sex, StudyIdentifier, StudyDate, StudyTime, StudyNumber,
         StudyDescription, AccessionNumber, ReferringPhysician, FrameIdentifier, PositionReference },
       set);
  set.Set(ClassIdentifier, Storage + kind);
  set.Set(InstanceIdentifier, NewDicomIdentifier());
  set.Set(SeriesIdentifier, series);
  set.Set(Modality, modality);
  set.Set(SeriesNumber, "900");
  set.Set(SeriesDescription, "Deformed by ocrdir");
  set.Set(InstanceNumber, "1");
  set.Set(Manufacturer, "itk-ocrdir");
  set.Set(ModelName, "ocrdir");
  set.Set(SerialNumber, "0");
  set.Set(SoftwareVersion, OCRDIR_VERSION);
  return set;
}

void
SetPlane(const Geometry & grid, int slice, const DicomSet & set)
{
  const Vector3 spacing = Spacing(grid);
  const Vector3 row = grid.indexToPoint.Linear({ 1 / spacing[0], 0, 0 });
  const Vector3 column = grid.indexToPoint.Linear({ 0, 1 / spacing[1], 0 });
  const Vector3 corner = grid.indexToPoint(ToVector({ 0, 0, slice }));
  set.Set(Position, Numbers(corner.begin(), corner.end()));
  set.Set(Orientation, Numbers{ row[0], row[1], row[2], column[0], column[1], column[2] });
}

void
SetPixels(const Geometry & grid,
          int slice,
          bool isSigned,
          const std::vector<std::uint16_t> & words,
          const DicomSet & set)
{
  constexpr double bits = 16;
  SetPlane(grid, slice, set);
  const Vector3 spacing = Spacing(grid);
  const Vector3 size = ToVector(grid.size);
  set.Set(PixelSpacing, Numbers{ spacing[1], spacing[0] });
  set.Set(Photometric, "MONOCHROME2");
  for (const auto & [tag, value] : { std::pair(Thickness, spacing[2]),
                                     { Samples, 1 },
                                     { Rows, size[1] },
                                     { Columns, size[0] },
                                     { BitsAllocated, bits },
                                     { BitsStored, bits },
                                     { HighBit, bits - 1 },
                                     { Signed, isSigned ? 1 : 0 } })
  {
    set.Set(tag, Numbers{ value });
  }
  set.SetWords(Integers, words);
}

/** The class and the identifier of each slice's file. */
std::vector<std::array<std::string, 2>>
InstancesOf(const Image & image)
{
  std::vector<std::array<std::string, 2>> instances;
  const std::vector<std::string> & files = image.dicom->files;
  for (std::size_t i = 0; i < files.size(); ++i)
  {
    const DicomSet set = i > 0 && files[i] == files[i - 1] ? DicomSet() : DicomSet::Open(files[i]);
    instances.push_back(set.Has(InstanceIdentifier) || i == 0
                          ? std::array{ set.Text(ClassIdentifier), set.Text(InstanceIdentifier) }
                          : instances.back());
  }
  return instances;
}

void
Refer(const std::array<std::string, 2> & instance, const DicomSet & item)
{
  item.Set(ReferencedClass, instance[0]);
  item.Set(ReferencedInstance, instance[1]);
}

void
ReferToAll(const std::vector<std::array<std::string, 2>> & instances, Tag sequence, const DicomSet & set)
{
  for (const auto & instance : std::set(instances.begin(), instances.end()))
  {
    Refer(instance, set.Append(sequence));
  }
}

Numbers
Flat(const std::vector<Vector3> & points)
{
  Numbers numbers;
  for (const Vector3 & point : points)
  {
    std::transform(point.begin(), point.end(), std::back_inserter(numbers),
                   [](double x) { return std::round(1e4 * x) / 1e4; });
  }
  return numbers;
}

/** Names are UTF-8, and a patient's in Latin-1 is brought to it. Another character set cannot be, and stays. */
std::string
Encoded(const std::string & text, const DicomSet & set)
{
  const std::string present = set.Text(CharacterSet);
  if (std::any_of(text.begin(), text.end(), [](unsigned char c) { return c > 127; }) &&
      (present.empty() || present == "ISO_IR 100"))
  {
    for (const Tag tag : { PatientName, PatientIdentifier, StudyDescription, ReferringPhysician })
    {
      set.Set(tag, DecodeText(set.Text(tag)));
    }
    set.Set(CharacterSet, "ISO_IR 192");
  }
  return text;
}
} // namespace

void
RequireDicomImage(const std::optional<Image> & image, const std::string & role)
{
  if (!image || !image->dicom || image->dicom->slices.empty() || image->dicom->frame.empty())
  {
    throw Error((image ? image->name + ": it is no DICOM image with a frame of reference; " : "") +
                std::string("to write DICOM, give a DICOM series as ") + role);
  }
}

std::string
UnitsOf(const Image & dose)
{
  const DicomSet header = HeaderOf(dose);
  return header.Text(DoseUnits) + (header.Has(DoseType) ? ", " + header.Text(DoseType) : "");
}

void
WriteDose(const Image & dose, const std::vector<Image> & parts, const Image & like, const Path & path)
{
  const DicomSet source = HeaderOf(parts.front());
  const DicomSet set = NewObject(HeaderOf(like), "481.2", "RTDOSE");
  set.Set(Operator, "");
  Copy(source, { DoseUnits, DoseType }, set);
  std::vector<std::array<std::string, 2>> plans;
  for (const Image & part : parts)
  {
    for (const DicomSet & plan : HeaderOf(part).Items(ReferencedPlans))
    {
      plans.push_back({ plan.Text(ReferencedClass), plan.Text(ReferencedInstance) });
    }
  }
  ReferToAll(plans, ReferencedPlans, set);
  set.Set(DoseSummation, set.Items(ReferencedPlans).size() > 1 ? "MULTI_PLAN" : "PLAN");

  const bool isSigned = source.Text(DoseType) == "ERROR";
  const float * const values = dose.As<float>();
  double largest = 1e-6;
  std::for_each_n(values, dose.Values(), [&](float value) {
    largest = std::isfinite(value) ? std::max<double>(largest, std::abs(value)) : largest;
  });
  set.Set(DoseScale, Numbers{ largest / (isSigned ? 32000 : 65000) });
  const double scale = set.Number(DoseScale, 1);
  std::vector<std::uint16_t> words;
  words.reserve(dose.Values());
  std::for_each_n(values, dose.Values(), [&](float value) {
    words.push_back(
      static_cast<std::uint16_t>(std::isfinite(value) && (isSigned || value > 0) ? std::lround(value / scale) : 0));
  });
  SetPixels(dose.grid, 0, isSigned, words, set);
  Numbers offsets;
  for (int z = 0; z < dose.grid.size[2]; ++z)
  {
    offsets.push_back(z * Spacing(dose.grid)[2]);
  }
  if (offsets.size() > 1)
  {
    set.Set(Frames, std::to_string(offsets.size()));
    set.Set(FrameIncrement, "(3004,000c)");
    set.Set(DoseOffsets, offsets);
  }
  set.Save(path);
}

void
WriteStructureSet(const std::vector<Structure> & structures, const Image & like, const Path & path)
{
  const DicomSet header = HeaderOf(like);
  const DicomSet set = NewObject(header, "481.3", "RTSTRUCT");
  set.Set(Operator, "");
  set.Set(StructureSetLabel, "Deformed");
  SetNow(StructureSetDate, StructureSetTime, set);
  const auto instances = InstancesOf(like);
  const DicomSet frame = set.Append(ReferencedFrames);
  Copy(header, { FrameIdentifier }, frame);
  const DicomSet study = frame.Append(RtStudies);
  Refer({ "1.2.840.10008.3.1.2.3.1", header.Text(StudyIdentifier) }, study);
  const DicomSet series = study.Append(RtSeries);
  Copy(header, { SeriesIdentifier }, series);
  ReferToAll(instances, ContourImages, series);

  const std::vector<Geometry> & slices = like.dicom->slices;
  const Affine toIndex = Inverse(slices.front().indexToPoint);
  for (const Structure & structure : structures)
  {
    const std::string number = std::to_string(structure.number);
    const DicomSet roi = set.Append(RoiList);
    roi.Set(RoiNumber, number);
    roi.Set(RoiFrame, like.dicom->frame);
    roi.Set(RoiName, Encoded(structure.name, set));
    roi.Set(RoiAlgorithm, "AUTOMATIC");
    const DicomSet observation = set.Append(RoiObservations);
    observation.Set(ObservationNumber, number);
    observation.Set(ReferencedRoi, number);
    observation.Set(RoiType, structure.type);
    observation.Set(RoiInterpreter, "");
    const DicomSet contours = set.Append(RoiContours);
    contours.Set(ReferencedRoi, number);
    structure.color.size() == 3 ? contours.Set(RoiColor, structure.color) : void();
    const auto add = [&](const std::vector<Vector3> & points, const char * type) {
      const auto away = [&](const Geometry & slice) {
        return std::abs(toIndex(slice.indexToPoint.offset)[2] - toIndex(points[0])[2]);
      };
      const auto nearest = std::min_element(slices.begin(), slices.end(),
                                            [&](const Geometry & a, const Geometry & b) { return away(a) < away(b); });
      const DicomSet contour = contours.Append(Contours);
      Refer(instances[nearest - slices.begin()], contour.Append(ContourImages));
      contour.Set(ContourType, type);
      contour.Set(ContourLength, std::to_string(points.size()));
      contour.Set(ContourPoints, Flat(points));
    };
    std::for_each(structure.loops.begin(), structure.loops.end(),
                  [&](const auto & loop) { add(loop, "CLOSED_PLANAR"); });
    std::for_each(structure.points.begin(), structure.points.end(),
                  [&](const Vector3 & point) { add({ point }, "POINT"); });
  }
  set.Save(path);
}

std::vector<OutputFile>
SeriesFiles(const Image & image, const Image & source, const Image & like)
{
  // Whole numbers stay so where 16 bits hold them.
  double largest = 1e-30;
  std::for_each_n(image.As<float>(), image.Values(), [&](float value) {
    largest = std::isfinite(value) ? std::max<double>(largest, std::abs(value)) : largest;
  });
  const double slope = source.type < Scalar::Float32 && largest <= 32767 ? 1 : static_cast<float>(largest / 32000);
  const auto write = [image, slope, source, like, series = NewDicomIdentifier()](int z, const Path & path) {
    // Files are written by several threads, which cannot share a data set.
    const DicomSet own = HeaderOf(source);
    const DicomSet header = HeaderOf(like);
    const std::string modality = own.Text(Modality);
    const bool isMr = modality == "MR" && own.Has(ScanningSequence) && own.Has(SequenceVariant);
    const DicomSet set = NewObject(header, modality == "CT" ? "2" : (isMr ? "4" : "7"),
                                   modality == "CT" || isMr ? modality : "OT", series);
    set.Set(ImageType, "DERIVED\\SECONDARY\\AXIAL");
    set.Set(InstanceNumber, std::to_string(z + 1));
    SetNow(ContentDate, ContentTime, set);
    Copy(header, { PatientPosition, header.Has(BodyPart) ? BodyPart : Laterality }, set);
    if (modality == "CT")
    {
      Copy(own, { Kilovolts, AcquisitionNumber }, set);
    }
    else if (isMr)
    {
      Copy(own,
           { ScanningSequence, SequenceVariant, ScanOptions, AcquisitionType, RepetitionTime, EchoTime, EchoTrain },
           set);
      own.Has(InversionTime) ? Copy(own, { InversionTime }, set) : void();
    }
    else
    {
      set.Set(ConversionType, "WSD");
      set.Set(PatientOrientation, "");
    }
    set.Set(Intercept, "0");
    set.Set(Slope, Numbers{ slope });
    set.Set(RescaleType, modality == "CT" ? "HU" : "US");
    std::vector<std::uint16_t> words(RowNumber(image.grid.size, 0, 1) * image.grid.size[0]);
    const float * const values = image.As<float>() + z * words.size();
    std::transform(values, values + words.size(), words.begin(), [&](float value) {
      return static_cast<std::uint16_t>(std::isfinite(value) ? std::lround(value / slope) : 0);
    });
    SetPixels(image.grid, z, true, words, set);
    set.Save(path);
  };
  std::vector<OutputFile> files;
  files.reserve(image.grid.size[2]);
  for (int z = 0; z < image.grid.size[2]; ++z)
  {
    files.push_back(
      { "slice-" + std::to_string(100001 + z).substr(1) + ".dcm", [=](const Path & path) { write(z, path); } });
  }
  return files;
}

void
WriteDeformableRegistration(const Image & field, const Image & like, const Image & moving, const Path & path)
{
  const DicomSet header = HeaderOf(like);
  const DicomSet set = NewObject(header, "66.3", "REG");
  SetNow(ContentDate, ContentTime, set);
  Copy(header, { header.Has(BodyPart) ? BodyPart : Laterality }, set);
  set.Set(ContentLabel, "OCRDIR");
  set.Set(ContentDescription, "");
  set.Set(ContentCreator, "");
  DicomSet item;
  for (const Image * image : { &like, &moving })
  {
    const DicomSet own = HeaderOf(*image);
    const auto instances = InstancesOf(*image);
    item = set.Append(DeformableRegistrations);
    item.Set(SourceFrame, image->dicom->frame);
    item.Set(RegistrationType, "");
    ReferToAll(instances, ReferencedImages, item);
    const bool sameStudy = own.Text(StudyIdentifier) == header.Text(StudyIdentifier);
    const DicomSet study = sameStudy ? set : set.Append(OtherStudies);
    Copy(own, { StudyIdentifier }, study);
    const DicomSet series = study.Append(ReferencedSeries);
    Copy(own, { SeriesIdentifier }, series);
    ReferToAll(instances, ReferencedInstances, series);
  }
  const DicomSet grid = item.Append(DeformationGrid);
  SetPlane(field.grid, 0, grid);
  const Vector3 size = ToVector(field.grid.size);
  const Vector3 spacing = Spacing(field.grid);
  grid.Set(GridSize, Numbers(size.begin(), size.end()));
  grid.Set(GridSpacing, Numbers(spacing.begin(), spacing.end()));
  grid.SetFloats(GridVectors, field.As<float>(), field.Values());
  set.Save(path);
}
} // namespace itk::ocrdir
