#include "formats/NiftiHeader.h"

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

const Affine RasToLps = Scaling({ -1, -1, 1 });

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

  const std::string & bytes;
  bool swapped = false;
  bool version1 = true;
};

Affine
QuaternionForm(const Fields & fields)
{
  const auto q = [&](int i) { return static_cast<float>(fields.Real(256, 352, i)); };
  const mat44 turn = nifti_quatern_to_mat44(q(0), q(1), q(2), 0, 0, 0, 1, 1, 1, fields.Step(0) < 0 ? -1 : 1);
  Affine form;
  for (int i = 0; i < 9; ++i)
  {
    form.matrix[i / 3][i % 3] = turn.m[i / 3][i % 3] * std::abs(fields.Step(1 + i % 3));
  }
  form.offset = { fields.Real(256, 352, 3), fields.Real(256, 352, 4), fields.Real(256, 352, 5) };
  return form;
}

Affine
IndexToPoint(const Fields & fields)
{
  const int qformCode = fields.Code(252, 344);
  const int sformCode = fields.Code(254, 348);
  if (qformCode <= 0 && sformCode <= 0)
  {
    return Scaling({ std::abs(fields.Step(1)), std::abs(fields.Step(2)), std::abs(fields.Step(3)) });
  }
  if (qformCode > 0 && sformCode != NIFTI_XFORM_SCANNER_ANAT)
  {
    return RasToLps * QuaternionForm(fields);
  }
  Affine form;
  for (int i = 0; i < 12; ++i)
  {
    (i % 4 == 3 ? form.offset[i / 4] : form.matrix[i / 4][i % 4]) = fields.Real(280, 400, i);
  }
  return RasToLps * form;
}

/** As in ITK, a 2D image keeps its spacing and the x and y of its directions. */
void
Flatten(Geometry & grid)
{
  const Vector3 spacing = Spacing(grid);
  const Affine old = std::exchange(grid.indexToPoint, Scaling({ spacing[0], spacing[1], 1 }));
  grid.dimension = 2;
  grid.indexToPoint.offset = { old.offset[0], old.offset[1], 0 };
  const Matrix3 & m = old.matrix;
  if (std::abs(m[0][0] * m[1][1] - m[0][1] * m[1][0]) > 1e-3 * spacing[0] * spacing[1])
  {
    for (int i = 0; i < 4; ++i)
    {
      grid.indexToPoint.matrix[i / 2][i % 2] = m[i / 2][i % 2] * spacing[i % 2] / std::hypot(m[0][i % 2], m[1][i % 2]);
    }
  }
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
    if (length < 1 || length > 1e9 || (a > 5 && length > 1))
    {
      throw Damaged(image.name, "axis " + std::to_string(a) + " has an impossible length");
    }
    if (a <= 3 && length > 1 && !(std::abs(fields.Step(a)) > 0))
    {
      throw Fault(image.name, "the spacing is zero, or not a number; correct the header");
    }
    extent[a] = static_cast<int>(length);
  }
  const int units = static_cast<int>(fields.Either<std::uint8_t, std::int32_t>(123, 500));
  const double millimetres =
    XYZT_TO_SPACE(units) == NIFTI_UNITS_METER ? 1e3 : (XYZT_TO_SPACE(units) == NIFTI_UNITS_MICRON ? 1e-3 : 1);
  const double seconds =
    XYZT_TO_TIME(units) == NIFTI_UNITS_MSEC ? 1e-3 : (XYZT_TO_TIME(units) == NIFTI_UNITS_USEC ? 1e-6 : 1);
  image.grid = { 3,
                 { extent[1], extent[2], extent[3] },
                 Scaling({ millimetres, millimetres, millimetres }) * IndexToPoint(fields) };
  image.volumes = extent[4];
  image.volumeSpacing = fields.Step(4) > 0 ? seconds * fields.Step(4) : 1;
  image.channels = extent[5];
  // A 3D field of one slice has three components, and 3D tensors six; any other flat image of vectors is 2D.
  const bool tensors = fields.Code(68, 504) == NIFTI_INTENT_SYMMATRIX;
  if (axes == 2 || (extent[3] == 1 && extent[5] > 1 && extent[5] != (tensors ? 6 : 3)))
  {
    Flatten(image.grid);
  }
}

void
DescribeGrid(const Geometry & grid, nifti_1_header & header)
{
  const Affine form = RasToLps * grid.indexToPoint;
  mat44 matrix{};
  const std::array rows{ header.srow_x, header.srow_y, header.srow_z };
  for (int i = 0; i < 12; ++i)
  {
    rows[i / 4][i % 4] = matrix.m[i / 4][i % 4] =
      static_cast<float>(i % 4 == 3 ? form.offset[i / 4] : form.matrix[i / 4][i % 4]);
  }
  nifti_mat44_to_quatern(matrix, &header.quatern_b, &header.quatern_c, &header.quatern_d, &header.qoffset_x,
                         &header.qoffset_y, &header.qoffset_z, nullptr, nullptr, nullptr, header.pixdim);
  for (int a = 0; a < 3; ++a)
  {
    header.dim[1 + a] = static_cast<short>(grid.size[a]);
    header.pixdim[1 + a] = static_cast<float>(Spacing(grid)[a]);
  }
  header.qform_code = header.sform_code = NIFTI_XFORM_SCANNER_ANAT;
  header.xyzt_units = NIFTI_UNITS_MM | NIFTI_UNITS_SEC;
}

nifti_1_header
NewHeader(const Image & image)
{
  nifti_1_header header{};
  header.sizeof_hdr = Nifti1HeaderBytes;
  std::fill(std::begin(header.dim), std::end(header.dim), 1);
  std::fill(std::begin(header.pixdim), std::end(header.pixdim), 1);
  DescribeGrid(image.grid, header);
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
  return header;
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
  const bool kept = image.nifti && !image.nifti->header.empty();
  std::vector<char> bytes = kept ? image.nifti->header : std::vector<char>(Nifti1HeaderBytes + 4);
  nifti_1_header header = NewHeader(image);
  if (kept)
  {
    std::memcpy(&header, bytes.data(), sizeof(header));
  }
  const int together = StoredInterleaved(image) ? image.channels : 1;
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
