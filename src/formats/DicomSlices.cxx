#include "formats/DicomSlices.h"

#include "formats/Bytes.h"
#include "formats/DicomPixels.h"

namespace itk::ocrdir
{
namespace
{
constexpr Tag ImageType = 0x00080008;
constexpr Tag Modality = 0x00080060;
constexpr Tag Thickness = 0x00180050;
constexpr Tag RepetitionTime = 0x00180080;
constexpr Tag EchoNumber = 0x00180086;
constexpr Tag SliceStep = 0x00180088;
constexpr Tag FrameTime = 0x00181063;
constexpr Tag FrameTimes = 0x00181065;
constexpr Tag ImagerSpacing = 0x00181164;
constexpr Tag ScannedSpacing = 0x00182010;
constexpr Tag UltrasoundRegions = 0x00186011;
constexpr Tag RegionUnit = 0x00186024;
constexpr Tag RegionStepX = 0x0018602C;
constexpr Tag RegionStepY = 0x0018602E;
constexpr Tag MosaicTiles = 0x0019100A;
constexpr Tag AcquisitionNumber = 0x00200012;
constexpr Tag InstanceNumber = 0x00200013;
constexpr Tag Position = 0x00200032;
constexpr Tag Orientation = 0x00200037;
constexpr Tag TimePoint = 0x00200100;
constexpr Tag ContentGroup = 0x00209111;
constexpr Tag PositionGroup = 0x00209113;
constexpr Tag OrientationGroup = 0x00209116;
constexpr Tag TimeIndex = 0x00209128;
constexpr Tag PixelSpacing = 0x00280030;
constexpr Tag BitsStored = 0x00280101;
constexpr Tag Intercept = 0x00281052;
constexpr Tag Slope = 0x00281053;
constexpr Tag MeasuresGroup = 0x00289110;
constexpr Tag RescaleGroup = 0x00289145;
constexpr Tag SiemensHeader = 0x00291010;
constexpr Tag Detectors = 0x00540022;
constexpr Tag PortalSpacing = 0x30020011;
constexpr Tag DoseOffsets = 0x3004000C;
constexpr Tag DoseScale = 0x3004000E;
constexpr Tag SharedGroups = 0x52009229;
constexpr Tag FrameGroups = 0x52009230;

/** Where a frame's attributes are looked for: in its own groups, in the shared ones, and in the data set. */
struct Attributes
{
  std::vector<double>
  operator()(Tag group, Tag tag) const
  {
    for (const DicomSet & place : { own.First(group), shared.First(group) })
    {
      if (place.Has(tag))
      {
        return place.Numbers(tag);
      }
    }
    return (whole.Has(tag) ? whole : detector).Numbers(tag);
  }

  double
  operator()(Tag group, Tag tag, double otherwise) const
  {
    const std::vector<double> numbers = (*this)(group, tag);
    return numbers.empty() ? otherwise : numbers.front();
  }

