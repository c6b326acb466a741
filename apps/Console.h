#pragma once

#include "Commands.h"

// What the commands share: their messages, inputs and outputs.

namespace itk::ocrdir
{
/** A number or a list of numbers, to four digits. */
std::string
Short(const Json & value);

/** The figures of a check, in a few words. */
std::string
Folds(const Json & check);

/** Keep what was noted on reading an image for the next warnings. A command that fails says only why. */
void
Note(const Image & image);

Image
OpenInput(const std::string & name);

/** Print what was noted, and then these, each once. */
void
Warn(const Warnings & warnings);

/** Throws if the standard output does not take it. */
void
Print(const std::string & text);

/** The figures under --json, or else the summary unless --quiet. */
void
Say(const Arguments & a, const Json & figures, const std::string & summary);

/** The files that no output may replace. */
std::vector<Path>
Inputs(const Arguments & a);

std::optional<Image>
OpenIfGiven(const Arguments::Word & name);

std::vector<Image>
OpenSlidingLabels(const Arguments & a);

void
RequireImageOutput(const Image & header, const Path & path, const Arguments & a);

/** Throws unless the output could hold a field, or another image of floats. */
void
RequireFloatOutput(int channels, const Path & path, const Arguments & a);

/** What the format cannot keep is noted. */
void
SaveImage(const Image & image, const Path & path);
} // namespace itk::ocrdir
