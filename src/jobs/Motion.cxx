#include "jobs/Motion.h"

#include "formats/ImageFile.h"
#include "formats/MatrixFile.h"
#include "formats/NiftiForms.h"
#include "jobs/JobFolder.h"
#include "jobs/ResultFolder.h"

namespace itk::ocrdir
{
namespace
{
bool
IsOfVolume(const std::string & name)
{
  const std::string prefix = "transform-";
  return name.rfind(prefix, 0) == 0 && name.find_first_not_of("0123456789", prefix.size()) == name.find('.');
}

Motion
OfFile(const Path & path)
{
  Motion motion{ path, {} };
  for (const std::vector<Link> & links : ReadTransformList(path))
  {
    auto & volume = motion.volumes.emplace_back();
    std::transform(links.begin(), links.end(), std::back_inserter(volume),
                   [](const Link & link) { return GivenTransform{ link }; });
  }
  return motion;
}

Motion
OfFolder(const Path & folder)
{
  Motion motion{ folder, {} };
  const auto plain = [](const std::string & name) { return Path(name).filename() == name; };
  for (const std::string & name : ListedFiles(folder, plain))
  {
    if (name.rfind(TransformStem(static_cast<int>(motion.volumes.size())) + ".", 0) == 0)
    {
      motion.volumes.push_back({ OpenTransform(folder / name, std::nullopt) });
    }
  }
  if (motion.volumes.empty())
  {
    throw Fault(folder, "it holds no result of ocrdir series; give that command's output folder");
  }
  return motion;
}

std::string
NameOf(const GivenTransform & given)
{
  const auto * image = std::get_if<Image>(&given.source);
  const auto * path = std::get_if<Path>(&given.source);
  return image != nullptr ? image->name : (path != nullptr ? path->string() : "");
}
} // namespace

Route
OpenRoute(std::vector<GivenTransform> chain,
          const std::optional<Path> & motion,
          const Image & image,
          Warnings & warnings)
{
  std::optional<Motion> own;
  const Path * last = chain.empty() ? nullptr : std::get_if<Path>(&chain.back().source);
  if (motion)
  {
    own = std::filesystem::is_directory(*motion) ? OfFolder(*motion) : OfFile(*motion);
  }
  else if (last != nullptr && image.volumes > 1 && std::filesystem::is_regular_file(*last) && !IsMatrixFile(*last))
  {
    if (Motion listed = OfFile(*last); listed.volumes.size() > 1)
    {
      own = std::move(listed);
      chain.pop_back();
    }
  }
  const auto numbered = std::count_if(
    chain.begin(), chain.end(), [](const GivenTransform & each) { return IsOfVolume(Path(NameOf(each)).filename()); });
  if (numbered > 1 || (!own && image.volumes > 2 && chain.size() == static_cast<std::size_t>(image.volumes)))
  {
    warnings.push_back("all " + std::to_string(chain.size()) +
                       " transforms were chained, and the chain was applied to the whole of " + image.name +
                       "; to give each volume its own, use --motion with the folder of ocrdir series");
  }
  return { std::move(chain), std::move(own) };
}

Image
AsFilm(const Image & stack)
{
  Image film = stack;
  Flatten(film.grid);
  film.volumes = std::exchange(film.grid.size[2], 1);
  film.nifti = nullptr;
  film.openStream = nullptr;
  film.loader = [whole = stack](Image & loaded) mutable {
    whole.Load();
    loaded.data = whole.data;
  };
  film.notes.push_back(stack.name + ": it has no axis of time, so its slices were taken for the frames of a film");
  return film;
}
} // namespace itk::ocrdir
