#include "formats/DicomSlices.h"

#include "formats/Bytes.h"
#include "formats/DicomPixels.h"

namespace itk::ocrdir
{
namespace
{
using namespace dicom;

/** Where a frame's attributes are looked for: in its own groups, in the shared ones, and in the data set. */
struct Attributes
{
  std::vector<double>
  operator()(Tag group, Tag tag) const
  {
    for (const DicomSet & place : { tile, own.First(group), shared.First(group) })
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
  DicomSet tile{}; // of a mosaic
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
    return region.Number(RegionUnit, 0) == centimetres ? 10 * std::abs(region.Number(tag, 0.1)) : 1;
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
  const std::string_view bytes = set.Bytes(set.Has(SiemensHeader) ? SiemensHeader : LaterSiemensHeader);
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

/** A private element, whose type an implicit syntax leaves unknown. */
double
MosaicCount(const DicomSet & set)
{
  const std::string_view bytes = set.Bytes(MosaicTiles);
  return bytes.size() == 2 ? ValueAt<std::uint16_t>(bytes.data(), !IsLittleEndian()) : 0;
}

/** United Imaging's mosaic is as wide as the square that would hold its slices, and gives each its position. */
std::vector<DicomSlice>
GridTilesOf(const DicomSet & set, const DicomSlice & whole)
{
  const std::vector<DicomSet> items = set.Items(UnitedImagingTiles);
  const int count = static_cast<int>(items.size());
  const int across = static_cast<int>(std::ceil(std::sqrt(count)));
  const int down = count == 0 ? 0 : (count + across - 1) / across;
  const Index3 & size = whole.grid.size;
  const auto placed = [](const DicomSet & item) { return item.Numbers(Position).size() == 3; };
  if (count == 0 || size[0] % across != 0 || size[1] % down != 0 || !std::all_of(items.begin(), items.end(), placed))
  {
    throw Fault(whole.stored->name,
                "it is a mosaic that does not say where its slices lie; export it with its private tags");
  }
  std::vector<DicomSlice> tiles(count, whole);
  for (int i = 0; i < count; ++i)
  {
    DicomSlice & tile = tiles[i];
    tile.grid.size = { size[0] / across, size[1] / down, 1 };
    tile.first = { i % across * tile.grid.size[0], i / across * tile.grid.size[1], 0 };
    Place({ set, {}, {}, {}, items[i] }, tile);
  }
  return tiles;
}

/** A mosaic lays its slices out in a square. Its position is that of a slice as large as the whole. */
std::vector<DicomSlice>
TilesOf(const DicomSet & set, const DicomSlice & whole)
{
  const std::vector<double> stated = SiemensNumbers(set, "NumberOfImagesInMosaic");
  const int count = static_cast<int>(std::clamp(stated.empty() ? MosaicCount(set) : stated[0], 0.0, 65535.0));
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
    const bool rescaled = !stored->color && !set.Has(ModalityTable);
    slice.slope = !rescaled ? 1 : set.Number(DoseScale, find(RescaleGroup, Slope, 1));
    slice.slope = slice.slope != 0 ? slice.slope : 1;
    slice.intercept = !rescaled ? 0 : find(RescaleGroup, Intercept, 0);
    slice.bits = static_cast<int>(std::clamp(set.Number(BitsStored, 64), 1.0, 64.0));
    slice.seconds = set.Number(FrameTime, find(TimingGroup, RepetitionTime, 1000)) / 1000;
    slice.turn = { set.Number(EchoNumber, 0), find.own.First(ContentGroup).Number(TimeIndex, 0),
                   set.Number(TimePoint, 0), set.Number(AcquisitionNumber, 0), set.Number(InstanceNumber, 0) };
    const std::vector<double> indices = find(ContentGroup, DimensionIndices);
    slice.turn.insert(slice.turn.end(), indices.begin(), indices.end());
    slice.turn.push_back(frame);
  }
  if (set.Text(ImageType).find("MOSAIC") != std::string::npos && size[2] == 1)
  {
    return TilesOf(set, slices.front());
  }
  if (set.Text(ImageType).find("VFRAME") != std::string::npos && size[2] == 1)
  {
    return GridTilesOf(set, slices.front());
  }
  if (!find.own.Has(PositionGroup) && (size[2] > 1 || set.Has(DoseOffsets)))
  {
    PlaceFrames(set, slices);
  }
  return slices;
}
} // namespace itk::ocrdir
