#include "formats/NiftiForms.h"

#include "system/Text.h"

#include "nifti1_io.h"

namespace itk::ocrdir
{
namespace
{

double
Millimetres(int unit)
{
  return unit == NIFTI_UNITS_METER ? 1e3 : (unit == NIFTI_UNITS_MICRON ? 1e-3 : 1);
}

/** An axis of one voxel may have no spacing. */
Vector3
StepsOf(const NiftiForms & forms)
{
  const auto step = [&](int a) { return std::abs(forms.steps[a]) > 0 ? std::abs(forms.steps[a]) : 1; };
  return { step(1), step(2), step(3) };
}

Affine
Qform(const NiftiForms & forms)
{
  const auto q = [&](int i) { return static_cast<float>(forms.quaternion[i]); };
  const mat44 turn = nifti_quatern_to_mat44(q(0), q(1), q(2), 0, 0, 0, 1, 1, 1, forms.steps[0] < 0 ? -1 : 1);
  Affine form;
  for (int i = 0; i < 9; ++i)
  {
    form.matrix[i / 3][i % 3] = turn.m[i / 3][i % 3] * StepsOf(forms)[i % 3];
  }
  form.offset = { forms.quaternion[3], forms.quaternion[4], forms.quaternion[5] };
  return RasToLps * form;
}

Affine
Sform(const NiftiForms & forms)
{
  Affine form;
  for (int i = 0; i < 12; ++i)
  {
    (i % 4 == 3 ? form.offset[i / 4] : form.matrix[i / 4][i % 4]) = forms.rows[i];
  }
  return RasToLps * form;
}

/** By ITK's tolerance. */
bool
IsSquare(const Affine & form)
{
  const auto cosine = [&](const Vector3 & a, const Vector3 & b) {
    return std::abs(Dot(form.Linear(a), form.Linear(b))) / (Norm(form.Linear(a)) * Norm(form.Linear(b)));
  };
  const Matrix3 axes = Affine{}.matrix;
  return cosine(axes[0], axes[1]) <= 1e-4 && cosine(axes[1], axes[2]) <= 1e-4 && cosine(axes[2], axes[0]) <= 1e-4;
}

/** ITK takes only the directions from the sform, and the spacing from pixdim. */
Affine
WithSpacingOfSteps(const NiftiForms & forms, const Index3 & size)
{
  Vector3 factors = Spacing({ 3, size, Sform(forms) });
  for (int a = 0; a < 3; ++a)
  {
    const double ratio = StepsOf(forms)[a] / factors[a];
    factors[a] = size[a] > 1 && std::abs(ratio - 1) > 1e-4 ? ratio : 1;
  }
  return Sform(forms) * Scaling(factors);
}

/** The largest distance between the places that two forms give a voxel; 0 if a float's rounding explains it. */
double
Disagreement(const Geometry & grid, const Affine & other)
{
  double largest = 0;
  ForEachNode({ {}, { 2, 2, 2 } }, [&](const Index3 & corner) {
    const Vector3 index = Scaling(ToVector(corner))(ToVector(grid.size) - Vector3{ 1, 1, 1 });
    largest = std::max(largest, Norm(grid.indexToPoint(index) - other(index)));
  });
  return largest > 0.1 * FinestSpacing(grid) + 1e-3 * Norm(other.Linear(ToVector(grid.size))) ? largest : 0;
}
} // namespace

void
PlaceByForms(const NiftiForms & forms, Image & image)
{
  Geometry & grid = image.grid;
  const bool square = IsSquare(Sform(forms));
  const bool bySform = forms.sformCode > 0 && (forms.qformCode == 0 || (square && forms.sformCode == 1));
  if (bySform)
  {
    // ITK refuses a sheared sform that stands alone. It is taken as it is.
    grid.indexToPoint = square ? WithSpacingOfSteps(forms, grid.size) : Sform(forms);
  }
  else
  {
    // With no form at all, a negative step turns its axis, as in ITK.
    const auto step = [&](int a) { return forms.steps[a + 1] < 0 ? forms.steps[a + 1] : StepsOf(forms)[a]; };
    grid.indexToPoint = forms.qformCode > 0 ? Qform(forms) : Scaling({ step(0), step(1), step(2) });
  }

  const double unit = Millimetres(forms.unit);
  const double fromSform = forms.sformCode > 0 ? Disagreement(grid, Sform(forms)) : 0;
  const double fromQform = forms.qformCode > 0 ? Disagreement(grid, Qform(forms)) : 0;
  if (const double distance = unit * std::max(fromSform, fromQform); distance > 0)
  {
    const bool scaled = bySform && fromSform > 0;
    image.notes.push_back(image.name + ": its " + (scaled ? "pixdim" : "qform") + " and sform disagree by up to " +
                          FormatNumber(std::ceil(100 * distance) / 100) + " mm, and the " +
                          (scaled ? "spacing of pixdim" : (bySform ? "sform" : "qform")) +
                          " was taken, as ITK does; other tools may differ, so make the two agree");
  }
  grid.indexToPoint = Scaling({ unit, unit, unit }) * grid.indexToPoint;
}

void
Flatten(Geometry & grid)
{
  const Vector3 spacing = Spacing(grid);
  const Affine old = std::exchange(grid.indexToPoint, Scaling({ spacing[0], spacing[1], 1 }));
  grid.dimension = 2;
  grid.indexToPoint.offset = { old.offset[0], old.offset[1], 0 };
  const Matrix3 & m = old.matrix;
  if (std::abs(m[0][0] * m[1][1] - m[0][1] * m[1][0]) > 1e-3 * spacing[0] * spacing[1])
  {
    for (int i = 0; i < 4; ++i)
    {
      grid.indexToPoint.matrix[i / 2][i % 2] = m[i / 2][i % 2] * spacing[i % 2] / std::hypot(m[0][i % 2], m[1][i % 2]);
    }
  }
}

NiftiForms
FormsFor(const Image & image)
{
  // A field's numbers are millimetres, so its grid must be too.
  const std::optional<NiftiForms> kept = FramingOf(image).forms;
  if (kept && (image.channels == 1 || Millimetres(kept->unit) == 1))
  {
    return *kept;
  }
  const Affine form = RasToLps * image.grid.indexToPoint;
  const Vector3 spacing = Spacing(image.grid);
  NiftiForms forms{ NIFTI_XFORM_SCANNER_ANAT, NIFTI_XFORM_SCANNER_ANAT };
  mat44 matrix{};
  for (int i = 0; i < 12; ++i)
  {
    forms.rows[i] = i % 4 == 3 ? form.offset[i / 4] : form.matrix[i / 4][i % 4];
    matrix.m[i / 4][i % 4] = static_cast<float>(forms.rows[i]);
  }
  std::array<float, 7> q{};
  nifti_mat44_to_quatern(matrix, q.data(), &q[1], &q[2], &q[3], &q[4], &q[5], nullptr, nullptr, nullptr, &q[6]);
  std::copy_n(q.begin(), 6, forms.quaternion.begin());
  forms.steps = { q[6], spacing[0], spacing[1], spacing[2] };
  forms.unit = NIFTI_UNITS_MM;
  // No quaternion can shear. Where the shear is only noise, the qform lets ITK open the file.
  if (!IsSquare(form) && Disagreement(image.grid, Qform(forms)) > 0)
  {
    forms.qformCode = 0;
  }
  return forms;
}
} // namespace itk::ocrdir
