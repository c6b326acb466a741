#include "formats/Bytes.h"
#include "formats/Formats.h"
#include "formats/Library.h"
#include "formats/NrrdWriter.h"
#include "formats/Picture.h"
#include "formats/TiffLayout.h"

#include "NrrdIO.h"

// NrrdIO reads the file. ITK's reader on top of it misplaces some spaces, and takes every list for a vector.

namespace itk::ocrdir
{
namespace
{
using Loaded = std::shared_ptr<Nrrd>;

Loaded
Read(const Path & path, bool pixels)
{
  Loaded nrrd(nrrdNew(), nrrdNuke);
  const std::shared_ptr<NrrdIoState> state(nrrdIoStateNew(), nrrdIoStateNix);
  nrrdIoStateSet(state.get(), nrrdIoStateSkipData, pixels ? 0 : 1);
  std::string problem;
  CallLibrary([&] {
    if (nrrdLoad(nrrd.get(), path.string().c_str(), state.get()) != 0)
    {
      problem = Trim(std::shared_ptr<char>(biffGetDone(NRRD), std::free).get());
    }
  });
  if (problem.find("bz") != std::string::npos && problem.find("ncoding") != std::string::npos)
  {
    throw Fault(path, "it is compressed with bzip2, which is not supported; save it with gzip");
  }
  if (!problem.empty())
  {
    problem.erase(0, problem.rfind('\n') + 1);
    throw Damaged(path, problem.substr(std::min(problem.find(": ") + 2, problem.size()), 160));
  }
  return nrrd;
}

/** The part that each axis of the file plays. */
struct Axes
{
  std::vector<unsigned> space;
  std::optional<unsigned> channels;
  std::optional<unsigned> volumes;
};

bool
StartsWith(const std::string & text, std::initializer_list<const char *> starts)
{
  return std::any_of(starts.begin(), starts.end(), [&](const char * start) { return text.rfind(start, 0) == 0; });
}

/** Returns whether the keys mark a sequence. */
bool
ReadKeys(const Nrrd & nrrd, NrrdOrigin & origin, Image & image)
{
  bool sequence = false;
  for (unsigned i = 0; i < nrrdKeyValueSize(&nrrd); ++i)
  {
    const std::string key = nrrd.kvp[std::size_t{ 2 } * i];
    const std::string value = nrrd.kvp[std::size_t{ 2 } * i + 1];
    sequence = sequence || StartsWith(key, { "axis ", "MultiVolume.", "DWMRI_" });
    origin.segments = origin.segments || StartsWith(key, { "Segment0_" });
    origin.gradients = origin.gradients || StartsWith(key, { "DWMRI_" });
    if (key == "displacement field type" && Lower(Trim(value)) == "modeling")
    {
      origin.modeling = true;
      image.notes.push_back(image.name +
                            ": this modeling field sends moving points to fixed ones, so a chain takes its inverse");
    }
    if (StartsWith(key, { "Segment", "axis ", "MultiVolume.", "DataNodeClassName", "displacement field type" }))
    {
      origin.keys.emplace_back(key, value);
    }
    image.movingPicture = key == MovingPictureKey ? ParseMovingPicture(value) : image.movingPicture;
  }
  return sequence;
}

Axes
AxesOf(const Nrrd & nrrd, bool sequence, bool segments, const Path & path)
{
  const auto * const first = std::begin(nrrd.axis);
  const auto directed = [&](const NrrdAxisInfo & axis) {
    return nrrd.spaceDim > 0 && !std::isnan(axis.spaceDirection[0]);
  };
  const bool anyDirected = std::any_of(first, first + nrrd.dim, directed);
  Axes axes;
  for (unsigned a = 0; a < nrrd.dim; ++a)
  {
    const int kind = nrrd.axis[a].kind;
    const bool domain = anyDirected ? directed(nrrd.axis[a]) : kind == nrrdKindUnknown || nrrdKindIsDomain(kind) != 0;
    if (domain && kind != nrrdKindTime && axes.space.size() < 3)
    {
      axes.space.push_back(a);
      continue;
    }
    // A plain list is a voxel's values if it comes first, or if it could be a field's, as ITK takes it.
    const bool list = kind == nrrdKindList || kind == nrrdKindUnknown;
    const bool field = nrrd.type >= nrrdTypeFloat && nrrd.axis[a].size == nrrd.dim - 1;
    const bool series = domain || kind == nrrdKindTime || (list && !segments && (sequence || (a > 0 && !field)));
    std::optional<unsigned> & role = series && (a > 0 || nrrd.dim < 5) ? axes.volumes : axes.channels;
    if (role || kind == nrrdKindComplex)
    {
      throw Fault(path, "it has complex values, or too many axes; save one real image of it");
    }
    role = a;
  }
  if (axes.space.size() < 2 || (axes.channels && axes.volumes && *axes.channels != 0))
  {
    throw Fault(path, "its axes are not those of a 2D or 3D image; give one that is");
  }
  return axes;
}

Affine
ToLps(int space)
{
  const bool right = space == nrrdSpaceRightAnteriorSuperior || space == nrrdSpaceRightAnteriorSuperiorTime;
  const bool anterior = right || space == nrrdSpaceLeftAnteriorSuperior || space == nrrdSpaceLeftAnteriorSuperiorTime;
  return Scaling({ right ? -1.0 : 1, anterior ? -1.0 : 1, 1 });
}

Geometry
GridOf(const Nrrd & nrrd, const std::vector<unsigned> & axes)
{
  const auto count = static_cast<unsigned>(axes.size());
  const unsigned coordinates = std::min(nrrd.spaceDim, 3U);
  Geometry grid{ static_cast<int>(std::max(count, coordinates)), { 1, 1, 1 }, {} };
  Affine & map = grid.indexToPoint;
  for (unsigned a = 0; a < count; ++a)
  {
    const NrrdAxisInfo & axis = nrrd.axis[axes[a]];
    grid.size[a] = static_cast<int>(axis.size);
    map.matrix[a][a] = std::isnan(axis.spacing) ? 1 : axis.spacing;
    for (unsigned r = 0; r < coordinates && !std::isnan(axis.spaceDirection[0]); ++r)
    {
      map.matrix[r][a] = axis.spaceDirection[r];
    }
    map.offset[a] = std::isnan(axis.min) ? 0 : axis.min + (axis.center == nrrdCenterNode ? 0 : map.matrix[a][a] / 2);
  }
  for (unsigned r = 0; r < coordinates && !std::isnan(nrrd.spaceOrigin[0]); ++r)
  {
    map.offset[r] = nrrd.spaceOrigin[r];
  }
  if (count < coordinates) // a slice in space
  {
    const Vector3 normal = Cross(map.Linear({ 1, 0, 0 }), map.Linear({ 0, 1, 0 }));
    for (int r = 0; r < 3; ++r)
    {
      map.matrix[r][2] = normal[r] / Norm(normal);
    }
  }
  map = ToLps(nrrd.space) * map;
  return grid;
}

/** Move an axis of the pixels to the front or the back. */
void
MoveAxis(const Nrrd & nrrd, unsigned axis, unsigned from, bool toFront, Image & image)
{
  std::size_t before = 1;
  for (unsigned a = from; a < axis; ++a)
  {
    before *= nrrd.axis[a].size;
  }
  const std::size_t length = nrrd.axis[axis].size;
  const std::size_t item = SizeOf(image.type) * (from > 0 ? image.channels : 1);
  const std::size_t after = image.Bytes() / (item * before * length);
  if ((toFront ? before : after) == 1)
  {
    return;
  }
  const Image old = image;
  image.Allocate();
  if (!toFront)
  {
    return Transpose(old.As<char>(), after, length, before * item, image.As<char>());
  }
  for (std::size_t at = 0; at < image.Bytes(); at += item * before * length)
  {
    Transpose(old.As<char>() + at, length, before, item, image.As<char>() + at);
  }
}

void
DescribeChannels(const Nrrd & nrrd, const NrrdAxisInfo & axis, Image & image)
{
  const bool real = nrrd.type >= nrrdTypeFloat;
  const bool list = axis.kind == nrrdKindList || axis.kind == nrrdKindUnknown;
  image.channels = static_cast<int>(axis.size);
  image.separateChannels = image.nrrd->segments || (list && !real && (image.type != Scalar::UInt8 || axis.size > 4));
  const bool named = axis.kind >= nrrdKind3Color && axis.kind <= nrrdKindRGBAColor;
  image.color = !image.separateChannels && axis.size > 1 && (named || (image.type == Scalar::UInt8 && axis.size <= 4));
  if (real && !image.color && axis.size == 3 && ToLps(nrrd.space).matrix != Affine{}.matrix)
  {
    image.notes.push_back(image.name + ": its space is not LPS, but its vectors were taken as LPS, as ITK takes them");
  }
}

/** ITK passes over both, and a result must lie where ITK puts its input. */
void
NoteUnitsAndFrame(const Nrrd & nrrd, const Axes & axes, Image & image)
{
  const char * const stated = nrrd.spaceUnits[0] != nullptr ? nrrd.spaceUnits[0] : nrrd.axis[axes.space.front()].units;
  if (const std::string unit = stated != nullptr ? stated : "";
      !unit.empty() && MillimetresOf(unit) != 1 && Lower(unit).rfind("pix", 0) != 0)
  {
    image.notes.push_back(image.name + ": its lengths are in " + unit.substr(0, 20) +
                          ", and were taken for mm, as ITK takes them");
  }
  bool turned = false;
  for (unsigned i = 0; i < nrrd.spaceDim * nrrd.spaceDim; ++i)
  {
    turned = turned || std::abs(nrrd.measurementFrame[i / nrrd.spaceDim][i % nrrd.spaceDim] -
                                (i % (nrrd.spaceDim + 1) == 0 ? 1 : 0)) > 1e-6;
  }
  if (turned && axes.channels)
  {
    image.notes.push_back(image.name + ": its measurement frame was not applied to its components");
  }
}

Image
OpenNrrd(const Path & path)
{
  const Loaded header = Read(path, false);
  const Nrrd & nrrd = *header;
  if (nrrd.type == nrrdTypeBlock ||
      std::any_of(nrrd.axis, nrrd.axis + nrrd.dim, [](const NrrdAxisInfo & axis) { return axis.size > 1000000000; }))
  {
    throw Fault(path, "its pixel type or its size is not supported; convert it to real numbers");
  }
  Image image;
  image.name = path;
  image.type = ScalarOf(8 * static_cast<int>(nrrdElementSize(&nrrd)), nrrd.type % 2 == 1, nrrd.type >= nrrdTypeFloat);
  NrrdOrigin origin;
  const bool sequence = ReadKeys(nrrd, origin, image);
  const Axes axes = AxesOf(nrrd, sequence, origin.segments, path);
  image.grid = GridOf(nrrd, axes.space);
  if (axes.volumes)
  {
    const NrrdAxisInfo & axis = nrrd.axis[*axes.volumes];
    const double step = nrrd.spaceDim > 3 ? axis.spaceDirection[3] : axis.spacing;
    image.volumes = static_cast<int>(axis.size);
    image.volumeSpacing = step > 0 ? step : 1;
    origin.listsVolumes = nrrd.spaceDim > 0 && nrrd.spaceDim <= 3;
    origin.volumesFirst = *axes.volumes == 0;
  }
  if (const int kind = axes.channels ? nrrd.axis[*axes.channels].kind : 0; kind >= nrrdKind2DSymMatrix)
  {
    origin.matrixKind = airEnumStr(nrrdKind, kind);
  }
  NoteUnitsAndFrame(nrrd, axes, image);
  image.nrrd = std::make_shared<NrrdOrigin>(origin);
  if (axes.channels)
  {
    DescribeChannels(nrrd, nrrd.axis[*axes.channels], image);
  }
  RequireRoom(path, image.ClaimedBytes(), ExtensionOf(path) == ".nhdr" ? 1e12 : 1040);

  image.loader = [path, axes](Image & loaded) {
    const Loaded whole = Read(path, true);
    if (nrrdElementNumber(whole.get()) * nrrdElementSize(whole.get()) != loaded.Bytes())
    {
      throw Fault(path, "it changed while it was read; try again");
    }
    loaded.data = { whole, whole->data };
    if (axes.channels)
    {
      MoveAxis(*whole, *axes.channels, 0, true, loaded);
    }
    if (axes.volumes)
    {
      MoveAxis(*whole, *axes.volumes, axes.channels ? 1 : 0, false, loaded);
    }
  };
  return image;
}
} // namespace

const ImageFormat NrrdFormat{ "NRRD", { ".nrrd" }, { ".nhdr" }, OpenNrrd, WriteNrrd };
} // namespace itk::ocrdir
