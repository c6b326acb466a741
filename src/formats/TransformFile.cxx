#include "formats/TransformFile.h"

#include "formats/Field.h"
#include "formats/Library.h"
#include "formats/ImageFile.h"
#include "formats/ItkImage.h"

#include "itkCompositeTransform.h"
#include "itkDisplacementFieldTransform.h"
#include "itkHDF5TransformIO.h"
#include "itkMatlabTransformIO.h"
#include "itkTransformFileReader.h"
#include "itkTxtTransformIO.h"

#include <cstring>

namespace itk::ocrdir
{
namespace
{
/** MATLAB 4 files are arrays, each after five integers. ITK's reader aborts or allocates blindly if those are wrong. */
void
VerifyMatlab(const Path & path)
{
  const std::string bytes = ReadFile(path);
  for (std::size_t at = 0; at != bytes.size();)
  {
    std::array<std::uint32_t, 5> header{};
    if (at + sizeof(header) <= bytes.size())
    {
      std::memcpy(header.data(), &bytes[at], sizeof(header));
    }
    const auto [type, rows, columns, imaginary, nameLength] = header;
    at += sizeof(header) + nameLength + std::size_t{ rows } * (type % 100 == 0 ? 8 : 4);
    if (type > 110 || columns != 1 || imaginary != 0 || at > bytes.size())
    {
      throw Fault(path,
                  "this is not a whole ITK or ANTs .mat file; convert a matrix of FSL or greedy with c3d_affine_tool");
    }
  }
}

/** ITK's reader returns the identity for a transform whose last line, that of the fixed parameters, is lost. */
void
VerifyText(const Path & path)
{
  const std::string text = ReadFile(path);
  const std::size_t last = text.rfind("Transform:");
  if (last != std::string::npos && text.find("FixedParameters:", last) == std::string::npos)
  {
    throw Damaged(path, "it is cut short");
  }
}

TransformIOBaseTemplate<double>::Pointer
MakeIO(const Path & path)
{
  const std::string extension = ExtensionOf(path);
  if (extension == ".txt" || extension == ".tfm")
  {
    VerifyText(path);
    return TxtTransformIOTemplate<double>::New();
  }
  if (extension == ".h5" || extension == ".hdf5")
  {
    return HDF5TransformIOTemplate<double>::New();
  }
  if (extension != ".mat")
  {
    return nullptr;
  }
  VerifyMatlab(path);
  return MatlabTransformIOTemplate<double>::New();
}

template <unsigned int D>
typename Transform<double, D, D>::ConstPointer
FieldTransform(const Path & path)
{
  const Image field = Convert(Field(OpenImage(path), std::nullopt).Displacements(), Scalar::Float64);
  if (field.grid.dimension != D)
  {
    return nullptr;
  }
  const auto transform = DisplacementFieldTransform<double, D>::New();
  transform->SetDisplacementField(ToItk<Vector<double, D>, D>(field));
  return transform.GetPointer();
}
} // namespace

template <unsigned int D>
typename Transform<double, D, D>::ConstPointer
ReadTransform(const Path & path)
{
  RequireFile(path);
  typename Transform<double, D, D>::ConstPointer transform;
  if (const auto io = MakeIO(path))
  {
    const auto reader = TransformFileReaderTemplate<double>::New();
    reader->SetFileName(path);
    reader->SetTransformIO(io);
    if (const std::string problem = CallLibrary([&] { reader->Update(); }); !problem.empty())
    {
      throw Fault(path, "it cannot be read as an ITK transform (" + problem + "); export it again");
    }
    if (reader->GetTransformList()->size() != 1)
    {
      throw Fault(path, "it must hold one transform; wrap several in a CompositeTransform");
    }
    transform = dynamic_cast<const Transform<double, D, D> *>(reader->GetTransformList()->front().GetPointer());
  }
  else
  {
    transform = FieldTransform<D>(path);
  }
  if (!transform)
  {
    throw Fault(path, "it is not a " + std::to_string(D) + "D transform, as the images need; give one that is");
  }
  return transform;
}

template Transform<double, 2, 2>::ConstPointer
ReadTransform<2>(const Path &);
template Transform<double, 3, 3>::ConstPointer
ReadTransform<3>(const Path &);
} // namespace itk::ocrdir
