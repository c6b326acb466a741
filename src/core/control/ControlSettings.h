#pragma once

#include "itkOCRDIREnums.h"

namespace itk::ocrdir
{
using HomotopyKind = OCRDIREnums::Homotopy;

/** The parameters of one step's control equation. */
struct ControlSettings
{
  double tau = 0;
  double beta = 0;
  double gamma = 0;
  bool paperUnits = false; // those three are for intensities 0..255 and a longest side of 1, not for voxels of a level
  HomotopyKind homotopy = HomotopyKind::P1;
  bool freeBoundary = true;

  int innerIterations = 1;      // augmented-Lagrangian iterations a step; more than one brings a line search
  int solverIterations = 1;     // conjugate-gradient iterations a linear solve
  double tolerance = 0;         // the inner iterations end once one changes the control by less than this share of all
  double carryOver = 1;         // share of the last control that starts the next
  double volumeRestoration = 0; // share of log det that the constraint asks each step to undo
  double volumeStiffening = 0;  // how that share grows with the square of log det
  double foldDamping = 0;       // extra proximal weight where the indicator nears its floor
  double indicatorFloor = 0.02; // the paper's epsilon, on the scale where the identity has 1
};
} // namespace itk::ocrdir
