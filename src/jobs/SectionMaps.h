#pragma once

#include "jobs/SectionPoses.h"
#include "plan/Plan.h"
#include "grid/Regions.h"

#include <map>

namespace itk::ocrdir
{
/** The deformation of each placed section, from its registrations to its neighbours. It holds only those near the
 * section that was last asked for. Use it inside Context::Run. */
class SectionMaps
{
public:
  /** `grid` is the stack's. The sections must outlive this, and it names those that lack a piece. */
  SectionMaps(std::vector<Section> & sections, const Geometry & grid, const Options & options);

  const Plan &
  UsedPlan() const
  {
    return m_Plan;
  }

  /** Fill a field on the stack's grid with the whole, fold-free map to a section. Ask for them in order. */
  void
  Map(int section, const FieldView & field);

private:
  void
  LinkUpTo(int last);
  const ScalarImage &
  Placed(int section);
  void
  LeaveOutMissing(int section);

  std::vector<Section> & m_Sections;
  Geometry m_Grid; // on which they are compared
  Plan m_Plan;
  Geometry m_LinkGrid;
  int m_Linked = -1;
  std::vector<Vector3> m_Drifts; // what each pose lacks
  std::map<int, ScalarImage> m_Placed;
  std::map<std::array<int, 2>, Volume> m_Links; // displacements in physical units
};
} // namespace itk::ocrdir
