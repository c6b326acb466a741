#include "formats/Field.h"

#include "itkOCRDIRFields.h"
#include "itkOCRDIRFolds.h"
#include "grid/Parallel.h"

namespace itk::ocrdir
{
namespace
{

bool
FromNiftyReg(const Image & image)
{
  return image.nifti && image.nifti->intentName == "NREG_TRANS";
}

/** VoxelMorph under PyTorch saves an array of (component, x, y, z) as it is, so that each axis is one place late. */
bool
HasComponentsFirst(const Image & image)
{
  const Index3 & size = image.grid.size;
  return image.nifti && image.channels == 1 &&
         (image.volumes > 1 ? size[0] == 3 && image.volumes > 3 : size[0] == 2 && size[2] > 2);
}

/** A scalar file may hold the components along its first or last axis, as networks write them. */
Geometry
GridOf(const Image & image)
{
  Geometry grid = image.grid;
  const bool first = HasComponentsFirst(image);
  grid.size = first ? Index3{ grid.size[1], grid.size[2], image.volumes } : grid.size;
  const bool flatSeries = image.channels == 1 && image.volumes == 2 && grid.size[2] == 1;
  if (flatSeries || (image.channels == 1 && image.volumes == 1 && (first || grid.size[2] == 2)))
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

/** For stored vectors v of which toLps(start(node) + v) is the moving point. */
Coding
FromPositions(const Geometry & grid, const Affine & toLps, const Affine & start = Scaling({}))
{
  Coding coding{ { toLps.matrix, {} }, toLps * start };
  coding.ofNode.offset = coding.ofNode.offset - grid.indexToPoint.offset;
  for (int r = 0; r < 3; ++r)
  {
    coding.ofNode.matrix[r] = coding.ofNode.matrix[r] - grid.indexToPoint.matrix[r];
  }
  return coding;
}

Coding
CodingOf(Convention convention, const Image & stored, const Geometry & grid, const std::optional<Geometry> & moving)
{
  Affine axes{ grid.indexToPoint.matrix, {} };
  if ((convention == Convention::Fsl || convention == Convention::Spm) && grid.dimension != 3)
  {
    throw Fault(stored.name, "it is 2D, and the fields of FSL and SPM are 3D; choose another convention");
  }
  switch (convention)
  {
    case Convention::Itk:
      return { MarkedAs(stored, DisplacementIntent) ? RasToLps : Affine{} };
    case Convention::Torch:
      for (Vector3 & row : axes.matrix)
      {
        std::swap(row[0], row[grid.dimension - 1]);
      }
      return { axes };
    case Convention::Voxel:
      return { axes };
    case Convention::Fsl:
      if (!moving || moving->dimension != 3)
      {
        throw Fault(stored.name, "FSL's fields depend on the moving image's grid; give that 3D image with --moving");
      }
      return FromPositions(grid, moving->indexToPoint * Inverse(ToFsl(*moving)), ToFsl(grid));
    case Convention::NiftyReg:
    case Convention::Spm:
      break;
  }
  // NiftyReg's parameter: 0 positions, 1 displacements, and above that spline and velocity grids.
  return FromNiftyReg(stored) && stored.nifti->intentParameter == 1 ? Coding{ RasToLps }
                                                                    : FromPositions(grid, RasToLps);
}

/** Without FNIRT's intent, a field of FSL may hold positions or displacements. Its tools take whichever reading gives
 * the displacements that vary less. */
bool
HoldsFslPositions(const FieldView & stored)
{
  const Affine toFsl = ToFsl(stored.grid);
  std::array<Vector3, 2> sums{};
  std::array<double, 2> squares{};
  double count = 1e-9;
  ForEachNode({ {}, stored.grid.size }, [&](const Index3 & node) {
    if (const Vector3 value = stored.Get(node); IsValid(value))
    {
      const Vector3 less = value - toFsl(ToVector(node));
      sums = { sums[0] + value, sums[1] + less };
      squares = { squares[0] + Dot(value, value), squares[1] + Dot(less, less) };
      ++count;
    }
  });
  return squares[1] - Dot(sums[1], sums[1]) / count < squares[0] - Dot(sums[0], sums[0]) / count;
}

/** The components of a vector lie together in an image of channels, and a volume apart in a series. */
FieldView
ViewOfStored(const Image & stored, const Geometry & grid)
{
  FieldView view = FieldView::Interleaved(grid, stored.data.get(), stored.type == Scalar::Float64);
  if (stored.channels == 1 && !HasComponentsFirst(stored))
  {
    view.stride = { 1, grid.size[0], std::ptrdiff_t{ grid.size[0] } * grid.size[1] };
    view.componentStride = static_cast<std::ptrdiff_t>(Count(grid.size));
  }
  return view;
}

NiftiOrigin
MarksOf(Convention convention)
{
  switch (convention)
  {
    case Convention::Itk:
      return { VectorIntent };
    case Convention::NiftyReg:
      return { VectorIntent, "NREG_TRANS" };
    case Convention::Spm:
      return { VectorIntent, "Mapping", 0, {}, {}, "Deformation field" };
    case Convention::Fsl:
      return { FnirtIntent };
    default:
      return {};
  }
}
} // namespace

Affine
ToFsl(const Geometry & grid)
{
  const Affine flip = Translation({ grid.size[0] - 1.0, 0, 0 }) * Scaling({ -1, 1, 1 });
  return Scaling(Spacing(grid)) * (Determinant(grid.indexToPoint.matrix) > 0 ? flip : Affine{});
}

std::ostream &
operator<<(std::ostream & out, Convention convention)
{
  constexpr std::array names{ "itk", "voxel", "niftyreg", "torch", "fsl", "spm", "invalid" };
  return out << names[std::min(static_cast<int>(convention), 6)];
}

std::optional<Convention>
Field::ConventionOf(const Image & stored, std::optional<Convention> given)
{
  if (given)
  {
    return given;
  }
  if (MarkedAs(stored, FnirtIntent))
  {
    return Convention::Fsl;
  }
  if (FromNiftyReg(stored) || (stored.nifti && stored.nifti->intentName == "Mapping"))
  {
    return FromNiftyReg(stored) ? Convention::NiftyReg : Convention::Spm;
  }
  const bool marked = !stored.nifti || MarkedAs(stored, VectorIntent) || MarkedAs(stored, DisplacementIntent);
  return marked && stored.channels > 1 && !stored.separateChannels ? std::optional(Convention::Itk) : std::nullopt;
}

Field::Field(Image stored, std::optional<Convention> convention, const std::optional<Geometry> & moving)
  : m_Stored(std::move(stored))
  , m_Grid(GridOf(m_Stored))
  , m_Moving(moving)
{
  if (const int intent = m_Stored.nifti ? m_Stored.nifti->intent : 0; intent > FnirtIntent && intent <= FnirtIntent + 3)
  {
    throw Fault(Name(), "this holds FNIRT's coefficients; make a field of it with fnirtfileutils --withaff");
  }
  if (FromNiftyReg(m_Stored) && m_Stored.nifti->intentParameter > 1)
  {
    throw Fault(Name(),
                "this is a control-point or velocity grid of NiftyReg; make a field of it with reg_transform -def");
  }
  convention = ConventionOf(m_Stored, convention);
  if (!convention)
  {
    const std::string likely =
      m_Stored.channels > 1 ? "niftyreg (RAS positions)" : "voxel (shifts in voxels, as networks write)";
    throw Fault(Name(), "its header does not say what its numbers mean; give --convention " + likely +
                          ", itk (LPS shifts in mm), fsl or another");
  }
  m_Convention = *convention;
  m_Coding = CodingOf(m_Convention, m_Stored, m_Grid, moving);
}

bool
Field::IsOurs() const
{
  return m_Stored.channels > 1 && m_Coding.ofValue.matrix == Affine{}.matrix && m_Coding.ofNode.matrix == Matrix3{} &&
         m_Coding.ofNode.offset == Vector3{} && m_Convention != Convention::Fsl;
}

FieldView
Field::StoredView()
{
  m_Stored.Load();
  if (m_Stored.type != Scalar::Float64)
  {
    m_Stored = Convert(m_Stored, Scalar::Float32);
  }
  const FieldView view = ViewOfStored(m_Stored, m_Grid);
  if (m_Convention == Convention::Fsl && !MarkedAs(m_Stored, FnirtIntent) && !std::exchange(m_Settled, true) &&
      HoldsFslPositions(view))
  {
    m_Coding = FromPositions(m_Grid, m_Moving->indexToPoint * Inverse(ToFsl(*m_Moving)));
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
  return m_Coding.ofValue(value) + m_Coding.ofNode(ToVector(node));
}

Image
Field::Displacements()
{
  const FieldView stored = StoredView();
  Image result = IsOurs() ? m_Stored : MakeImage(m_Grid, Scalar::Float64, m_Grid.dimension);
  result.name = Name();
  result.framing = m_Stored.framing;
  result.movingPicture = m_Stored.movingPicture;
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

Image
Field::FixedToMoving()
{
  Image stored = Displacements();
  if (!m_Stored.nrrd || !m_Stored.nrrd->modeling)
  {
    return stored;
  }
  const FieldView view = ViewOfField(stored);
  if (const FoldSummary flaws = CheckField(view, DefaultCriterion, { {}, m_Grid.size }, nullptr);
      flaws.folds + flaws.invalid > 0)
  {
    throw Fault(Name(), "this modeling field folds, so it has no inverse; run ocrdir repair first");
  }
  Image inverse = MakeImageLike(stored, Scalar::Float64, m_Grid.dimension);
  inverse.name = Name();
  Chain chain;
  chain.Append(PointMap(view));
  Naming(Name(), [&] { InvertField(chain, ViewOfField(inverse)); });
  return inverse;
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
  const Affine fromLps = Inverse(m_Coding.ofValue);
  bool exact = true;
  ForEachNode({ {}, m_Grid.size }, [&](const Index3 & node) {
    if (Translate(stored, node) == view.Get(node))
    {
      return;
    }
    stored.Set(node, fromLps(view.Get(node) - m_Coding.ofNode(ToVector(node))));
    exact = false;
  });
  return exact;
}

Image
Encode(const Image & displacements, Convention convention, const std::optional<Geometry> & moving)
{
  const Geometry & grid = displacements.grid;
  const bool series =
    convention == Convention::Voxel || convention == Convention::Torch || convention == Convention::Fsl;
  Image stored;
  stored.name = displacements.name;
  stored.grid = grid;
  stored.framing = displacements.framing;
  (series ? stored.volumes : stored.channels) = grid.dimension;
  stored.nifti = std::make_shared<NiftiOrigin>(MarksOf(convention));
  const Coding coding = CodingOf(convention, stored, grid, moving);
  stored.Allocate();

  const Affine fromLps = Inverse(coding.ofValue);
  const FieldView from = ViewOfField(displacements);
  const FieldView to = ViewOfStored(stored, grid);
  ForEachRow(grid.size, [&](int y, int z) {
    for (Index3 node{ 0, y, z }; node[0] < grid.size[0]; ++node[0])
    {
      const Vector3 u = from.Get(node);
      to.Set(node, IsValid(u) ? fromLps(u - coding.ofNode(ToVector(node))) : Vector3{ NAN, NAN, NAN });
    }
  });
  return stored;
}
} // namespace itk::ocrdir
