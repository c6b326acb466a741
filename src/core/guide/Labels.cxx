#include "guide/Labels.h"

#include "grid/Parallel.h"

#include <map>

namespace itk::ocrdir
{
namespace
{
constexpr std::size_t MostChannels = 8;
constexpr Both<const char *> InputNames{ "FixedLabels", "MovingLabels" };

struct Tally
{
  Vector3 sum{};
  double count = 0;
};

std::map<float, Tally>
TallyLabels(const Volume & labels, const char * input)
{
  std::map<float, Tally> tallies;
  ForEachNode({ {}, labels.Size() }, [&](const Index3 & node) {
    const float label = labels.At(node);
    if (label == 0 || std::isnan(label))
    {
      return;
    }
    if (label != std::floor(label) || !(std::abs(label) < 1e18F))
    {
      throw Error("guide labels must be whole numbers; give a label image, resampled by nearest neighbours", input);
    }
    Tally & tally = tallies[label];
    tally = { tally.sum + ToVector(node), tally.count + 1 };
  });
  return tallies;
}

unsigned
CodeOf(std::size_t number, std::size_t count)
{
  // 157 is prime to 255, so this runs through every code but the background's before it repeats.
  return count <= MostChannels ? 1U << number : 1 + static_cast<unsigned>((number + 1) * 157 % 255);
}
} // namespace

CodedLabels
CodeLabels(const Both<ImageSource> & labels, std::vector<std::string> & warnings)
{
  Both<Volume> values;
  Both<std::map<float, Tally>> tallies;
  for (int side = 0; side < 2; ++side)
  {
    ValidateGeometry(labels[side].grid, InputNames[side]);
    values[side] = LoadVolume(labels[side]);
    tallies[side] = TallyLabels(values[side], InputNames[side]);
  }

  CodedLabels coded;
  std::map<float, std::size_t> numbers;
  for (int side = 0; side < 2; ++side)
  {
    std::string alone;
    for (const auto & [label, tally] : tallies[side])
    {
      if (tallies[1 - side].count(label) == 0)
      {
        alone += (alone.empty() ? "" : ", ") + std::to_string(std::llround(label));
        continue;
      }
      const std::size_t number = numbers.emplace(label, numbers.size()).first->second;
      coded.centers.resize(numbers.size());
      coded.centers[number][side] = labels[side].grid.indexToPoint(1 / tally.count * tally.sum);
    }
    if (!alone.empty())
    {
      constexpr std::size_t longest = 200;
      warnings.push_back(std::string("guide labels that only the ") + (side == 0 ? "fixed" : "moving") +
                         " side has were left out: " + alone.substr(0, longest) +
                         (alone.size() > longest ? "..." : ""));
    }
  }
  constexpr float exactInFloat = 1 << 24;
  if (!numbers.empty() && std::max(-numbers.begin()->first, numbers.rbegin()->first) >= exactInFloat)
  {
    warnings.emplace_back(
      "guide labels over 16 million are rounded, so two of nearly one number guide as one structure");
  }
  if (numbers.empty())
  {
    throw Error("the two guide label images share no label but 0; give each structure one number on both sides",
                InputNames[1]);
  }

  coded.channels.resize(std::min(numbers.size(), MostChannels));
  for (int side = 0; side < 2; ++side)
  {
    const Geometry & grid = labels[side].grid;
    for (Both<ScalarImage> & channel : coded.channels)
    {
      channel[side] = { grid, Volume(grid.size) };
    }
    ForEachRow(grid.size, [&](int y, int z) {
      for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
      {
        const float label = values[side].At(node);
        const auto found = label == 0 || std::isnan(label) ? numbers.end() : numbers.find(label);
        for (std::size_t c = 0; found != numbers.end() && c < coded.channels.size(); ++c)
        {
          coded.channels[c][side].values.At(node) = static_cast<float>(CodeOf(found->second, numbers.size()) >> c & 1);
        }
      }
    });
  }
  return coded;
}
} // namespace itk::ocrdir
