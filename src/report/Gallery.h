#pragma once

#include "report/Parts.h"

namespace itk::ocrdir
{
using Rgb = std::array<unsigned char, 3>;

inline Rgb
Grey(unsigned char level)
{
  return { level, level, level };
}

/** From grey at 0 to red at 1, and to blue at -1. */
Rgb
Tinted(unsigned char level, double share);

/** A bright colour that differs from those of nearby numbers. */
Rgb
Distinct(int number);

/** The node of a pixel, of the one to its right, and of the one below. */
using PixelNodes = std::array<Index3, 3>;

struct GalleryView
{
  std::string caption;
  std::function<Rgb(const PixelNodes &)> colour;
};

/** One HTML page that needs nothing else: a job's verdict, slices of a grid in several views, and a table. */
std::string
MakeGallery(const std::string & title,
            const std::string & subject,
            const Json & metrics,
            const Geometry & grid,
            const std::vector<GalleryView> & views,
            const Json & rows);

extern const char * const GalleryPageHead;
extern const char * const GalleryPageTail;
} // namespace itk::ocrdir
