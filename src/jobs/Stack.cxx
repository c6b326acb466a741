#include "jobs/Stack.h"

#include "formats/NiftiForms.h"
#include "formats/Picture.h"
#include "formats/TiffPage.h"
#include "jobs/Apply.h"
#include "jobs/Options.h"
#include "jobs/Registration.h"
#include "jobs/SectionMaps.h"
#include "plan/PlanFile.h"
#include "report/Gallery.h"
#include "system/Memory.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
std::vector<Section>
SectionsOf(std::vector<Image> images)
{
  if (images.size() == 1 && (images[0].grid.size[2] > 1) != (images[0].volumes > 1))
  {
    Image whole = images[0].volumes > 1 ? images[0] : AsFilm(images[0]);
    Flatten(whole.grid);
    RequireMemory(whole.ClaimedBytes(), whole.name, "give each section as a file of its own");
    images.resize(whole.volumes);
    std::generate(images.begin(), images.end(), whole.Volumes());
    for (std::size_t k = 0; k < images.size(); ++k)
    {
      images[k].name = whole.name + "[" + std::to_string(k) + "]";
      images[k].notes.clear();
    }
  }
  if (images.size() < 2)
  {
    throw Error("a stack needs at least two sections; give their files in order, or one file of them all");
  }
  std::vector<Section> sections;
  for (Image & image : images)
  {
    if (image.grid.size[2] > 1)
    {
      throw Fault(image.name, "it is a volume; give 2D sections, or this file alone");
    }
    Flatten(image.grid);
    RequireRegistrable(image, image);
    ShareScale(images.front(), image);
    sections.push_back({ WithColors(image) });
  }
  return sections;
}

/** A shell lists s1, s10, s2. */
void
WarnOfOrder(const std::vector<Section> & sections, Warnings & warnings)
{
  const auto padded = [](const std::string & name) {
    std::string text;
    for (std::size_t at = 0, end = 0; at < name.size(); at = std::max(end, at + 1))
    {
      end = std::min(name.find_first_not_of("0123456789", at), name.size());
      text += end > at ? std::string(20 - std::min<std::size_t>(end - at, 20), '0') + name.substr(at, end - at)
                       : name.substr(at, 1);
    }
    return text;
  };
  const auto falls = [&](const Section & a, const Section & b) { return padded(a.image.name) > padded(b.image.name); };
  const auto first = std::adjacent_find(sections.begin(), sections.end(), falls);
  if (first != sections.end() && first->image.name < first[1].image.name)
  {
    warnings.push_back(first->image.name + " comes before " + first[1].image.name +
                       ", as a shell sorts them; the sections were taken in the order given");
  }
}

/** Upright as the middle section is, with the finest pixels, and round all the sections. */
Geometry
GridRound(std::vector<Section> & sections)
{
  const Affine anchor = Inverse(sections[sections.size() / 2].pose);
  Vector3 low{ HUGE_VAL, HUGE_VAL, 0 };
  Vector3 high{ -HUGE_VAL, -HUGE_VAL, 0 };
  double pixel = HUGE_VAL;
  for (Section & section : sections)
  {
    section.pose = section.pose * anchor;
    const Geometry & own = section.image.grid;
    pixel = std::min(pixel, FinestSpacing(own));
    ForEachNode({ {}, { 2, 2, 1 } }, [&](const Index3 & corner) {
      const Vector3 point = Inverse(section.pose)(
        own.indexToPoint(ToVector({ corner[0] * (own.size[0] - 1), corner[1] * (own.size[1] - 1), 0 })));
      low = { std::min(low[0], point[0]), std::min(low[1], point[1]), 0 };
      high = { std::max(high[0], point[0]), std::max(high[1], point[1]), 0 };
    });
  }
  for (Section & section : sections)
  {
    section.pose = section.pose * Translation(low);
  }
  const auto length = [&](int a) { return static_cast<int>(std::min((high[a] - low[a]) / pixel + 1.5, 1e9)); };
  return { 2, { length(0), length(1), 1 }, Scaling({ pixel, pixel, 1 }) };
}

/** Of one page: in colour if any section is, and in their type if they share one. */
Image
PageHeader(const std::vector<Section> & sections, const Geometry & grid)
{
  Image page;
  page.grid = grid;
  page.type = sections.front().image.type;
  for (const Section & section : sections)
  {
    page.type = section.image.type == page.type ? page.type : Scalar::Float32;
    page.color = page.color || section.image.color;
  }
  page.channels = page.color ? 3 : 1;
  return page;
}

Image
Resampled(const Transforms & transforms, const Section & section, const Image & header)
{
  ApplyOptions options{ Interpolation::Cubic };
  options.like = header;
  options.isTile = true;
  Warnings unused;
  Image warped = Apply(transforms, section.image, options, unused);
  warped.Load();
  Image page = MakeImage(header.grid, header.type, header.channels);
  page.color = header.color;
  std::vector<float> row(header.grid.size[0]);
  for (int c = 0; c < page.channels; ++c)
  {
    const ImageSource source = warped.Source(warped.channels < 3 ? 0 : c);
    const RowWriter write = page.Writer(c);
    for (int y = 0; y < header.grid.size[1]; ++y)
    {
      source.read(y, row.data());
      write(y, row.data());
    }
  }
  return page;
}

