#include "itkOCRDIRChain.h"

#include "itkOCRDIRFields.h"
#include "itkOCRDIRPages.h"

namespace itk::ocrdir
{
namespace
{
Vector3
Through(const Chain::Link & link, const Vector3 & point)
{
  return std::visit([&](const auto & map) { return map(point); }, link);
}

/** Newton's method with slopes from differences, for a map that gives none. */
PointMap::Solution
InvertFunction(const PointFunction & map, const Vector3 & target, Vector3 point)
{
  constexpr double tolerance = 1e-6;
  constexpr double probe = 1e-4;
  Vector3 miss = target - map(point);
  for (int iteration = 0; iteration < 60 && Norm(miss) > tolerance; ++iteration)
  {
    const Vector3 from = point;
    const double before = Norm(miss);
    Vector3 step =
      Inverse(SampleAffine([&](const Vector3 & x) { return 1 / probe * map(from + probe * x); })).Linear(miss);
    for (int halvings = 0; halvings < 8 && (halvings == 0 || !(Norm(miss) < before)); ++halvings)
    {
      point = from + step;
      miss = target - map(point);
      step = 0.5 * step;
    }
  }
  return { point, Norm(miss) <= tolerance };
}
} // namespace

void
Chain::Append(Link link)
{
  Affine * last = m_Links.empty() ? nullptr : std::get_if<Affine>(&m_Links.back());
  if (const auto * affine = std::get_if<Affine>(&link); affine != nullptr && last != nullptr)
  {
    *last = *affine * *last;
  }
  else
  {
    m_Links.push_back(std::move(link));
  }
}

void
Chain::Append(const Chain & other)
{
  for (const Link & link : other.m_Links)
  {
    Append(link);
  }
}

Vector3
Chain::operator()(Vector3 point) const
{
  for (const Link & link : m_Links)
  {
    point = Through(link, point);
  }
  return point;
}

bool
Chain::Reaches(Vector3 point) const
{
  for (const Link & link : m_Links)
  {
    if (const auto * field = std::get_if<PointMap>(&link); field != nullptr && !field->Reaches(point))
    {
      return false;
    }
    point = &link == &m_Links.back() ? point : Through(link, point);
  }
  return true;
}

PointMap::Solution
Chain::Invert(Vector3 target, const std::optional<Vector3> & guess) const
{
  bool converged = true;
  for (auto link = m_Links.rbegin(); link != m_Links.rend(); ++link)
  {
    const std::optional<Vector3> start = link + 1 == m_Links.rend() ? guess : std::nullopt;
    PointMap::Solution solution{};
    if (const auto * field = std::get_if<PointMap>(&*link))
    {
      solution = start ? field->Invert(target, *start) : field->Invert(target);
    }
    else if (const auto * affine = std::get_if<Affine>(&*link))
    {
      solution = { Inverse(*affine)(target), true };
    }
    else
    {
      solution = InvertFunction(std::get<PointFunction>(*link), target, start.value_or(target));
    }
    target = solution.point;
    converged = converged && solution.converged;
  }
  return { target, converged };
}

std::optional<Affine>
Chain::Linear() const
{
  if (m_Links.empty())
  {
    return Affine{};
  }
  const auto * affine = std::get_if<Affine>(&m_Links.front());
  return affine != nullptr && m_Links.size() == 1 ? std::optional(*affine) : std::nullopt;
}

GridMap
Chain::On(const Geometry & grid) const
{
  GridMap map;
  Chain rest = *this;
  if (!m_Links.empty() && std::holds_alternative<Affine>(m_Links.back()))
  {
    map.after = std::get<Affine>(m_Links.back());
    rest.m_Links.pop_back();
  }
  const auto * field = rest.m_Links.size() == 1 ? std::get_if<PointMap>(&rest.m_Links.front()) : nullptr;
  if (rest.m_Links.empty())
  {
    // With strides of zero, one vector serves every node.
    map.storage = std::make_shared<Vector3>();
    map.field = { grid, map.storage.get(), true };
  }
  else if (field != nullptr && SameGrid(field->Field().grid, grid))
  {
    map.field = field->Field();
    map.field.grid = grid;
  }
  else
  {
    map.storage = AllocateZeroed(sizeof(float) * grid.dimension * Count(grid.size));
    map.field = FieldView::Interleaved(grid, map.storage.get(), false);
    SampleField(std::cref(rest), map.field);
  }
  return map;
}
} // namespace itk::ocrdir
