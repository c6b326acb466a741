#include "formats/Field.h"

#include "itkOCRDIRFolds.h"
#include "itkOCRDIRParallel.h"
#include "formats/Formats.h"

namespace itk::ocrdir
{
namespace
{

bool
FromNiftyReg(const Image & image)
{
  return image.nifti && image.nifti->intentName == "NREG_TRANS";
}

/** A scalar file may hold the components along its last axis, as networks write them. */
Geometry
GridOf(const Image & image)
{
  Geometry grid = image.grid;
  const bool flatSeries = image.channels == 1 && image.volumes == 2 && grid.size[2] == 1;
  if (flatSeries || (image.channels == 1 && image.volumes == 1 && grid.size[2] == 2))
  {
    Affine & map = grid.indexToPoint;
    map = { { { { map.matrix[0][0], map.matrix[0][1], 0 }, { map.matrix[1][0], map.matrix[1][1], 0 }, { 0, 0, 1 } } },
            { map.offset[0], map.offset[1], 0 } };
    grid = { 2, { grid.size[0], grid.size[1], 1 }, map };
  }
  if (image.color || image.Values() != Count(grid.size) * grid.dimension || (image.channels > 1 && image.volumes > 1))
  {
    throw Fault(
      image.name,
      "this is not a displacement field, which has one component for each of its 2 or 3 axes; give one that is");
  }
  return grid;
}
} // namespace

std::ostream &
operator<<(std::ostream & out, Convention convention)
{
  constexpr std::array names{ "itk", "voxel", "niftyreg", "invalid" };
  return out << names[std::min(static_cast<int>(convention), 3)];
}

Field::Field(Image stored, std::optional<Convention> convention)
  : m_Stored(std::move(stored))
  , m_Grid(GridOf(m_Stored))
{
  const int intent = m_Stored.nifti ? m_Stored.nifti->intent : VectorIntent;
  if (!convention && FromNiftyReg(m_Stored))
  {
    throw Fault(Name(), "NiftyReg wrote this field; read it with --convention niftyreg");
  }
  if (!convention && (m_Stored.channels == 1 || (intent != VectorIntent && intent != DisplacementIntent)))
  {
    throw Fault(
      Name(),
      "its header does not say what its numbers mean; give --convention voxel (shifts in voxels, as networks write), "
      "--convention niftyreg (RAS positions) or --convention itk (LPS shifts in mm)");
  }
  m_Convention = convention.value_or(Convention::Itk);
  if (m_Convention == Convention::Voxel)
  {
    m_ToLps.matrix = m_Grid.indexToPoint.matrix;
  }
  else if (m_Convention == Convention::NiftyReg || intent == DisplacementIntent)
  {
    m_ToLps = Scaling({ -1, -1, 1 });
  }

  // NiftyReg's parameter: 0 positions, 1 displacements, and above that spline and velocity grids.
  const double kind = FromNiftyReg(m_Stored) ? m_Stored.nifti->intentParameter : 0;
  if (kind > 1)
  {
    throw Fault(Name(),
                "this is a control-point or velocity grid of NiftyReg; make a field of it with reg_transform -def");
  }
  m_Positions = m_Convention == Convention::NiftyReg && kind == 0;
}

bool
Field::IsOurs() const
{
  return m_Stored.channels > 1 && !m_Positions && m_ToLps.matrix == Affine{}.matrix;
}

FieldView
Field::StoredView()
{
  m_Stored.Load();
  if (m_Stored.type != Scalar::Float64)
  {
    m_Stored = Convert(m_Stored, Scalar::Float32);
  }
  FieldView view = FieldView::Interleaved(m_Grid, m_Stored.data.get(), m_Stored.type == Scalar::Float64);
  if (m_Stored.channels == 1)
  {
    view.stride = { 1, m_Grid.size[0], std::ptrdiff_t{ m_Grid.size[0] } * m_Grid.size[1] };
    view.componentStride = static_cast<std::ptrdiff_t>(Count(m_Grid.size));
  }
  return view;
}

Vector3
Field::Translate(const FieldView & stored, const Index3 & node) const
{
  const Vector3 value = stored.Get(node);
  if (!IsValid(value))
  {
    return std::numeric_limits<double>::quiet_NaN() * value;
  }
  return m_Positions ? m_ToLps(value) - m_Grid.indexToPoint(ToVector(node)) : m_ToLps(value);
}

Image
Field::Displacements()
{
  const FieldView stored = StoredView();
  Image result = IsOurs() ? m_Stored : MakeImage(m_Grid, Scalar::Float64, m_Grid.dimension);
  result.name = Name();
  result.nifti = nullptr;
  if (!IsOurs())
  {
    const FieldView view = ViewOfField(result);
    ForEachRow(m_Grid.size, [&](int y, int z) {
      for (Index3 node{ 0, y, z }; node[0] < m_Grid.size[0]; ++node[0])
      {
        view.Set(node, Translate(stored, node));
      }
    });
  }
  return result;
}

bool
Field::Update(const Image & displacements)
{
  if (displacements.data == m_Stored.data)
  {
    return true;
  }
  const FieldView stored = StoredView();
  const FieldView view = ViewOfField(displacements);
  const Affine fromLps = Inverse(m_ToLps);
  bool exact = true;
  ForEachNode({ {}, m_Grid.size }, [&](const Index3 & node) {
    if (Translate(stored, node) == view.Get(node))
    {
      return;
    }
    stored.Set(node, fromLps(m_Positions ? view.Get(node) + m_Grid.indexToPoint(ToVector(node)) : view.Get(node)));
    exact = false;
  });
  return exact;
}

Image
Field::Stored(const Path & path)
{
  const bool nifti = ExtensionOf(path) == ".nii" || ExtensionOf(path) == ".nii.gz";
  return m_Convention == Convention::Itk && !nifti ? Displacements() : m_Stored;
}
} // namespace itk::ocrdir
