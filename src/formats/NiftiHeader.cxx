#include "formats/NiftiHeader.h"

#include "formats/NiftiForms.h"
#include "formats/Picture.h"

#include "nifti1_io.h"

#include <algorithm>
#include <cstring>

namespace itk::ocrdir
{
namespace
{
/** In the order of Scalar. */
constexpr std::array<int, 10> TypeCodes{ DT_UINT8, DT_INT8,   DT_UINT16, DT_INT16,   DT_UINT32,
                                         DT_INT32, DT_UINT64, DT_INT64,  DT_FLOAT32, DT_FLOAT64 };

/** Reads a field from where each version of the format keeps it. */
struct Fields
{
  template <typename T>
  double
  At(std::size_t offset) const
  {
    std::array<char, sizeof(T)> raw{};
    std::memcpy(raw.data(), bytes.data() + offset, sizeof(T));
    if (swapped)
    {
      std::reverse(raw.begin(), raw.end());
    }
    T value{};
    std::memcpy(&value, raw.data(), sizeof(T));
    return static_cast<double>(value);
  }

  template <typename T1, typename T2>
  double
  Either(std::size_t offset1, std::size_t offset2, std::size_t i = 0) const
  {
    return version1 ? At<T1>(offset1 + i * sizeof(T1)) : At<T2>(offset2 + i * sizeof(T2));
  }

  double
  Real(std::size_t offset1, std::size_t offset2, std::size_t i = 0) const
  {
    return Either<float, double>(offset1, offset2, i);
  }
  int
  Code(std::size_t offset1, std::size_t offset2) const
  {
    return static_cast<int>(Either<std::int16_t, std::int32_t>(offset1, offset2));
  }
  double
  Extent(int axis) const
  {
    return Either<std::int16_t, std::int64_t>(40, 16, axis);
  }
  double
  Step(int axis) const
  {
    return Real(76, 104, axis);
  }
  int
  Units() const
  {
    return static_cast<int>(Either<std::uint8_t, std::int32_t>(123, 500));
  }

