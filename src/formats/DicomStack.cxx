#include "formats/DicomPixels.h"
#include "formats/DicomSlices.h"
#include "grid/Parallel.h"
#include "system/Text.h"

#include <algorithm>
#include <numeric>

namespace itk::ocrdir
{
namespace
{
using Slices = std::vector<DicomSlice>;
constexpr const char * Remedy = "; convert it first, for example with dcm2niix";

bool
IsLike(const DicomSlice & a, const DicomSlice & b)
{
  const auto same = [&](const Vector3 & axis) {
    const Vector3 step = a.grid.indexToPoint.Linear(axis);
    return Norm(step - b.grid.indexToPoint.Linear(axis)) < 1e-3 * Norm(step);
  };
  return a.grid.size == b.grid.size && a.stored->channels == b.stored->channels && a.placed == b.placed &&
         same({ 1, 0, 0 }) && same({ 0, 1, 0 });
}

/** A series often holds a scout, or a picture of where its slices lie. */
void
DropStrays(Slices & slices, const std::string & name, Warnings & notes)
{
  DicomSlice usual; // by Boyer and Moore's vote
  int lead = 0;
  for (const DicomSlice & slice : slices)
  {
    usual = lead == 0 ? slice : usual;
    lead += IsLike(usual, slice) ? 1 : -1;
  }
  const std::size_t all = slices.size();
  slices.erase(std::remove_if(slices.begin(), slices.end(), [&](auto & slice) { return !IsLike(usual, slice); }),
               slices.end());
  if (4 * slices.size() < 3 * all)
  {
    throw Fault(name, std::string("the slices of this DICOM series differ in size or orientation") + Remedy);
  }
  if (slices.size() < all)
  {
    notes.push_back(name + ": " + std::to_string(all - slices.size()) +
                    " slices of another size or orientation were left out");
  }
}

/** The narrowest that holds the values of all the slices, once they are rescaled. */
Scalar
TypeOf(const Slices & slices)
{
  const auto all = [&](const auto & test) { return std::all_of(slices.begin(), slices.end(), test); };
  const Scalar first = slices.front().stored->type;
  if (all([&](const DicomSlice & slice) {
        return slice.slope == 1 && slice.intercept == 0 && slice.stored->type == first;
      }))
  {
    return first;
  }
  const auto within = [](double most) {
    return [most](const DicomSlice & slice) {
      const double largest = std::ldexp(std::abs(slice.slope), slice.bits) + std::abs(slice.intercept);
      return slice.stored->type < Scalar::Float32 && largest <= most && slice.slope == std::round(slice.slope) &&
             slice.intercept == std::round(slice.intercept);
    };
  };
  return all(within(0x7FFF)) ? Scalar::Int16 : (all(within(0x7FFFFFFF)) ? Scalar::Int32 : Scalar::Float32);
}

void
Copy(const DicomSlice & slice, const Image & stored, Scalar type, char * to)
{
  const std::size_t length = std::size_t{ 1 } * slice.grid.size[0] * stored.channels;
  WithScalar(stored.type, [&](auto in) {
    for (int y = 0; y < slice.grid.size[1]; ++y, to += length * SizeOf(type))
    {
      const auto * row =
        stored.As<decltype(in)>() +
        NodeNumber(stored.grid.size, { slice.first[0], slice.first[1] + y, slice.first[2] }) * stored.channels;
      const auto rescale = [&](auto * out) {
        using Out = std::remove_pointer_t<decltype(out)>;
        std::transform(row, row + length, out, [&](auto value) {
          return static_cast<Out>(slice.slope * static_cast<double>(value) + slice.intercept);
        });
      };
      if (type == stored.type && slice.slope == 1 && slice.intercept == 0)
      {
        std::copy_n(row, length, reinterpret_cast<decltype(in) *>(to));
      }
      else if (type == Scalar::Float32)
      {
        rescale(reinterpret_cast<float *>(to));
      }
      else
      {
        type == Scalar::Int16 ? rescale(reinterpret_cast<std::int16_t *>(to))
                              : rescale(reinterpret_cast<std::int32_t *>(to));
      }
    }
  });
}

/** The slices run by place, and at each place by volume. Each file is read once. */
void
Load(const Slices & slices, Image & image)
{
  std::vector<std::size_t> order(slices.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](auto a, auto b) { return slices[a].stored->name < slices[b].stored->name; });
  image.Allocate();
  Image stored;
  for (const std::size_t i : order)
  {
    Poll();
    if (const Image & header = *slices[i].stored; stored.name != header.name)
    {
      stored = DecodeDicomPixels(DicomSet::Open(header.name), header.name);
      if (stored.grid.size != header.grid.size || stored.channels != header.channels)
      {
        throw Fault(header.name, "it changed while it was read; try again");
      }
    }
    const std::size_t place = i % image.volumes * image.grid.size[2] + i / image.volumes;
    Copy(slices[i], stored, image.type, image.As<char>() + place * (image.Bytes() / slices.size()));
  }
}

/** Linear within a slice, and `outside` beyond the half pixel that it covers. */
float
SampleSlice(const float * slice, const Index3 & size, double x, double y, float outside)
{
  if (!Covers(size, { x, y, 0 }))
  {
    return outside;
  }
  const auto at = [&](double column, double row) {
    return slice[static_cast<std::size_t>(std::clamp<double>(row, 0, size[1] - 1)) * size[0] +
                 static_cast<std::size_t>(std::clamp<double>(column, 0, size[0] - 1))];
  };
  const double left = std::floor(x);
  const double top = std::floor(y);
  const auto along = [&](double row) { return at(left, row) + (x - left) * (at(left + 1, row) - at(left, row)); };
  return static_cast<float>(along(top) + (y - top) * (along(top + 1) - along(top)));
}

/** `places` are the corners of the stack's slices, as indices of the image. */
void
Resample(Image stack, const std::vector<Vector3> & places, Image & image)
{
  stack.Load();
  stack = Convert(stack, Scalar::Float32);
  const float outside = *std::min_element(stack.As<float>(), stack.As<float>() + stack.Values());
  const Index3 & size = image.grid.size;
  image.Allocate();
  for (int volume = 0; volume < image.volumes; ++volume)
  {
    ForEachRow(size, [&](int y, int z) {
      const auto above =
        std::partition_point(places.begin() + 1, places.end() - 1, [&](const Vector3 & place) { return place[2] < z; });
      const int next = static_cast<int>(above - places.begin());
      const double share = std::clamp((z - above[-1][2]) / (above[0][2] - above[-1][2]), 0.0, 1.0);
      float * out = image.As<float>() + NodeNumber(size, { 0, y, volume * size[2] + z });
      for (int x = 0; x < size[0]; ++x)
      {
        const auto in = [&](int slice) {
          return SampleSlice(stack.As<float>() +
                               NodeNumber(stack.grid.size, { 0, 0, volume * stack.grid.size[2] + slice }),
                             stack.grid.size, x - places[slice][0], y - places[slice][1], outside);
        };
        out[x] = static_cast<float>((1 - share) * in(next - 1) + share * in(next));
      }
    });
  }
}

/** A square grid round all the slices, at about their usual distance. `places` are indices of the stack. */
Image
Squared(const Image & stack, std::vector<Vector3> places)
{
  std::vector<double> gaps;
  Vector3 low{};
  Vector3 high{};
  for (std::size_t i = 1; i < places.size(); ++i)
  {
    gaps.push_back(places[i][2] - places[i - 1][2]);
    for (int a = 0; a < 2; ++a)
    {
      low[a] = std::min(low[a], std::round(places[i][a]));
      high[a] = std::max(high[a], std::round(places[i][a]));
    }
  }
  std::sort(gaps.begin(), gaps.end());
  const double depth = places.back()[2];
  const double steps = std::min(std::round(depth / gaps[(gaps.size() - 1) / 2]), 8 * depth);
  const Index3 & size = stack.grid.size;
  if (stack.channels > 1 || !stack.palette.empty() || Norm(high - low) > 4 * (size[0] + size[1]))
  {
    throw Fault(stack.name,
                std::string("the slices of this DICOM series are scattered, or irregular and in colour") + Remedy);
  }
  const Affine toStack = Translation(low) * Scaling({ 1, 1, depth / steps });
  std::transform(places.begin(), places.end(), places.begin(), Inverse(toStack));
  Image image = stack;
  image.type = Scalar::Float32;
  image.grid.size = { size[0] + static_cast<int>(high[0] - low[0]), size[1] + static_cast<int>(high[1] - low[1]),
                      static_cast<int>(std::round(steps)) + 1 };
  image.grid.indexToPoint = stack.grid.indexToPoint * toStack;
  image.loader = [stack, places](Image & loaded) { Resample(stack, places, loaded); };
  return image;
}

/** Sorts them by place and then by turn. Returns the first at each place. */
std::vector<Vector3>
Order(Slices & slices, const std::string & name)
{
  const Affine toIndex = Inverse(slices.front().grid.indexToPoint);
  const double thickness = Spacing(slices.front().grid)[2];
  const double near = 0.01 * std::min(FinestSpacing(slices.front().grid), thickness);
  const auto depth = [&](const DicomSlice & slice) { return thickness * toIndex(slice.grid.indexToPoint.offset)[2]; };
  std::stable_sort(slices.begin(), slices.end(), [&](auto & a, auto & b) { return depth(a) < depth(b); });
  std::vector<Vector3> corners;
  std::ptrdiff_t volumes = 0;
  for (auto first = slices.begin(); first != slices.end(); first += volumes)
  {
    const auto last =
      std::find_if(first + 1, slices.end(), [&](auto & slice) { return depth(slice) - depth(*first) > near; });
    const auto aside = [&](auto & slice) {
      return Norm(slice.grid.indexToPoint.offset - first->grid.indexToPoint.offset) > 20 * near;
    };
    if ((volumes > 0 && last - first != volumes) || std::any_of(first, last, aside))
    {
      throw Fault(
        name,
        std::string("this DICOM series has several slices at some positions, but they do not make whole volumes") +
          Remedy);
    }
    volumes = last - first;
    std::stable_sort(first, last, [](auto & a, auto & b) { return a.turn < b.turn; });
    corners.push_back(first->grid.indexToPoint.offset);
  }
  return corners;
}
} // namespace

