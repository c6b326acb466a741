#include "formats/Link.h"

#include "formats/Field.h"
#include "formats/Library.h"
#include "itkOCRDIRFields.h"
#include "formats/ImageFile.h"
#include "formats/ItkImage.h"

#include "itkCompositeTransform.h"
#include "itkDisplacementFieldTransform.h"
#include "itkHDF5TransformIO.h"
#include "itkMatlabTransformIO.h"
#include "itkMatrixOffsetTransformBase.h"
#include "itkTransformFactory.h"
#include "itkTransformFileReader.h"
#include "itkTxtTransformIO.h"

#include <cstring>
#include <mutex>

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
  VerifyMatlab(path);
  return MatlabTransformIOTemplate<double>::New();
}

template <unsigned int D>
typename Transform<double, D, D>::ConstPointer
TransformOfField(const Path & path)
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

TransformBaseTemplate<double>::Pointer
ReadOne(const Path & path)
{
  RequireFile(path);
  static std::once_flag registered;
  std::call_once(registered, [] {
    // c3d and ITK-SNAP write this class, which ITK's factory lacks.
    TransformFactory<MatrixOffsetTransformBase<double, 2, 2>>::RegisterTransform();
    TransformFactory<MatrixOffsetTransformBase<double, 3, 3>>::RegisterTransform();
  });
  const auto reader = TransformFileReaderTemplate<double>::New();
  reader->SetFileName(path);
  reader->SetTransformIO(MakeIO(path));
  if (const std::string problem = CallLibrary([&] { reader->Update(); }); !problem.empty())
  {
    throw Fault(path, "it cannot be read as an ITK transform (" + problem + "); export it again");
  }
  if (reader->GetTransformList()->size() != 1)
  {
    throw Fault(path, "it must hold one transform; wrap several in a CompositeTransform");
  }
  return reader->GetTransformList()->front();
}

/** False if the transform has another dimension. */
template <unsigned int D>
bool
AddLinks(const TransformBaseTemplate<double> * base, const std::string & name, std::vector<Link> & links)
{
  const typename Transform<double, D, D>::ConstPointer transform = dynamic_cast<const Transform<double, D, D> *>(base);
  if (const auto * composite = dynamic_cast<const CompositeTransform<double, D> *>(base))
  {
    if (composite->IsTransformQueueEmpty())
    {
      links.push_back({ name, D, Affine{} });
    }
    for (auto n = composite->GetNumberOfTransforms(); n > 0; --n)
    {
      AddLinks<D>(composite->GetNthTransformConstPointer(n - 1), name, links);
    }
  }
  else if (const auto * dense = dynamic_cast<const DisplacementFieldTransform<double, D> *>(base))
  {
    using Vectors = typename DisplacementFieldTransform<double, D>::DisplacementFieldType;
    if (dense->GetDisplacementField() == nullptr)
    {
      throw Fault(name, "its field is empty; export it again");
    }
    Image field = FromItk(const_cast<Vectors *>(dense->GetDisplacementField()));
    field.type = Scalar::Float64;
    field.name = name;
    links.push_back({ name, D, field });
  }
  else if (transform)
  {
    const PointFunction map = FunctionOf(transform);
    links.push_back(transform->IsLinear() ? Link{ name, D, SampleAffine(map) } : Link{ name, D, map });
  }
  return transform != nullptr;
}

template <unsigned int D>
std::pair<PointFunction, bool>
ReadInitial(const Path & path)
{
  typename Transform<double, D, D>::ConstPointer transform;
  if (IsTransformFile(path))
  {
    transform = dynamic_cast<const Transform<double, D, D> *>(ReadOne(path).GetPointer());
  }
  else
  {
    transform = TransformOfField<D>(path);
  }
  if (!transform)
  {
    throw Fault(path, "it is not a " + std::to_string(D) + "D transform, as the images need; give one that is");
  }
  return { FunctionOf(transform), transform->IsLinear() };
}
} // namespace

bool
IsTransformFile(const Path & path)
{
  const std::string extension = ExtensionOf(path);
  return extension == ".txt" || extension == ".tfm" || extension == ".h5" || extension == ".hdf5" ||
         extension == ".mat";
}

std::vector<Link>
ReadLinks(const Path & path)
{
  const auto transform = ReadOne(path);
  std::vector<Link> links;
  if (!AddLinks<2>(transform, path, links) && !AddLinks<3>(transform, path, links))
  {
    throw Fault(path, "it is neither a 2D nor a 3D transform; give one that is");
  }
  return links;
}

std::pair<PointFunction, bool>
ReadInitialTransform(const Path & path, int dimension)
{
  return dimension == 2 ? ReadInitial<2>(path) : ReadInitial<3>(path);
}
} // namespace itk::ocrdir
