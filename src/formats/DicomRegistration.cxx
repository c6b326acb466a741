#include "formats/DicomRegistration.h"

#include "formats/Formats.h"

#include <cstring>

namespace itk::ocrdir
{
namespace
{
using namespace dicom;

/** The identity if the item has none. */
Affine
MatrixOf(const DicomSet & item, const std::string & name)
{
  Affine map;
  if (!item.Has(TransformationMatrix))
  {
    return map;
  }
  const std::vector<double> m = item.Numbers(TransformationMatrix);
  if (m.size() != 16 || std::abs(m[12]) + std::abs(m[13]) + std::abs(m[14]) + std::abs(m[15] - 1) > 1e-4)
  {
    throw Damaged(name, "a matrix is not affine");
  }
  for (std::size_t row = 0; row < 3; ++row)
  {
    std::copy_n(&m[4 * row], 3, map.matrix[row].begin());
    map.offset[row] = m[4 * row + 3];
  }
  return map;
}

Geometry
GridOf(const DicomSet & item, const std::string & name)
{
  const std::vector<double> size = item.Numbers(GridSize);
  const std::vector<double> step = item.Numbers(GridSpacing);
  const std::vector<double> start = item.Numbers(Position);
  const std::vector<double> axes = item.Numbers(Orientation);
  if (size.size() != 3 || step.size() != 3 || start.size() != 3 || axes.size() != 6 ||
      *std::min_element(size.begin(), size.end()) < 1 ||
      12 * std::floor(size[0]) * std::floor(size[1]) * std::floor(size[2]) !=
        static_cast<double>(item.Length(GridVectors)))
  {
    throw Damaged(name, "its grid and its vectors do not agree");
  }
  const Vector3 row{ axes[0], axes[1], axes[2] };
  const Vector3 column{ axes[3], axes[4], axes[5] };
  Geometry grid;
  for (int a = 0; a < 3; ++a)
  {
    grid.size[a] = static_cast<int>(size[a]);
    grid.indexToPoint.matrix[a] = { step[0] * row[a], step[1] * column[a], step[2] * Cross(row, column)[a] };
    grid.indexToPoint.offset[a] = start[a];
  }
  return grid;
}
} // namespace

Image
OpenDeformableRegistration(const DicomSet & set, const std::string & name)
{
  std::vector<DicomSet> items = set.Items(DeformableRegistrations);
  items.erase(std::remove_if(items.begin(), items.end(),
                             [](const DicomSet & item) { return item.Items(DeformationGrid).empty(); }),
              items.end());
  if (items.size() != 1)
  {
    throw Fault(name, "it holds " + std::to_string(items.size()) + " deformations; export one of two image sets");
  }
  const DicomSet & item = items.front();
  Image field;
  field.name = name;
  field.grid = GridOf(item.First(DeformationGrid), name);
  field.channels = 3;
  field.dicom = std::make_shared<DicomOrigin>(DicomOrigin{ set.Text(FrameIdentifier), item.Text(SourceFrame), "REG" });
  field.loader = [item, before = MatrixOf(item.First(MatrixBefore), name),
                  after = MatrixOf(item.First(MatrixAfter), name)](Image & loaded) {
    const std::string_view bytes = item.First(DeformationGrid).Bytes(GridVectors);
    if (bytes.size() != loaded.Bytes())
    {
      throw Damaged(loaded.name, "its vectors cannot be read");
    }
    loaded.Allocate();
    std::memcpy(loaded.data.get(), bytes.data(), bytes.size());
    const FieldView view = FieldView::Interleaved(loaded.grid, loaded.data.get(), false);
    ForEachNode({ {}, loaded.grid.size }, [&](const Index3 & node) {
      const Vector3 point = loaded.grid.indexToPoint(ToVector(node));
      view.Set(node, after(before(point)) - point + after.Linear(view.Get(node)));
    });
  };
  return field;
}

std::optional<std::pair<Link, std::array<std::string, 2>>>
ReadSpatialRegistration(const Path & path)
{
  const bool parses = std::filesystem::is_regular_file(path) && !IsTransformFile(path) && IsDicom(path);
  const DicomSet set = parses ? DicomSet::Open(path) : DicomSet();
  if (set.Items(Registrations).empty())
  {
    return std::nullopt;
  }
  const std::string own = set.Text(FrameIdentifier);
  std::vector<std::pair<Affine, std::string>> sources;
  for (const DicomSet & item : set.Items(Registrations))
  {
    Affine map;
    for (const DicomSet & matrix : item.First(MatrixRegistration).Items(Matrices))
    {
      map = MatrixOf(matrix, path) * map;
    }
    const bool moves = Norm(map.offset) + Norm(map.Linear({ 1, 10, 100 }) - Vector3{ 1, 10, 100 }) > 1e-6;
    if (const std::string frame = item.Text(FrameIdentifier); moves || (!frame.empty() && frame != own))
    {
      sources.emplace_back(map, frame);
    }
  }
  if (sources.size() > 1)
  {
    throw Fault(path, "it registers " + std::to_string(sources.size()) +
                        " image sets to its own; export one of two image sets");
  }
  sources.resize(1);
  return { { { path, 3, Inverse(sources[0].first) }, { own, sources[0].second } } };
}
} // namespace itk::ocrdir
