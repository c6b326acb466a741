#include "Console.h"
#include "formats/DicomRegistration.h"
#include "formats/ImageFile.h"
#include "jobs/FieldJobs.h"
#include "system/Text.h"

#include <nlohmann/json.hpp>

namespace itk::ocrdir
{
namespace
{
Field
OpenField(const Arguments & a)
{
  return OpenField(OpenInput(a.transforms.front()), Parse<Convention>("--convention", a.convention),
                   OpenIfGiven(a.moving));
}

/** In another format, the numbers of these conventions would pass for ours. */
void
RequireMarkedOutput(Convention convention, const Path & path)
{
  if (!IsNifti(path) &&
      (convention == Convention::NiftyReg || convention == Convention::Fsl || convention == Convention::Spm))
  {
    throw Fault(path, "only NIfTI can mark a field as " + NameOf(convention) + "'s; end the name in .nii or .nii.gz");
  }
}
} // namespace

int
CheckCommand(const Arguments & a)
{
  const Criterion criterion = Parse<Criterion>("--criterion", a.criterion).value_or(DefaultCriterion);
  Field field = OpenField(a);
  if (a.map)
  {
    RequireFloatOutput(1, *a.map, a);
  }
  Image map;
  const Json check = Check(field.Displacements(), criterion, a.map ? &map : nullptr, OpenSlidingLabels(a));
  if (a.map)
  {
    SaveImage(map, *a.map);
  }
  Say(a, check,
      field.Name() + ": " + Folds(check) + ", mean " + Short(check["jacobian_mean"]) + "\nLeast indicator " +
        Short(check["indicator_min"]) + " at index " + Short(check["indicator_min_index"]) + ", " +
        Short(check["indicator_min_point"]) + " mm\nNon-diffeomorphic volume " +
        Short(check["nondiffeomorphic_volume"]) + " voxels" +
        (check["folds"] > 0 && a.slidingLabels.empty()
           ? "\nIf regions slide along each other there, give --sliding-labels"
           : ""));
  return check["fold_free"] ? 0 : 1;
}

int
RepairCommand(const Arguments & a)
{
  const Criterion criterion = Parse<Criterion>("--criterion", a.criterion).value_or(DefaultCriterion);
  Field field = OpenField(a);
  RequireFloatOutput(field.Grid().dimension, a.output, a);
  const Json repair = Repair(field, criterion, a.minimumJacobian, OpenIfGiven(a.fixedMask), OpenSlidingLabels(a));
  SaveImage(field.Stored(), a.output);
  Say(a, repair,
      "Before: " + Folds(repair["before"]) + "\nAfter: " + Folds(repair["after"]) + "\nMoved " +
        Short(repair["nodes_moved"]) + " nodes, by at most " + Short(repair["largest_move"]) + " mm; wrote " +
        a.output);
  return 0;
}

int
JacobianCommand(const Arguments & a)
{
  Field field = OpenField(a);
  RequireFloatOutput(1, a.output, a);
  const auto without =
    a.without ? std::optional(Transforms({ OpenTransform(*a.without, std::nullopt) })) : std::nullopt;
  Warnings warnings;
  const Image displacements = field.Displacements();
  const Json figures =
    a.regions ? VolumeChange(displacements, OpenInput(*a.regions), without, warnings) : Json::object();
  SaveImage(Jacobian(displacements, a.logarithm, without, warnings), a.output);
  Warn(warnings);
  std::string table;
  for (const Json & changes : figures)
  {
    table = "Label\tChange of volume, %\n";
    for (const auto & [label, change] : changes.items())
    {
      table += label + "\t" + Short(change) + "\n";
    }
  }
  Say(a, figures, table + "Wrote " + a.output);
  return 0;
}

int
ConvertCommand(const Arguments & a)
{
  if (Lower(*a.to) == "dicom")
  {
    return ConvertToDicomCommand(a);
  }
  if (IsTransformFile(a.transforms.front()) || ReadSpatialRegistration(a.transforms.front()))
  {
    return ConvertLinearCommand(a);
  }
  const Convention to = *Parse<Convention>("--to", a.to);
  Field field = OpenField(a);
  RequireFloatOutput(field.Grid().dimension, a.output, a);
  RequireMarkedOutput(to, a.output);
  Warnings warnings;
  SaveImage(ConvertField(field, to, OpenIfGiven(a.moving), warnings), a.output);
  Warn(warnings);
  Say(a, {}, "Wrote " + a.output);
  return 0;
}
} // namespace itk::ocrdir
