#include "Console.h"

#include "formats/ImageFile.h"
#include "formats/Losses.h"

#include <nlohmann/json.hpp>

#include <iostream>
#include <set>

namespace itk::ocrdir
{
namespace
{
Warnings noted;
}

std::string
Short(const Json & value)
{
  std::ostringstream text;
  text.precision(4);
  if (value.is_array())
  {
    for (std::size_t i = 0; i < value.size(); ++i)
    {
      text << (i == 0 ? "(" : ", ") << Short(value[i]);
    }
    return text.str() + ")";
  }
  value.is_number_float() ? text << value.get<double>() : text << value;
  return text.str();
}

std::string
Folds(const Json & check)
{
  const std::string flaws = Short(check["folds"]) + " folded cells, " + Short(check["invalid"]) + " invalid nodes";
  return (check["fold_free"] ? "fold-free" : flaws) + " (" + check["criterion"].get<std::string>() + "), Jacobian " +
         Short(check["jacobian_min"]) + " to " + Short(check["jacobian_max"]);
}

void
Note(const Image & image)
{
  noted.insert(noted.end(), image.notes.begin(), image.notes.end());
}

Image
OpenInput(const std::string & name)
{
  Image image = OpenImage(name);
  Note(image);
  return image;
}

void
Warn(const Warnings & warnings)
{
  noted.insert(noted.end(), warnings.begin(), warnings.end());
  std::set<std::string> said;
  for (const std::string & warning : std::exchange(noted, {}))
  {
    if (said.insert(warning).second)
    {
      std::cerr << "ocrdir: warning: " << warning << '\n';
    }
  }
}

void
Print(const std::string & text)
{
  errno = 0;
  if (!(std::cout << text << std::flush))
  {
    throw Unwritable("the standard output", { errno == 0 ? EIO : errno, std::generic_category() });
  }
}

void
Say(const Arguments & a, const Json & figures, const std::string & summary)
{
  Warn({});
  Print(a.json ? Dump(figures) : (a.quiet ? "" : summary + "\n"));
}

std::vector<Path>
Inputs(const Arguments & a)
{
  std::vector<Path> paths;
  std::vector<Arguments::Word> names{ a.fixed,  a.image,   a.initial,     a.fixedMask,    a.movingMask,    a.like,
                                      a.moving, a.without, a.plan,        a.fixedExclude, a.movingExclude, a.regions,
                                      a.motion, a.bvecs,   a.rigidLabels, a.add };
  names.insert(names.end(), a.slidingLabels.begin(), a.slidingLabels.end());
  names.insert(names.end(), a.transforms.begin(), a.transforms.end());
  std::vector pairs = a.also;
  pairs.insert(pairs.end(), { a.labelFiles.value_or(Arguments::Two()), a.pointFiles.value_or(Arguments::Two()) });
  for (const Arguments::Two & pair : pairs)
  {
    names.insert(names.end(), pair.begin(), pair.end());
  }
  for (const Arguments::Word & name : names)
  {
    if (name && !name->empty())
    {
      paths.push_back(PathOf(*name));
    }
  }
  return paths;
}

std::optional<Image>
OpenIfGiven(const Arguments::Word & name)
{
  return name ? std::optional(OpenInput(*name)) : std::nullopt;
}

std::vector<Image>
OpenSlidingLabels(const Arguments & a)
{
  std::vector<Image> images(a.slidingLabels.size());
  std::transform(a.slidingLabels.begin(), a.slidingLabels.end(), images.begin(), OpenInput);
  return images;
}

void
RequireImageOutput(const Image & header, const Path & path, const Arguments & a)
{
  RequireWritable(header, path);
  RequireDestination(path, Inputs(a));
}

void
SaveImage(const Image & image, const Path & path)
{
  SaveFile(path, ImageFile({}, image).write);
  const Warnings losses = LossesOf(image, path);
  noted.insert(noted.end(), losses.begin(), losses.end());
}

void
RequireFloatOutput(int channels, const Path & path, const Arguments & a)
{
  Image header;
  header.channels = channels;
  RequireImageOutput(header, path, a);
}
} // namespace itk::ocrdir