Image
StackSlices(Slices slices, const std::string & name)
{
  Image image;
  image.name = name;
  image.grid = slices.front().grid;
  ValidateGrid(image);
  DropStrays(slices, name, image.notes);
  if (!slices.front().placed && slices.size() > 1)
  {
    std::stable_sort(slices.begin(), slices.end(), [](auto & a, auto & b) { return a.turn < b.turn; });
    for (std::size_t i = 0; i < slices.size(); ++i)
    {
      slices[i].grid.indexToPoint.offset = slices.front().grid.indexToPoint({ 0, 0, static_cast<double>(i) });
    }
    image.notes.push_back(name + ": its slices give no positions, and were stacked by number, " +
                          FormatNumber(Spacing(slices.front().grid)[2]) + " mm apart");
  }
  std::vector<Vector3> places = Order(slices, name);
  const DicomSlice & first = slices.front();
  image.grid = first.grid;
  image.grid.size[2] = static_cast<int>(places.size());
  image.volumes = static_cast<int>(slices.size() / places.size());
  image.volumeSpacing = image.volumes > 1 && first.seconds > 0 ? first.seconds : 1;
  image.notes.insert(image.notes.end(), first.stored->notes.begin(), first.stored->notes.end());
  image.type = TypeOf(slices);
  image.channels = first.stored->channels;
  image.color = first.stored->color;
  image.outside = first.stored->outside;
  image.palette = image.type == Scalar::UInt8 ? first.stored->palette : Palette();
  image.loader = [slices](Image & loaded) { Load(slices, loaded); };

  const DicomSet header = DicomSet::Open(first.stored->name);
  DicomOrigin origin{ header.Text(dicom::FrameIdentifier), {}, header.Text(dicom::Modality) };
  for (std::size_t i = 0; i < slices.size(); i += image.volumes)
  {
    origin.files.push_back(slices[i].stored->name);
    origin.slices.push_back(slices[i].grid);
  }
  image.dicom = std::make_shared<DicomOrigin>(std::move(origin));

  Affine & map = image.grid.indexToPoint;
  if (places.size() > 1)
  {
    map = map * Scaling({ 1, 1, Inverse(map)(places.back())[2] / (image.grid.size[2] - 1) });
  }
  ValidateGrid(image);
  std::transform(places.begin(), places.end(), places.begin(), Inverse(map));
  bool uneven = false;
  bool tilted = false;
  for (std::size_t i = 0; i < places.size(); ++i)
  {
    uneven = uneven || std::abs(places[i][2] - static_cast<double>(i)) > 0.02;
    tilted = tilted || std::hypot(places[i][0], places[i][1]) > 0.1;
  }
  if (!tilted && !uneven)
  {
    return image;
  }
  const std::string fault = tilted ? (uneven ? "tilted (gantry tilt) and unevenly spaced" : "tilted (gantry tilt)")
                                   : "unevenly spaced, or lacks a slice";
  image.notes.push_back(name + ": this DICOM series is " + fault + "; it was resampled onto a square grid");
  return Squared(image, places);
}
} // namespace itk::ocrdir