  const std::string & bytes;
  bool swapped = false;
  bool version1 = true;
};

NiftiForms
FormsOf(const Fields & fields)
{
  NiftiForms forms;
  for (std::size_t i = 0; i < 12; ++i)
  {
    forms.steps[i % 4] = fields.Step(static_cast<int>(i % 4));
    forms.quaternion[i % 6] = fields.Real(256, 352, i % 6);
    forms.rows[i] = fields.Real(280, 400, i);
  }
  forms.qformCode = std::max(fields.Code(252, 344), 0);
  forms.sformCode = std::max(fields.Code(254, 348), 0);
  forms.unit = XYZT_TO_SPACE(fields.Units());
  return forms;
}

void
ReadShape(const Fields & fields, Image & image)
{
  const double axes = fields.Extent(0);
  if (axes < 2 || axes > 7)
  {
    throw Fault(image.name, "its header gives " + std::to_string(std::lround(axes)) + " axes; give a 2D or 3D image");
  }
  std::array<int, 8> extent{};
  for (int a = 1; a <= 7; ++a)
  {
    const double length = a <= axes ? fields.Extent(a) : 1;
    if (a > 5 && length > 1)
    {
      throw Fault(image.name, "it has more than five axes; save one image of it");
    }
    if (length < 1 || length > 1e9)
    {
      throw Damaged(image.name, "axis " + std::to_string(a) + " has an impossible length");
    }
    if (a <= 3 && length > 1 && !(std::abs(fields.Step(a)) > 0))
    {
      throw Fault(image.name, "the spacing is zero, or not a number; correct the header");
    }
    extent[a] = static_cast<int>(length);
  }
  const int units = fields.Units();
  const double seconds =
    XYZT_TO_TIME(units) == NIFTI_UNITS_MSEC ? 1e-3 : (XYZT_TO_TIME(units) == NIFTI_UNITS_USEC ? 1e-6 : 1);
  const NiftiForms forms = FormsOf(fields);
  image.grid = { 3, { extent[1], extent[2], extent[3] }, {} };
  PlaceByForms(forms, image);
  image.volumes = extent[4];
  image.volumeSpacing = fields.Step(4) > 0 ? seconds * fields.Step(4) : 1;
  image.channels = extent[5];
  // A 3D field of one slice has three components, and 3D tensors six; any other flat image of vectors is 2D.
  const bool tensors = fields.Code(68, 504) == NIFTI_INTENT_SYMMATRIX;
  if (axes == 2 || (extent[3] == 1 && extent[5] > 1 && extent[5] != (tensors ? 6 : 3)))
  {
    Flatten(image.grid);
  }
  image.framing = std::make_shared<Framing>(Framing{ image.grid, forms });
}

void
DescribeGrid(const Image & image, nifti_1_header & header)
{
  const NiftiForms forms = FormsFor(image);
  const std::array quaternion{ &header.quatern_b, &header.quatern_c, &header.quatern_d,
                               &header.qoffset_x, &header.qoffset_y, &header.qoffset_z };
  const std::array rows{ header.srow_x, header.srow_y, header.srow_z };
  for (int i = 0; i < 12; ++i)
  {
    rows[i / 4][i % 4] = static_cast<float>(forms.rows[i]);
    *quaternion[i % 6] = static_cast<float>(forms.quaternion[i % 6]);
    header.pixdim[i % 4] = static_cast<float>(forms.steps[i % 4]);
    header.dim[1 + i % 3] = static_cast<short>(image.grid.size[i % 3]);
  }
  header.qform_code = static_cast<short>(forms.qformCode);
  header.sform_code = static_cast<short>(forms.sformCode);
  header.xyzt_units = static_cast<char>(forms.unit | NIFTI_UNITS_SEC);
}

nifti_1_header
NewHeader(const Image & image)
{
  nifti_1_header header{};
  header.sizeof_hdr = Nifti1HeaderBytes;
  std::fill(std::begin(header.dim), std::end(header.dim), 1);
  std::fill(std::begin(header.pixdim), std::end(header.pixdim), 1);
  DescribeGrid(image, header);
  header.dim[0] = static_cast<short>(image.volumes > 1 ? 4 : image.grid.dimension);
  header.dim[4] = static_cast<short>(image.volumes);
  header.pixdim[4] = static_cast<float>(image.volumeSpacing);
  if (!StoredInterleaved(image))
  {
    header.dim[0] = 5;
    header.dim[5] = static_cast<short>(image.channels);
    header.intent_code = NIFTI_INTENT_VECTOR;
  }
  if (image.nifti)
  {
    header.intent_code = static_cast<short>(image.nifti->intent);
    header.intent_p1 = static_cast<float>(image.nifti->intentParameter);
    header.intent_p2 = static_cast<float>(image.nifti->laterParameters[0]);
    header.intent_p3 = static_cast<float>(image.nifti->laterParameters[1]);
    image.nifti->description.copy(header.descrip, sizeof(header.descrip));
    image.nifti->intentName.copy(header.intent_name, sizeof(header.intent_name));
  }
  if (image.movingPicture)
  {
    FormatMovingPicture(*image.movingPicture).copy(header.descrip, sizeof(header.descrip) - 1);
  }
  return header;
}

/** Analyze's header is NIfTI's but for its end and the intent, which it uses for other things. */
std::string
FromAnalyze(std::string bytes)
{
  bytes.replace(252, 96, 96, '\0').replace(344, 3, "ni1").replace(56, 14, 14, '\0')[123] = 0;
  return bytes;
}
} // namespace

NiftiHeader
ParseNiftiHeader(const std::string & bytes, const std::string & name)
{
  if (bytes.size() < Nifti1HeaderBytes)
  {
    throw Damaged(name, "it is cut short within its header");
  }
  Fields fields{ bytes };
  const auto knownSize = [&] {
    return fields.At<std::int32_t>(0) == Nifti1HeaderBytes || fields.At<std::int32_t>(0) == Nifti2HeaderBytes;
  };
  fields.swapped = !knownSize();
  fields.version1 = fields.At<std::int32_t>(0) == Nifti1HeaderBytes;
  const std::string magic = bytes.substr(fields.version1 ? 344 : 4, 2);
  if (fields.version1 && magic != "n+" && magic != "ni" && ExtensionOf(name).rfind(".hdr", 0) == 0)
  {
    NiftiHeader header = ParseNiftiHeader(FromAnalyze(bytes), name);
    header.image.notes.push_back(name + ": an Analyze file does not say which way it lies, so it was placed as ITK "
                                        "places it; check left against right");
    return header;
  }
  if (!knownSize() || (magic != "n+" && magic != "ni") || (!fields.version1 && bytes.size() < Nifti2HeaderBytes))
  {
    throw Damaged(name, "it does not start with a NIfTI header");
  }

  NiftiHeader header;
  header.swapped = fields.swapped;
  header.version1 = fields.version1;
  header.separateData = magic == "ni";
  Image & image = header.image;
  image.name = name;
  ReadShape(fields, image);
  const std::string description = bytes.substr(fields.version1 ? 148 : 240, 80);
  image.movingPicture = ParseMovingPicture(description.substr(0, description.find('\0')));

  const int code = static_cast<int>(fields.Either<std::int16_t, std::int16_t>(70, 12));
  image.color = code == DT_RGB24 || code == DT_RGBA32;
  const auto * const type = std::find(TypeCodes.begin(), TypeCodes.end(), image.color ? DT_UINT8 : code);
  if (type == TypeCodes.end() || (image.color && image.channels > 1))
  {
    throw Fault(name, "its pixel type (NIfTI code " + std::to_string(code) +
                        ") is not supported; convert it to real numbers");
  }
  image.type = header.storedType = static_cast<Scalar>(type - TypeCodes.begin());
  if (image.color)
  {
    image.channels = code == DT_RGB24 ? 3 : 4;
  }

  const double slope = fields.Real(112, 176);
  const double intercept = std::isfinite(fields.Real(116, 184)) ? fields.Real(116, 184) : 0;
  if (!image.color && std::isfinite(slope) && slope != 0 && (slope != 1 || intercept != 0))
  {
    header.slope = slope;
    header.intercept = intercept;
    image.type = image.type == Scalar::Float64 ? Scalar::Float64 : Scalar::Float32;
  }

  const double offset = fields.Either<float, std::int64_t>(108, 168);
  if (!(offset >= 0 && offset < 1e9))
  {
    throw Damaged(name, "its header points to pixels that are not there");
  }
  const std::size_t least = header.separateData ? 0 : (fields.version1 ? Nifti1HeaderBytes : Nifti2HeaderBytes) + 4;
  header.dataOffset = std::max(static_cast<std::size_t>(offset), least);
  const std::string intentName = bytes.substr(fields.version1 ? 328 : 508, 16);
  header.origin = { fields.Code(68, 504),
                    intentName.substr(0, intentName.find('\0')),
                    fields.Real(56, 80),
                    {},
                    { fields.Real(56, 80, 1), fields.Real(56, 80, 2) } };
  return header;
}

std::vector<char>
FormatNiftiHeader(const Image & image)
{
  const int together = StoredInterleaved(image) ? image.channels : 1;
  nifti_1_header header{};
  std::size_t values = 0;
  if (image.nifti && !image.nifti->header.empty())
  {
    std::memcpy(&header, image.nifti->header.data(), sizeof(header));
    values = together;
    std::for_each_n(&header.dim[1], std::clamp<int>(header.dim[0], 0, 7),
                    [&](short length) { values *= std::max<short>(length, 1); });
  }
  // The file's own header does not describe a part of it, such as one volume.
  const bool kept = values == image.Values();
  std::vector<char> bytes = kept ? image.nifti->header : std::vector<char>(Nifti1HeaderBytes + 4);
  header = kept ? header : NewHeader(image);
  header.datatype = static_cast<short>(together == 1 ? TypeCodes[static_cast<int>(image.type)]
                                                     : (together == 3 ? DT_RGB24 : DT_RGBA32));
  header.bitpix = static_cast<short>(8 * SizeOf(image.type) * together);
  header.vox_offset = static_cast<float>(bytes.size());
  if (!kept || (std::isfinite(header.scl_slope) && header.scl_slope != 0))
  {
    header.scl_slope = 1;
    header.scl_inter = 0;
  }
  std::memcpy(header.magic, "n+1", 4);
  std::memcpy(bytes.data(), &header, sizeof(header));
  return bytes;
}
} // namespace itk::ocrdir