  const DicomSet & whole;
  DicomSet shared;
  DicomSet detector; // of nuclear medicine
  DicomSet own{};
};

Vector3
SpacingOf(const Attributes & find)
{
  double step = find(MeasuresGroup, SliceStep, 0);
  step = step != 0 ? step : find(MeasuresGroup, Thickness, 0);
  step = step != 0 ? step : 1;
  for (const Tag tag : { PixelSpacing, ImagerSpacing, ScannedSpacing, PortalSpacing })
  {
    if (const auto spacing = find(MeasuresGroup, tag); spacing.size() == 2 && std::min(spacing[0], spacing[1]) > 0)
    {
      return { spacing[1], spacing[0], step };
    }
  }
  constexpr int centimetres = 3;
  const DicomSet region = find.whole.First(UltrasoundRegions);
  const auto along = [&](Tag tag) {
    return region.Binary(RegionUnit, 0) == centimetres ? 10 * std::abs(region.Binary(tag, 0.1, true)) : 1;
  };
  return { along(RegionStepX), along(RegionStepY), step };
}

void
Place(const Attributes & find, DicomSlice & slice)
{
  std::vector<double> cosines = find(OrientationGroup, Orientation);
  Matrix3 axes = Affine{}.matrix;
  if (cosines.size() == 6 &&
      Norm(Cross({ cosines[0], cosines[1], cosines[2] }, { cosines[3], cosines[4], cosines[5] })) > 0.1)
  {
    axes = { { { cosines[0], cosines[1], cosines[2] }, { cosines[3], cosines[4], cosines[5] } } };
    // The cosines are rounded, and other tools need a right angle.
    axes[1] = Cross(Cross(axes[0], axes[1]), axes[0]);
    axes[2] = Cross(axes[0], axes[1]);
  }
  const Vector3 spacing = SpacingOf(find);
  for (int i = 0; i < 9; ++i)
  {
    slice.grid.indexToPoint.matrix[i % 3][i / 3] = axes[i / 3][i % 3] / Norm(axes[i / 3]) * spacing[i / 3];
  }
  const std::vector<double> position = find(PositionGroup, Position);
  slice.placed = position.size() == 3;
  slice.grid.indexToPoint.offset = slice.placed ? Vector3{ position[0], position[1], position[2] } : Vector3{};
}

/** The numbers of an entry in Siemens' private header: after 84 bytes, items of four integers and a text. */
std::vector<double>
SiemensNumbers(const DicomSet & set, const std::string & entry)
{
  const std::string_view bytes = set.Bytes(set.Has(SiemensHeader) ? SiemensHeader : SiemensHeader + 0x100);
  std::size_t at = bytes.find(entry + '\0');
  std::vector<double> numbers;
  for (at = at == std::string::npos ? bytes.size() : at + 84; at + 16 < bytes.size() && numbers.size() < 3;)
  {
    const std::size_t length = ValueAt<std::uint32_t>(&bytes[at + 4], false);
    const std::string_view text = bytes.substr(at + 16, length);
    const std::optional<double> number = ParseNumber(std::string(text.substr(0, text.find('\0'))));
    if (!number)
    {
      break;
    }
    numbers.push_back(*number);
    at += 16 + (length + 3) / 4 * 4;
  }
  return numbers;
}

/** A mosaic lays its slices out in a square. Its position is that of a slice as large as the whole. */
std::vector<DicomSlice>
TilesOf(const DicomSet & set, const DicomSlice & whole)
{
  const std::vector<double> stated = SiemensNumbers(set, "NumberOfImagesInMosaic");
  const int count = static_cast<int>(std::clamp(stated.empty() ? set.Binary(MosaicTiles, 0) : stated[0], 0.0, 65535.0));
  const int side = static_cast<int>(std::ceil(std::sqrt(count)));
  const Index3 & size = whole.grid.size;
  if (count == 0 || size[0] % side != 0 || size[1] % side != 0)
  {
    throw Fault(whole.stored->name,
                "it is a mosaic that does not say how many slices it has; export it with its private tags");
  }
  const std::vector<double> normal = SiemensNumbers(set, "SliceNormalVector");
  const bool backwards =
    normal.size() == 3 && Dot({ normal[0], normal[1], normal[2] }, whole.grid.indexToPoint.Linear({ 0, 0, 1 })) < 0;
  std::vector<DicomSlice> tiles(count, whole);
  for (int i = 0; i < count; ++i)
  {
    Geometry & grid = tiles[i].grid;
    grid.size = { size[0] / side, size[1] / side, 1 };
    grid.indexToPoint.offset =
      grid.indexToPoint(0.5 * (ToVector(size) - ToVector(grid.size)) + ToVector({ 0, 0, backwards ? -i : i }));
    tiles[i].first = { i % side * grid.size[0], i / side * grid.size[1], 0 };
    tiles[i].placed = true;
  }
  return tiles;
}

/** For frames with no positions of their own: the planes of a dose, a film, or a plain stack. */
void
PlaceFrames(const DicomSet & set, std::vector<DicomSlice> & slices)
{
  const std::vector<double> offsets = set.Numbers(DoseOffsets);
  const bool film = set.Has(FrameTime) || set.Has(FrameTimes);
  if (!offsets.empty() && offsets.size() < slices.size())
  {
    throw Damaged(slices[0].stored->name, "it has more frames than offsets for them");
  }
  if (!film && offsets.empty() && !slices[0].placed)
  {
    return;
  }
  // A dose's offsets are relative to its position, unless the first is that position's z.
  const double start =
    !offsets.empty() && std::abs(offsets[0] - slices[0].grid.indexToPoint.offset[2]) < 1e-3 ? offsets[0] : 0;
  for (std::size_t i = 0; i < slices.size(); ++i)
  {
    Geometry & grid = slices[i].grid;
    const double steps =
      offsets.empty() ? (film ? 0 : static_cast<double>(i)) : (offsets[i] - start) / Spacing(grid)[2];
    grid.indexToPoint.offset = grid.indexToPoint({ 0, 0, steps });
    slices[i].placed = true;
  }
}
} // namespace

std::vector<DicomSlice>
SlicesOf(const DicomSet & set, const std::string & name)
{
  if (set.Text(Modality) == "SEG")
  {
    throw Fault(name, "this is a DICOM segmentation; convert it to labels, for example with dcmqi");
  }
  const auto stored = std::make_shared<const Image>(DescribeDicomPixels(set, name));
  const Index3 & size = stored->grid.size;
  const std::vector<DicomSet> groups = set.Items(FrameGroups);
  if (size[2] > 1000000 || (!groups.empty() && groups.size() < static_cast<std::size_t>(size[2])))
  {
    throw Fault(name, "it has more than a million frames, or more than it describes; export it again");
  }
  Attributes find{ set, set.First(SharedGroups), set.First(Detectors) };
  std::vector<DicomSlice> slices;
  for (int frame = 0; frame < size[2]; ++frame)
  {
    find.own = groups.empty() ? DicomSet() : groups[frame];
    DicomSlice & slice = slices.emplace_back(DicomSlice{ stored, { 0, 0, frame }, { 3, { size[0], size[1], 1 }, {} } });
    Place(find, slice);
    slice.slope = stored->color ? 1 : set.Number(DoseScale, find(RescaleGroup, Slope, 1));
    slice.slope = slice.slope != 0 ? slice.slope : 1;
    slice.intercept = stored->color ? 0 : find(RescaleGroup, Intercept, 0);
    slice.bits = static_cast<int>(std::clamp(set.Binary(BitsStored, 64), 1.0, 64.0));
    slice.seconds = set.Number(FrameTime, set.Number(RepetitionTime, 1000)) / 1000;
    slice.turn = { set.Number(EchoNumber, 0),     find.own.First(ContentGroup).Binary(TimeIndex, 0),
                   set.Number(TimePoint, 0),      set.Number(AcquisitionNumber, 0),
                   set.Number(InstanceNumber, 0), static_cast<double>(frame) };
  }
  if (set.Text(ImageType).find("MOSAIC") != std::string::npos && size[2] == 1)
  {
    return TilesOf(set, slices.front());
  }
  if (!find.own.Has(PositionGroup) && (size[2] > 1 || set.Has(DoseOffsets)))
  {
    PlaceFrames(set, slices);
  }
  return slices;
}
} // namespace itk::ocrdir
