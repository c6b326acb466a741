#pragma once

#include "grid/Volume.h"

namespace itk::ocrdir
{
/** The matrix of the linearised control equation (the paper's section 4.5),
 * A = H - smoothness Laplacian - divergence grad div + proximal.
 *
 * It is the Hessian of  u.Hu / 2 + smoothness |grad u|^2 / 2 + divergence (div u)^2 / 2 + proximal |u|^2 / 2.
 * (div u)^2 is the mean over a node's corners, each with its one-sided differences: these are the first-order
 * changes of the corner determinants, and unlike central differences they see a checkerboard.
 * Differences across a face are zero. With a fixed boundary, u and A u are zero on the faces. */
struct ControlOperator
{
  int dimension = 3;
  Vector3 spacing{ 1, 1, 1 };
  bool fixedBoundary = false;
  double smoothness = 0;
  double divergence = 0;
  double proximal = 0;
  const Volume * curvature = nullptr;   // H, in the leading channels; may be null
  const Volume * bulkModulus = nullptr; // K, which adds K sum_a (du_a / dx_a)^2 / 2 to the energy; may be null

  /** out = A u, unless that is null. Returns u . A u. */
  double
  Apply(const Volume & u, Volume * out) const;

  /** Row (y, z) of b - A u, with its channels as far apart as u's. */
  void
  ResidualRow(const Volume & u, const Volume & b, int y, int z, float * out) const;

  /** One damped block-Jacobi sweep for A u = b, from `u`, or from zero if that is null. Returns b . out. */
  double
  Relax(const Volume * u, const Volume & b, Volume & out) const;

  /** out = div u, by central differences. */
  void
  Divergence(const Volume & u, Volume & out) const;

  /** The descent direction of what is linear in u: out = weight previous - gradient - div^T pressure.
   * The gradient is in the last channels of `terms`, which may be null. */
  void
  Forcing(double weight, const Volume & previous, const Volume * terms, const Volume & pressure, Volume & out) const;

  /** Row (y, z) of the same. */
  void
  ForcingRow(double weight,
             const Volume & previous,
             const Volume * terms,
             const Volume & pressure,
             int y,
             int z,
             Volume & out) const;
};
} // namespace itk::ocrdir
