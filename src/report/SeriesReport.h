#pragma once

#include "report/Parts.h"

namespace itk::ocrdir
{
extern const char * const SeriesPageHead;
extern const char * const SeriesPageTail;

/** One page that plots a series' motion and plays it before and after. It keeps small slices of some volumes only. */
class SeriesReport
{
public:
  explicit SeriesReport(int volumes);

  void
  Add(int number, const Image & before, const Image & after);

  std::string
  Page(const Json & metrics, const Json & motion) const;

private:
  struct Frame
  {
    int volume;
    std::vector<std::string> pictures; // of each view, before and after
  };

  int m_Every;
  Geometry m_Grid;
  std::vector<Frame> m_Frames;
};
} // namespace itk::ocrdir
