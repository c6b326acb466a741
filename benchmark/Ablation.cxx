// The default preset with one part turned off, which no flag can do. ablation.py runs it.

#include "formats/Field.h"
#include "formats/ImageFile.h"
#include "itkOCRDIRRegistration.h"
#include "jobs/Job.h"

#include <iostream>

int
main(int count, char ** words)
try
{
  using namespace itk::ocrdir;
  if (count != 5)
  {
    throw Error("give FIXED MOVING FIELD, and what to turn off: nothing, or any of constraint,correction,damping");
  }
  Image fixed = OpenImage(words[1]);
  Image moving = OpenImage(words[2]);
  const auto off = [&](const char * part) { return std::string_view(words[4]).find(part) != std::string_view::npos; };
  Settings settings = Resolve({}, fixed.grid.dimension);
  settings.mayHasten = false; // it would bring its own beta
  settings.beta = off("constraint") ? 0 : settings.beta;
  settings.correctedShare = off("correction") ? 0 : settings.correctedShare;
  settings.foldDamping = off("damping") ? 0 : settings.foldDamping;

  Context().Run([&] {
    LoadAll({ &fixed, &moving });
    const Image field = MakeImageLike(fixed, Scalar::Float32, fixed.grid.dimension);
    const RegistrationReport report = Register({ fixed.Source(), moving.Source() }, settings, {}, ViewOfField(field));
    ImageFile({}, field).write(words[3]);
    std::cout << report.history.size() << ' ' << report.doubts.size() << '\n';
  });
  return 0;
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return 2;
}
