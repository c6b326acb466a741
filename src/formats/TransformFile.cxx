#include "formats/Link.h"

#include "formats/DicomRegistration.h"
#include "formats/ForeignFiles.h"
#include "formats/MatrixFile.h"
#include "formats/TransformChecks.h"
#include "formats/Library.h"
#include "itkOCRDIRFields.h"
#include "formats/ImageFile.h"
#include "formats/ItkImage.h"
#include "system/Text.h"

#include "itkCompositeTransform.h"
#include "itkDisplacementFieldTransform.h"
#include "itkHDF5TransformIO.h"
#include "itkMatlabTransformIO.h"
#include "itkMatrixOffsetTransformBase.h"
#include "itkThinPlateR2LogRSplineKernelTransform.h"
#include "itkThinPlateSplineKernelTransform.h"
#include "itkTransformFactory.h"
#include "itkTransformFileReader.h"
#include "itkTxtTransformIO.h"

#include <mutex>

namespace itk::ocrdir
{
namespace
{
/** c3d and ITK-SNAP write the first class and 3D Slicer the second, which ITK's factory lacks. */
template <unsigned int D>
void
RegisterClasses()
{
  TransformFactory<MatrixOffsetTransformBase<double, D, D>>::RegisterTransform();
  TransformFactory<ThinPlateSplineKernelTransform<double, D>>::RegisterTransform();
  TransformFactory<ThinPlateR2LogRSplineKernelTransform<double, D>>::RegisterTransform();
}

/** ITK's message names the class and then lists all that it knows. */
void
Update(TransformFileReaderTemplate<double> & reader, const Path & path)
{
  try
  {
    reader.Update();
  }
  catch (const ExceptionObject & error)
  {
    const std::string message = error.GetDescription();
    const std::string words = "Could not create an instance of ";
    if (const std::size_t at = message.find(words); at != std::string::npos)
    {
      const std::string kind = message.substr(at + words.size(), 80);
      throw Fault(path, "it holds a " + Trim(kind.substr(0, kind.find('\n'))) +
                          ", which is not supported; export it as a field");
    }
    throw;
  }
}

TransformIOBaseTemplate<double>::Pointer
MakeIO(const Path & path)
{
  const std::string extension = ExtensionOf(path);
  if (extension == ".txt" || extension == ".tfm")
  {
    return TxtTransformIOTemplate<double>::New();
  }
  if (extension == ".h5" || extension == ".hdf5")
  {
    return HDF5TransformIOTemplate<double>::New();
  }
  return MatlabTransformIOTemplate<double>::New();
}

template <unsigned int D>
typename Transform<double, D, D>::ConstPointer
TransformOfField(const Path & path)
{
  const Image field = Convert(Field(OpenImage(path), std::nullopt).FixedToMoving(), Scalar::Float64);
  if (field.grid.dimension != D)
  {
    return nullptr;
  }
  const auto transform = DisplacementFieldTransform<double, D>::New();
  transform->SetDisplacementField(ToItk<Vector<double, D>, D>(field));
  return transform.GetPointer();
}

std::list<TransformBaseTemplate<double>::Pointer>
ReadAll(const Path & path)
{
  RequireFile(path);
  RefuseForeign(path);
  if (IsMatrixFile(path))
  {
    ReadMatrix(path, std::nullopt, {}); // says what is missing
  }
  VerifyTransformFile(path);
  static std::once_flag registered;
  std::call_once(registered, [] {
    RegisterClasses<2>();
    RegisterClasses<3>();
  });
  const auto reader = TransformFileReaderTemplate<double>::New();
  reader->SetFileName(path);
  reader->SetTransformIO(MakeIO(path));
  if (const std::string problem = CallLibrary([&] { Update(*reader, path); }); !problem.empty())
  {
    throw Fault(path, "it cannot be read as an ITK transform (" + problem + "); export it again");
  }
  return *reader->GetTransformList();
}

TransformBaseTemplate<double>::Pointer
ReadOne(const Path & path)
{
  const auto all = ReadAll(path);
  if (all.size() != 1)
  {
    throw Fault(path, "it holds " + std::to_string(all.size()) +
                        " transforms, and one is needed here; if they are one for each volume, end the chain of apply "
                        "with it, and give that series");
  }
  return all.front();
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

std::vector<Link>
LinksOf(const TransformBaseTemplate<double> * transform, const Path & path)
{
  std::vector<Link> links;
  if (!AddLinks<2>(transform, path, links) && !AddLinks<3>(transform, path, links))
  {
    throw Fault(path, "it is neither a 2D nor a 3D transform; give one that is");
  }
  return links;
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
  return LinksOf(ReadOne(path), path);
}

std::vector<std::vector<Link>>
ReadTransformList(const Path & path)
{
  std::vector<std::vector<Link>> list;
  for (const auto & transform : ReadAll(path))
  {
    list.push_back(LinksOf(transform, path));
  }
  return list;
}

std::pair<PointFunction, bool>
ReadInitialTransform(const Path & path, int dimension)
{
  if (const auto rigid = dimension == 3 ? ReadSpatialRegistration(path) : std::nullopt)
  {
    return { std::get<Affine>(rigid->first.map), true };
  }
  return dimension == 2 ? ReadInitial<2>(path) : ReadInitial<3>(path);
}
} // namespace itk::ocrdir
