#pragma once

#include "grid/Regions.h"

namespace itk::ocrdir
{
/** The operator that keeps each labelled part rigid: after a step, its nodes go to the rigid map that is nearest. */
class RigidBodies
{
public:
  /** The map lives on `grid`, and `linear` follows it. If `exact`, every node that bears on a body's voxels, or on
   * their Jacobians, belongs to it; otherwise a node is held as far as the body fills it. */
  RigidBodies(const Regions & bodies, const Geometry & grid, const Affine & linear, bool exact);

  /** Go this share of the way, and draw the nodes round each body along. */
  void
  Project(double share, Volume & displacement);

private:
  struct Member
  {
    Index3 node;
    float hold;
  };

  Affine
  NearestRigid(const std::vector<Member> & body, const Volume & displacement) const;

  Affine m_ToFixed; // from nodes
  Affine m_ToMoving;
  Vector3 m_Smoothing;
  std::vector<std::vector<Member>> m_Bodies;
  Volume m_Move;
  Volume m_Spare;
};
} // namespace itk::ocrdir
