#pragma once

#include "formats/Image.h"

namespace itk::ocrdir
{
/** What the description of a TIFF's first page says of all its pages. It is ImageJ's, OME's or tifffile's. */
struct TiffLayout
{
  enum Axis
  {
    C,
    Z,
    T
  };

  std::array<std::size_t, 3> lengths{ 1, 1, 1 };
  std::array<Axis, 3> order{ C, Z, T }; // the fastest first
  std::vector<std::size_t> pages;       // of each plane in that order; empty if they simply follow one another
  bool described = false;

  std::string unit;                       // empty if there is none
  bool resolutionInUnit = false;          // the tags count pixels to the unit, and not to their own
  std::array<double, 3> spacing{};        // in millimetres; 0 where it is not given
  std::array<double, 3> originInPixels{}; // the index of the point 0
  double seconds = 1;
  std::vector<std::string> channelNames;
  Warnings notes;

  std::size_t
  Planes() const
  {
    return lengths[C] * lengths[Z] * lengths[T];
  }
};

constexpr std::size_t MostTiffPages = 2000000;

/** `pages` is the number of pages of the first one's shape, and `samples` of the values of its pixels. */
TiffLayout
ParseTiffDescription(const std::string & text, std::size_t pages, int samples, const std::string & name);

/** In OME's form, or else ImageJ's. The pages run C, Z, T. */
std::string
FormatTiffDescription(const Image & image, const std::string & unit, bool ome);

/** The length of a unit, or 0 if it is unknown. */
double
MillimetresOf(const std::string & unit);
} // namespace itk::ocrdir
