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

CLI::App *
AddFieldCommand(CLI::App & app, const std::string & name, const std::string & purpose, Arguments & a)
{
  CLI::App * command = AddCommand(app, name, purpose, a);
  command->add_option("FIELD", a.field, "A displacement field, from fixed to moving points")->required();
  command->add_option("--convention", a.convention, "What its numbers mean: itk, voxel or niftyreg");
  if (name != "check")
  {
    command->add_option("-o,--output", a.output, "The file to write")->required();
  }
  if (name == "check" || name == "repair")
  {
    command->add_option("--criterion", a.criterion, "corner, digital or interpolated (the default)");
  }
  if (name != "apply" && name != "points")
  {
    command->add_flag("--json", a.json, "Print the figures as one JSON object");
  }
  return command;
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
AddRegister(CLI::App & app, Arguments & a)
{
  CLI::App * command = AddCommand(app, "register", "Align MOVING to FIXED; the field never folds", a);
  command->add_option("FIXED", a.fixed, "An image file or a DICOM folder")->required();
  command->add_option("MOVING", a.image, "The image to align; 'name[n]' picks one volume or series")->required();
  command->add_option("-o,--output", a.output, "The folder for field, warped, linear.mat and metrics.json")->required();
  for (const Option & option : OptionTable())
  {
    AddOption(*command, option, a.options);
  }
  command->add_option("--initial", a.initial, "Start from an ITK or ANTs transform file, or a field");
  command->add_option("--fixed-mask", a.fixedMask, "Only these voxels of FIXED count");
  command->add_option("--moving-mask", a.movingMask, "Only these voxels of MOVING count");
  using Two = Arguments::Two;
  command->add_option("--also", a.also, "A further channel of the same two subjects; may be repeated")
    ->type_name("FIXED MOVING")
    ->allow_extra_args(false);
  command
    ->add_option_function<Two>(
      "--guide-labels", [&a](const Two & names) { a.guideLabels = names; },
      "Label images whose structures are drawn onto each other")
    ->type_name("FIXED MOVING");
  command
    ->add_option_function<Two>(
      "--guide-points", [&a](const Two & names) { a.guidePoints = names; },
      "Lists of landmarks that are drawn onto each other, in order")
    ->type_name("FIXED MOVING");
  command->add_flag("--inverse", a.inverse, "Also write the inverse field, on the moving grid");
  command->add_flag("--report", a.report, "Also write report.html");
  command->add_flag("--strict", a.strict, "Exit with 3 if the result is doubtful; it is still written");
  command->add_option("--format", a.format, "nii (the default), nii.gz, nrrd or mha");
}

void
AddFieldCommands(CLI::App & app, Arguments & a)
{
  CLI::App * command = AddFieldCommand(app, "apply", "Warp an image, labels or a 4D series onto the field's grid", a);
  command->add_option("IMAGE", a.image, "In the moving image's space")->required();
  command->add_flag("--labels", a.labels, "Take nearest neighbours, and keep the pixel type");
  command->add_option("--fill", a.fill, "The value outside IMAGE; by default its least, or 0 for labels");

  command = AddFieldCommand(app, "points", "Send fixed points to moving points", a);
  command->add_option("POINTS", a.image, "CSV, elastix points, .fcsv or .mrk.json")->required();
  command->add_flag("--inverse", a.inverse, "Send moving points to fixed points");

  command = AddFieldCommand(app, "invert", "Write the fold-free inverse of a field", a);
  command->add_option("--like", a.like, "The grid of the inverse, usually the moving image; by default the field's");

  command = AddFieldCommand(app, "check", "Prove a field fold-free; exits 1 if it is not", a);
  command->add_option("--map", a.map, "Write the indicator image, which is not positive where the field folds");

  command = AddFieldCommand(app, "repair", "Remove the folds of a field with the least change", a);
  command->add_option("--min-jacobian", a.minimumJacobian, "The least corner determinant to allow; by default 0");
  command->add_option("--mask", a.fixedMask, "Nodes that must not move");
}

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
  AddFieldCommands(app, arguments);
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
    return RunCommand(app.get_subcommands().front()->get_name(), arguments, { arguments.threads, poll, {} });
  }
  catch (const CLI::Success & request)
  {
    return app.exit(request);
  }
  catch (const CLI::ParseError & error)
  {
    const auto commands = app.get_subcommands();
    return Fail(commands.empty() ? "give a command: register, apply, points, invert, check or repair; see ocrdir --help"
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