/** The middle row and column of each section, as given and as aligned. */
class Cuts
{
public:
  void
  Add(const Section & section, const Image & page)
  {
    const std::array greys{ Greys(GreyOf(section)), Greys(page) };
    const double span = FinestSpacing(page.grid) * std::max(page.grid.size[0], page.grid.size[1]);
    for (int i = 0; i < 4 * Length; ++i)
    {
      const int view = i / Length;
      const Geometry & grid = greys[view % 2].image.grid;
      Vector3 point = Center(grid);
      point[view / 2] += span * (static_cast<double>(i % Length) / Length - 0.5);
      const Vector3 index = Inverse(grid.indexToPoint)(point);
      m_Levels[view].push_back(Covers(grid.size, index) ? greys[view % 2].At(Nearest(index)) : 128);
    }
  }

  std::string
  Page(const Json & metrics, const Json & rows) const
  {
    std::vector<GalleryView> views;
    for (const char * caption : { "A cut along x, before", "After", "A cut along y, before", "After" })
    {
      views.push_back({ caption, [&levels = m_Levels[views.size()]](const PixelNodes & at) {
                         return Grey(levels[at[0][1] * Length + at[0][0]]);
                       } });
    }
    const auto count = static_cast<int>(rows.size());
    return MakeGallery("Sections", "The first section is on top.", metrics,
                       { 2, { Length, count, 1 }, Scaling({ 1, std::max(150.0 / count, 1.0), 1 }) }, views, rows);
  }

private:
  static constexpr int Length = 400;
  std::array<std::vector<unsigned char>, 4> m_Levels;
};

Json
Describe(const std::vector<Section> & sections, const Geometry & grid, Warnings warnings, Json & rows)
{
  Json doubtful = Json::array();
  for (const Section & section : sections)
  {
    const Vector3 center = section.pose(Center(grid));
    if (!section.fault.empty())
    {
      doubtful.push_back(rows.size());
      warnings.push_back("section " + std::to_string(rows.size()) + ", " + section.image.name + ", is " +
                         section.fault);
    }
    rows.push_back({ { "section", rows.size() },
                     { "file", section.image.name },
                     { "verdict", section.fault.empty() ? "good" : "doubtful" },
                     { "reason", section.fault },
                     { "rot_deg", std::atan2(section.pose.matrix[1][0], section.pose.matrix[0][0]) * 180 / Pi },
                     { "center_x", center[0] },
                     { "center_y", center[1] } });
  }
  return { { "version", Version() },
           { "sections", sections.size() },
           { "verdict", doubtful.empty() ? "good" : "doubtful" },
           { "doubtful_sections", doubtful },
           { "warnings", warnings } };
}
} // namespace

Json
RunStack(const StackRequest & request, const JobOutput & output, const Context & context)
{
  std::vector<Section> sections = SectionsOf(request.sections);
  const auto count = static_cast<int>(sections.size());
  std::vector<std::string> names{ "stack.tif", "sections.csv" };
  for (int k = 0; k < count; ++k)
  {
    names.push_back(TransformStem(k));
  }
  const JobFolder folder(output, names, R"(stack|sections|transform-\d{4,9})");
  MakeStackPlan(sections.front().image.grid, request.options); // refuses unsuitable settings before any work
  Warnings warnings;
  WarnOfOrder(sections, warnings);
  const auto advanced = [&](double share) { context.stepDone ? void(context.stepDone({ 0, 0, 0, share })) : void(); };
  PlaceSections(sections, [&](double share) { advanced(share / 2); });
  const Image header = PageHeader(sections, GridRound(sections));
  RequireMemory(60.0 * static_cast<double>(Count(header.grid.size)), sections.front().image.name,
                "reduce the sections, and check that their pixel sizes agree");
  SectionMaps maps(sections, header.grid, request.options);

  Json metrics;
  folder.Save([&](const JobFolder::Stage & stage) {
    Cuts cuts;
    Image stack = header;
    const Geometry & given = request.sections.front().grid;
    stack.grid = { 3,
                   { header.grid.size[0], header.grid.size[1], count },
                   header.grid.indexToPoint *
                     Scaling({ 1, 1, given.size[2] > 1 ? Spacing(given)[2] : FinestSpacing(header.grid) }) };
    stack.framing =
      std::make_shared<Framing>(Framing{ stack.grid, std::nullopt, FramingOf(request.sections.front()).unit });
    WriteTiffSlices(stack, stage.path / "stack.tif", [&, k = 0]() mutable {
      Image field = MakeImage(header.grid, Scalar::Float32, 2);
      maps.Map(k, ViewOfField(field));
      const Section & section = sections[k];
      field.movingPicture = section.image.scale != Scale::Measured ? std::optional(section.image.grid) : std::nullopt;
      stage.Write(TransformStem(k), field);
      Image page = Resampled(Transforms::OfField(field), section, header);
      output.report ? cuts.Add(section, page) : void();
      advanced(0.5 + 0.5 * ++k / count);
      return page;
    });
    Json rows = Json::array();
    metrics = Describe(sections, header.grid, warnings, rows);
    metrics["settings"] = DescribeSettings(maps.UsedPlan());
    stage.Write("sections.csv", FormatTable(rows));
    stage.Finish(FormatPlan(maps.UsedPlan()), metrics, [&] { return cuts.Page(metrics, rows); });
  });
  return metrics;
}
} // namespace itk::ocrdir
