#include "CommandLine.h"

#include "Commands.h"
#include "formats/Library.h"
#include "jobs/Options.h"
#include "system/Terminal.h"

#include <CLI/CLI.hpp>

#include <iostream>

namespace itk::ocrdir
{
namespace
{
constexpr int BadInput = 2;

struct Interrupted
{};

CLI::App *
AddCommand(CLI::App & app, const std::string & name, const std::string & purpose, Arguments & a)
{
  CLI::App * command = app.add_subcommand(name, purpose);
  command->add_option("--threads", a.threads, "Threads to use; by default all cores")->check(CLI::Range(1, 1024));
  command->add_flag("-q,--quiet", a.quiet, "Print only warnings, errors and JSON");
  return command;
}

/** The words of a command on transforms, beside its own flags. */
struct Form
{
  const char * words;
  const char * meaning;
  int least;
  bool many;
  bool writes;
  bool json;
};

CLI::App *
AddFieldCommand(CLI::App & app, const std::string & name, const std::string & purpose, const Form & form, Arguments & a)
{
  CLI::App * command = AddCommand(app, name, purpose, a);
  command->add_option(form.words, a.transforms, form.meaning)->required()->expected(form.least, form.many ? -1 : 1);
  command->add_option("--convention", a.convention,
                      "What a field's numbers mean: itk, voxel, torch, niftyreg, fsl or spm");
  command->add_option("--moving", a.moving, "The moving image, which FSL's convention, GeoJSON and DICOM depend on");
  if (form.writes)
  {
    command->add_option("-o,--output", a.output, "The file to write")->required();
  }
  if (form.json)
  {
    command->add_flag("--json", a.json, "Print the figures as one JSON object");
  }
  return command;
}

void
AddPair(CLI::App & command,
        const std::string & flag,
        std::optional<Arguments::Two> & names,
        const std::string & meaning)
{
  command
    .add_option_function<Arguments::Two>(
      flag, [&names](const Arguments::Two & given) { names = given; }, meaning)
    ->type_name("FIXED MOVING")
    ->allow_extra_args(false);
}

void
AddSlidingLabels(CLI::App & command, int least, Arguments & a)
{
  command
    .add_option("--sliding-labels", a.slidingLabels,
                "Label images of regions that may slide against their surroundings")
    ->expected(least, 2)
    ->allow_extra_args(least < 2)
    ->type_name(least < 2 ? "FIXED [MOVING]" : "FIXED MOVING");
}

void
AddOption(CLI::App & command, const Option & option, Options & options)
{
  std::string word = option.name;
  std::replace(word.begin(), word.end(), '_', '-');
  const auto choose = [&](auto value) { ChooseOption(option.name, value, options); };
  switch (option.kind)
  {
    case Option::Kind::Switch:
      command
        .add_flag_function(
          "--" + word + ",!--no-" + word, [=](std::int64_t count) { choose(count > 0 ? 1.0 : 0.0); }, HelpOf(option))
        ->take_last();
      break;
    case Option::Kind::Whole:
      command.add_option_function<int>(
        "--" + word, [=](int value) { choose(static_cast<double>(value)); }, HelpOf(option));
      break;
    case Option::Kind::Real:
      command.add_option_function<double>("--" + word, choose, HelpOf(option));
      break;
    case Option::Kind::Choice:
      command.add_option_function<std::string>("--" + word, choose, HelpOf(option));
  }
}

void
AddSettings(CLI::App & command, Arguments & a)
{
  for (const Option & option : OptionTable())
  {
    AddOption(command, option, a.options);
  }
  command
    .add_option_function<std::string>(
      "--plan", [&a](const std::string & path) { a.options.plan = ReadPlanFile(a.plan.emplace(path)); },
      "Run this plan.json and decide nothing; other flags override it")
    ->type_name("FILE");
  command.add_flag("--report", a.report, "Also write report.html");
  command.add_flag("--strict", a.strict, "Exit with 3 if the result is doubtful; it is still written");
  command.add_option("--format", a.format, "nii (the default), nii.gz, nrrd or mha");
}

void
AddRegister(CLI::App & app, Arguments & a)
{
  CLI::App * command = AddCommand(app, "register", "Align MOVING to FIXED; the field never folds", a);
  command->add_option("FIXED", a.fixed, "An image file or a DICOM folder")->required();
  command->add_option("MOVING", a.image, "The image to align; 'name[n]' picks one volume or series")->required();
  command->add_option("-o,--output", a.output, "The folder for field, warped, linear.mat, plan.json and metrics.json")
    ->required();
  AddSettings(*command, a);
  command->add_option("--initial", a.initial, "Start from an ITK or ANTs transform file, or a field");
  command->add_option("--fixed-mask", a.fixedMask, "Only these voxels of FIXED count");
  command->add_option("--moving-mask", a.movingMask, "Only these voxels of MOVING count");
  command->add_option("--fixed-exclude", a.fixedExclude, "These voxels of FIXED do not count, as for a lesion");
  command->add_option("--moving-exclude", a.movingExclude, "These voxels of MOVING do not count");
  command->add_option("--also", a.also, "A further channel of the same two subjects; may be repeated")
    ->type_name("FIXED MOVING")
    ->allow_extra_args(false);
  AddPair(*command, "--guide-labels", a.labelFiles, "Label images whose structures are drawn onto each other");
  AddPair(*command, "--guide-points", a.pointFiles, "Lists of landmarks that are drawn onto each other, in order");
  command->add_option("--rigid-labels", a.rigidLabels, "Labels of FIXED, each of which moves as one rigid body");
  AddSlidingLabels(*command, 2, a);
  command->add_flag("--error-map", a.errorMap,
                    "Also write error.nii: the distance that the true error stays under at nine points in ten");
  command->add_flag("--inverse", a.inverse, "Also write the inverse field, on the moving grid");
}

void
AddSeries(CLI::App & app, Arguments & a)
{
  CLI::App * command =
    AddCommand(app, "series", "Correct the motion in a 4D file or a film; rigid unless --model says", a);
  command->add_option("SERIES", a.image, "An image file or a DICOM folder")->required();
  command->add_option("-o,--output", a.output, "The folder for aligned, motion.csv and each volume's transform")
    ->required();
  command->add_option("--reference", a.reference, "The volume to align to, from 0; by default a robust mean");
  command->add_option("--fixed-mask", a.fixedMask, "Only these voxels of the reference count");
  command->add_option("--channel", a.channel, "The channel that shows the motion, from 0; by default the clearest");
  command->add_option("--bvecs", a.bvecs, "FSL's directions of diffusion; also write rotated.bvec")->type_name("FILE");
  AddSettings(*command, a);
}

void
AddSegment(CLI::App & app, Arguments & a)
{
  CLI::App * command = AddCommand(app, "segment", "Label an image from atlases, by joint label fusion", a);
  command->add_option("IMAGE", a.image, "An image file or a DICOM folder")->required();
  command->add_option("--atlas", a.also, "An image and its labels; may be repeated")
    ->type_name("IMAGE LABELS")
    ->allow_extra_args(false)
    ->required();
  command->add_option("-o,--output", a.output, "The folder for labels, confidence and volumes.csv")->required();
  command->add_option("--fixed-mask", a.fixedMask, "Only these voxels of IMAGE count in registering");
  command->add_option("--fixed-exclude", a.fixedExclude, "These voxels of IMAGE do not, as for a lesion");
  AddSettings(*command, a);
}

void
AddUnwarp(CLI::App & app, Arguments & a)
{
  CLI::App * command = AddCommand(app, "unwarp", "Correct echo-planar distortion from two opposite phase encodings", a);
  command->add_option("IMAGE", a.image, "An image or a run; its BIDS sidecar, or --along, gives the axis")->required();
  command->add_option("OPPOSITE", a.fixed, "One of the opposite direction")->required();
  command->add_option("-o,--output", a.output, "The folder for corrected, field, field-opposite and fieldmap")
    ->required();
  AddSettings(*command, a);
}

void
AddStack(CLI::App & app, Arguments & a)
{
  CLI::App * command =
    AddCommand(app, "stack", "Align serial sections, and keep what changes steadily through them", a);
  command->add_option("SECTION", a.transforms, "2D images in order, or one file of them all")->required();
  command->add_option("-o,--output", a.output, "The folder for stack.tif, sections.csv and each section's transform")
    ->required();
  AddSettings(*command, a);
}

void
AddChainCommands(CLI::App & app, Arguments & a)
{
  CLI::App * command = AddFieldCommand(
    app, "apply", "Warp an image, labels, tensors or a series through a chain of transforms",
    { "TRANSFORMS_AND_IMAGE", "Fields or transform files, the output's side first; then the moving IMAGE", 1, true,
      true, false },
    a);
  command->add_option("--like", a.like, "The grid of the output; by default that of the first field");
  command->add_option("--interpolation", a.interpolation, "linear (the default), cubic, nearest or label");
  command->add_flag("--labels", a.labels, "Take nearest neighbours, keep the pixel type, and pad with 0");
  command->add_option("--fill", a.fill, "The value outside IMAGE; by default its background, or 0 for labels");
  command->add_option("--scale", a.scale,
                      "How many times larger IMAGE is than the registered thumbnails, if no file says");
  command->add_flag("--reorient,!--no-reorient", a.reorient, "Turn vectors and tensors with the tissue; on by default");
  command->add_flag("--modulate", a.modulate, "Multiply by the determinant, so that the total is kept");
  command->add_option("--add", a.add, "Add the result to this image, as for a dose");
  command->add_option("--motion", a.motion, "The folder of ocrdir series; each volume's own transform ends the chain")
    ->type_name("DIR");

  command = AddFieldCommand(
    app, "points", "Send fixed points, or a mesh, to the moving image",
    { "TRANSFORMS_AND_POINTS",
      "Fields or transform files; then CSV, elastix, Slicer or GeoJSON points, or .vtk, .obj, .stl or .gii", 2, true,
      true, false },
    a);
  command->add_flag("--inverse", a.inverse, "Send moving points to fixed points");
  command->add_option("--like", a.like, "The fixed image, for GeoJSON or a matrix of FLIRT");

  const char * const chain = "Fields or transform files; a fixed point passes through the first one first";
  command = AddFieldCommand(app, "compose", "Write a chain as one transform, and prove it fold-free",
                            { "TRANSFORMS", chain, 1, true, true, true }, a);
  command->add_option("--like", a.like, "The grid of the field; by default that of the first field");

  command = AddFieldCommand(app, "invert", "Write the inverse of a transform, with no fold",
                            { "TRANSFORM", "A field or a transform file", 1, false, true, true }, a);
  command->add_option("--like", a.like, "The grid of the inverse, usually the moving image; by default the field's");
  AddSlidingLabels(*command, 1, a);

  command = AddFieldCommand(app, "score", "Measure how well a chain aligns labels or landmarks",
                            { "TRANSFORMS", chain, 1, true, false, true }, a);
  AddPair(*command, "--labels", a.labelFiles, "Label images, for Dice and surface distance");
  AddPair(*command, "--points", a.pointFiles, "Lists of landmarks, in one order");
}

void
AddFieldCommands(CLI::App & app, Arguments & a)
{
  const auto field = [](bool writes, bool json) {
    return Form{ "FIELD", "A displacement field, from fixed to moving points", 1, false, writes, json };
  };
  const char * const criteria = "corner, digital or interpolated (the default)";
  CLI::App * command =
    AddFieldCommand(app, "check", "Prove a field fold-free; exits 1 if it is not", field(false, true), a);
  command->add_option("--criterion", a.criterion, criteria);
  command->add_option("--map", a.map, "Write the indicator image, which is not positive where the field folds");
  AddSlidingLabels(*command, 1, a);

  command = AddFieldCommand(app, "repair", "Remove the folds of a field with the least change", field(true, true), a);
  command->add_option("--criterion", a.criterion, criteria);
  command->add_option("--min-jacobian", a.minimumJacobian, "The least corner determinant to allow; by default 0");
  command->add_option("--mask", a.fixedMask, "Nodes that must not move");
  AddSlidingLabels(*command, 1, a);

  command = AddFieldCommand(app, "jacobian", "Map a field's change of volume", field(true, true), a);
  command->add_option("--labels", a.regions,
                      "Labels of the fixed image; gives each one's change of volume, in per cent");
  command->add_flag("--log", a.logarithm, "Write its natural logarithm");
  command->add_option("--without", a.without, "A linear transform to take out, such as linear.mat");

  command = AddFieldCommand(app, "convert", "Write a field or a linear transform in another tool's convention",
                            field(true, false), a);
  command->add_option("--to", a.to, "itk, voxel, torch, niftyreg, fsl, spm or dicom")->required();
  command->add_option("--like", a.like, "The fixed image, for DICOM or a matrix of FLIRT");
}

int
Run(const std::string & name, const Arguments & arguments, const Context & context)
{
  static const std::map<std::string, int (*)(const Arguments &)> commands{
    { "apply", ApplyCommand },   { "points", PointsCommand },     { "compose", ComposeCommand },
    { "invert", InvertCommand }, { "score", ScoreCommand },       { "check", CheckCommand },
    { "repair", RepairCommand }, { "jacobian", JacobianCommand }, { "convert", ConvertCommand }
  };
  static const std::map<std::string, int (*)(const Arguments &, const Context &)> jobs{ { "register", RegisterCommand },
                                                                                        { "series", SeriesCommand },
                                                                                        { "segment", SegmentCommand },
                                                                                        { "unwarp", UnwarpCommand },
                                                                                        { "stack", StackCommand } };
  int status = 0;
  context.Run(
    [&] { status = commands.count(name) > 0 ? commands.at(name)(arguments) : jobs.at(name)(arguments, context); });
  return status;
}

/** The jobs on Dask, which are commands of the Python package. */
constexpr std::array<std::array<const char *, 2>, 3> PackageJobs{
  { { "batch", "Register a cohort, on Dask" },
    { "template", "Build the mean of a cohort, on Dask" },
    { "large", "Register, warp and check volumes that are too large for memory, on Dask" } }
};

int
Fail(std::string message, int status = BadInput)
{
  std::replace(message.begin(), message.end(), '\n', ' ');
  std::cerr << "ocrdir: " << message << '\n';
  return status;
}
} // namespace

int
RunCommandLine(std::vector<std::string> words)
{
  Arguments arguments;
  CLI::App app("Deformable registration that never folds, and proof and repair of any field.", "ocrdir");
  app.set_version_flag("--version", std::string("ocrdir ") + Version());
  app.require_subcommand(1);
  AddRegister(app, arguments);
  AddSeries(app, arguments);
  AddSegment(app, arguments);
  AddUnwarp(app, arguments);
  AddStack(app, arguments);
  AddChainCommands(app, arguments);
  AddFieldCommands(app, arguments);
  for (const auto & [name, purpose] : PackageJobs)
  {
    app.add_subcommand(name, purpose);
    if (!words.empty() && words.front() == name)
    {
      words.front() = "ocrdir-" + words.front();
      BecomeProgram(words);
      return Fail(words.front() + " is not installed; it comes with: pip install 'itk-ocrdir[dask]'");
    }
  }
  try
  {
    std::reverse(words.begin(), words.end());
    app.parse(words);
    SurroundLibraryCalls(WithOutputDiscarded);
    // A signal is acted on at the next poll, so that staged files are cleared away.
    CatchSignals();
    const auto poll = [] {
      if (ReceivedSignal() != 0)
      {
        throw Interrupted();
      }
    };
    return Run(app.get_subcommands().front()->get_name(), arguments, { arguments.threads, poll, {} });
  }
  catch (const CLI::Success & request)
  {
    return app.exit(request);
  }
  catch (const CLI::ParseError & error)
  {
    const auto commands = app.get_subcommands();
    return Fail(commands.empty() ? "give a command, such as register, apply or check; see ocrdir --help"
                                 : error.what() + ("; see ocrdir " + commands.front()->get_name() + " --help"));
  }
  catch (const Interrupted &)
  {
    return Fail("interrupted; nothing was written", 128 + ReceivedSignal());
  }
  catch (const std::bad_alloc &)
  {
    return Fail("out of memory; free some, or use ocrdir-large, which works in blocks");
  }
  catch (const std::exception & error)
  {
    return Fail(error.what());
  }
}
} // namespace itk::ocrdir
