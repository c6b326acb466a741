#pragma once

#include "formats/Provenance.h"
#include "system/Files.h"

#include <cstdint>
#include <memory>
#include <vector>

namespace itk::ocrdir
{
/** It is its own inverse. */
inline const Affine RasToLps = Scaling({ -1, -1, 1 });

enum class Scalar
{
  UInt8,
  Int8,
  UInt16,
  Int16,
  UInt32,
  Int32,
  UInt64,
  Int64,
  Float32,
  Float64
};

/** Call `visit` with a zero of the type that `type` stands for. */
template <typename Visit>
auto
WithScalar(Scalar type, const Visit & visit)
{
  switch (type)
  {
    case Scalar::UInt8:
      return visit(std::uint8_t{});
    case Scalar::Int8:
      return visit(std::int8_t{});
    case Scalar::UInt16:
      return visit(std::uint16_t{});
    case Scalar::Int16:
      return visit(std::int16_t{});
    case Scalar::UInt32:
      return visit(std::uint32_t{});
    case Scalar::Int32:
      return visit(std::int32_t{});
    case Scalar::UInt64:
      return visit(std::uint64_t{});
    case Scalar::Int64:
      return visit(std::int64_t{});
    case Scalar::Float32:
      return visit(float{});
    case Scalar::Float64:
      break;
  }
  return visit(double{});
}

inline std::size_t
SizeOf(Scalar type)
{
  return WithScalar(type, [](auto zero) { return sizeof(zero); });
}

using Warnings = std::vector<std::string>;

/** An image of any kind. Memory runs channel, x, y, z, volume. Copies share their pixels. */
struct Image
{
  std::string name; // for messages: a path, or the name of an argument
  Geometry grid;
  Scalar type = Scalar::Float32;
  int channels = 1;
  bool color = false;
  int volumes = 1;
  double volumeSpacing = 1;
  bool separateChannels = false;         // stains or layers, which are neither a colour nor a vector
  std::vector<std::string> channelNames; // empty if none has one
  std::optional<double> outside;         // the value beyond its grid, if its kind says: a dose is 0 there
  Palette palette;
  std::shared_ptr<void> data;

  std::shared_ptr<const NiftiOrigin> nifti;
  std::shared_ptr<const NrrdOrigin> nrrd;
  std::shared_ptr<const DicomOrigin> dicom;
  std::shared_ptr<const Framing> framing;
  Scale scale = Scale::Measured;
  std::optional<Vector3> itkSpacing;     // of a TIFF, where ITK's reader gives another than ours
  std::optional<Geometry> movingPicture; // of a field: the grid that its moving image had, if that was not measured
  Warnings notes;                        // what the user should know of how it was read

  /** Set while only the header has been read. */
  std::function<void(Image &)> loader;

  /** Gives the volumes of a series one after another, each as an image. */
  using Stream = std::function<Image()>;

  /** Beside the loader, where a series can be had without holding it whole. */
  std::function<Stream()> openStream;

  std::size_t
  Values() const
  {
    return Count(grid.size) * channels * volumes;
  }
  std::size_t
  Bytes() const
  {
    return Values() * SizeOf(type);
  }

  /** As Bytes, but safe for any size that a header may claim. */
  double
  ClaimedBytes() const;

  template <typename T>
  T *
  As() const
  {
    return static_cast<T *>(data.get());
  }

  void
  Allocate();
  void
  Load();

  /** Of one volume, with no pixels. */
  Image
  VolumeHeader() const;

  Stream
  Volumes() const;

  /** Have the pixels made by such streams, when they are needed. */
  void
  MakeFrom(std::function<Stream()> open);

  /** One channel of one volume. */
  ImageSource
  Source(int channel = 0, int volume = 0) const;

  /** Stores rows into one channel of one volume, rounding and clamping to the pixel type. */
  RowWriter
  Writer(int channel = 0, int volume = 0) const;
};

inline std::optional<Geometry>
GridOf(const std::optional<Image> & image)
{
  return image ? std::optional(image->grid) : std::nullopt;
}

Image
MakeImage(const Geometry & grid, Scalar type, int channels = 1);

/** A new image on the grid of another, which its file will describe as that one's did. */
Image
MakeImageLike(const Image & like, Scalar type, int channels = 1);

/** Its DICOM frame of reference, or nothing. */
inline std::string
FrameOf(const Image & image)
{
  return image.dicom ? image.dicom->frame : "";
}

/** The framing of its file, unless the grid has changed since. */
Framing
FramingOf(const Image & image);

/** An image with a palette as one of colours. The pixels are made when they are loaded. */
Image
WithColors(const Image & image);

/** 1 where any colour is not zero, unless it is transparent. */
Image
ToMask(const Image & image);

/** A scalar float image: of a colour image, its luminance. */
Image
ToGrey(const Image & image);

/** The same values in another type, rounded and clamped. */
Image
Convert(const Image & image, Scalar type);

/** Read the pixels of several images at once. Null entries are skipped. */
void
LoadAll(const std::vector<Image *> & images);

/** Throws if the grid is singular, or not a number. */
void
ValidateGrid(const Image & image);

/** Run `body`, and put `name` before the message of any Error that it throws. */
void
Naming(const std::string & name, const std::function<void()> & body);
} // namespace itk::ocrdir
