#include "jobs/SectionPoses.h"

#include "grid/Parallel.h"
#include "grid/Regions.h"
#include "jobs/Tile.h"
#include "grid/Pyramid.h"
#include "metric/OrientationCorrelation.h"
#include "solve/Execute.h"

#include <map>

namespace itk::ocrdir
{
namespace
{
constexpr int FurthestLink = 4;

struct RigidLink
{
  Affine map{}; // from the earlier section's points to the later one's
  double likeness = 0;
  std::string doubt = "blank";
};

using Links = std::map<std::array<int, 2>, RigidLink>;

Image
Thumbnail(const Section & section)
{
  const Image grey = GreyOf(section);
  return ReduceTile(grey, PyramidFactors(grey.grid, ShrinkFor(grey.grid, 300000) * FinestSpacing(grey.grid)));
}

RigidLink
LinkOf(const Image & earlier, const Image & later)
{
  Options rigid;
  rigid.Choose("model", Model::Rigid);
  try
  {
    const RegistrationReport report =
      Register({ earlier.Source(), later.Source() }, rigid, {}, OwnedField(earlier.grid).view);
    // Two sections differ, so a deformation that does not lead back says little of their pose.
    const auto grave = std::find_if(report.doubts.begin(), report.doubts.end(), [](const Doubt & doubt) {
      return doubt.reason == "mirrored" || doubt.reason == "unlike";
    });
    // Each section's own distortion is taken out first, so that likeness falls with distance alone.
    const Both<ScalarImage> images{ PrepareImage(earlier.Source(), std::nullopt, "Fixed"),
                                    PrepareImage(later.Source(), std::nullopt, "Moving") };
    const Solution deformed = RegisterCoarsely(images[0], images[1], report.affine, Candidate::Correlation);
    Both<Pyramid> pyramids{ Pyramid(images[0]), Pyramid(images[1]) };
    const double spacing = pyramids[0].SpacingFor(50000);
    const double likeness =
      OrientationCorrelation(pyramids[0].WithSpacing(spacing), pyramids[1].WithSpacing(spacing))(deformed.View())
        .correlation;
    return { report.affine, likeness, grave == report.doubts.end() ? "" : grave->reason };
  }
  catch (const Error &)
  {
    return {};
  }
}

/** To the two sections before each, and further back until one is sound. */
Links
LinkAll(const std::vector<Section> & sections, const std::function<void(double)> & advanced)
{
  Links links;
  std::map<int, Image> recent;
  const auto count = static_cast<int>(sections.size());
  for (int k = 0; k < count; ++k)
  {
    recent.erase(k - FurthestLink - 1);
    recent[k] = Thumbnail(sections[k]);
    bool sound = false;
    for (int gap = 1; gap <= std::min(FurthestLink, k) && !sound; gap += 2)
    {
      std::vector<RigidLink> found(std::min(2, k - gap + 1));
      ParallelFor(static_cast<int>(found.size()),
                  [&](int i) { found[i] = LinkOf(recent.at(k - gap - i), recent.at(k)); });
      for (int i = 0; i < static_cast<int>(found.size()); ++i)
      {
        links[{ k - gap - i, k }] = found[i];
        sound = sound || found[i].doubt.empty();
      }
    }
    advanced((k + 1.0) / count);
  }
  return links;
}

std::string
FaultOf(const Links & links, int k)
{
  const auto likeness = [&](int a, int b) {
    const auto link = links.find({ k + a, k + b });
    return link == links.end() || link->second.doubt == "blank" ? NAN : link->second.likeness;
  };
  std::map<std::string, int> doubts;
  for (int other = k - FurthestLink; other <= k + FurthestLink; ++other)
  {
    const auto link = links.find({ std::min(k, other), std::max(k, other) });
    link != links.end() ? void(++doubts[link->second.doubt]) : void();
  }
  if (doubts[""] == 0 || doubts["mirrored"] > std::max(doubts[""], 2))
  {
    return doubts["mirrored"] > 0 ? "face down" : (doubts["unlike"] > 0 ? "blank, or unlike its neighbours" : "blank");
  }
  // Nearer sections are more alike. Here the neighbours suit each other better than they suit this one, or two were
  // swapped.
  constexpr double clearly = 0.9;
  const auto swapped = [&](int at) {
    return likeness(at - 1, at) < clearly * likeness(at - 1, at + 1) &&
           likeness(at + 1, at + 2) < clearly * likeness(at, at + 2);
  };
  const bool stray = likeness(-1, 0) < clearly * likeness(-1, 1) && likeness(0, 1) < clearly * likeness(-1, 1);
  return stray || swapped(0) || swapped(-1) ? "out of order" : "";
}
} // namespace

Image
GreyOf(const Section & section)
{
  Image image = section.image;
  image.Load();
  return ToGrey(image);
}

void
PlaceSections(std::vector<Section> & sections, const std::function<void(double)> & advanced)
{
  const Links links = LinkAll(sections, advanced);
  const auto count = static_cast<int>(sections.size());
  for (int k = 0; k < count; ++k)
  {
    sections[k].fault = FaultOf(links, k);
    sections[k].isLinked = sections[k].fault.empty();
  }
  // The sound sections go first, each by its best link to one before it. The others then hang on any of those.
  std::vector<bool> placed(count);
  int last = -1;
  for (int i = 0; i < 2 * count; ++i)
  {
    const int k = i % count;
    Section & section = sections[k];
    if (section.isLinked != (i < count))
    {
      continue;
    }
    section.pose =
      last < 0 ? Affine{}
               : Translation(Center(section.image.grid) - Center(sections[last].image.grid)) * sections[last].pose;
    for (int other = std::max(k - FurthestLink, 0); other < std::min(k + FurthestLink + 1, count); ++other)
    {
      const auto link = links.find({ std::min(k, other), std::max(k, other) });
      if (placed[other] && link != links.end() && link->second.doubt.empty() &&
          link->second.likeness > section.likeness)
      {
        section.likeness = link->second.likeness;
        section.pose = (other < k ? link->second.map : Inverse(link->second.map)) * sections[other].pose;
      }
    }
    if (section.isLinked)
    {
      section.fault = last >= 0 && section.likeness == 0 ? "not joined to the sections before it" : "";
      placed[k] = true;
      last = k;
    }
  }
}
} // namespace itk::ocrdir
