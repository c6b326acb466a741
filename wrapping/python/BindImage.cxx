#include "Bindings.h"

#include "system/Destination.h"
#include "formats/ImageFile.h"
#include "formats/Losses.h"
#include "jobs/Unpadded.h"
#include "system/Memory.h"

#include <nanobind/ndarray.h>

namespace itk::ocrdir
{
namespace
{
/** Indexed by volume, z, y, x and channel. */
using Pixels = nb::ndarray<nb::ro, nb::ndim<5>, nb::c_contig, nb::device::cpu>;
using Marks = std::tuple<int, nb::bytes, double, nb::bytes>;

nb::dlpack::dtype
TypeOf(Scalar type)
{
  return WithScalar(type, [](auto zero) { return nb::dtype<decltype(zero)>(); });
}

/** Shares the array's memory. */
void
Construct(Image * self,
          const Pixels & pixels,
          int dimension,
          const Matrix3 & matrix,
          const Vector3 & origin,
          bool color,
          const std::string & name)
{
  const auto extent = [&](int axis) { return static_cast<int>(pixels.shape(axis)); };
  Image image;
  image.name = name;
  image.grid = { dimension, { extent(3), extent(2), extent(1) }, { matrix, origin } };
  image.volumes = extent(0);
  image.channels = extent(4);
  image.color = color;
  for (int type = 0; type <= static_cast<int>(Scalar::Float64); ++type)
  {
    if (TypeOf(static_cast<Scalar>(type)) == pixels.dtype())
    {
      image.type = static_cast<Scalar>(type);
      image.data = { const_cast<void *>(pixels.data()), [keep = pixels](void *) {} };
    }
  }
  ValidateGrid(image);
  if (!image.data)
  {
    throw Fault(name, "its pixel type is not supported; convert it to real numbers");
  }
  new (self) Image(std::move(image));
}

nb::ndarray<nb::numpy>
PixelsOf(Image & image)
{
  if (image.loader)
  {
    RequireMemory(image.ClaimedBytes(), image.name, "use ocrdir.distributed, which works in blocks");
    Image loaded = image;
    RunUnlocked(1, [&] { loaded.Load(); });
    image = loaded;
  }
  const nb::capsule owner(new std::shared_ptr<void>(image.data),
                          [](void * data) noexcept { delete static_cast<std::shared_ptr<void> *>(data); });
  const std::array shape{ image.volumes, image.grid.size[2], image.grid.size[1], image.grid.size[0], image.channels };
  const std::vector<std::size_t> extents(shape.begin(), shape.end());
  return { image.data.get(), extents.size(), extents.data(), owner, nullptr, TypeOf(image.type) };
}

std::optional<Marks>
MarksOf(const Image & image)
{
  if (!image.nifti)
  {
    return std::nullopt;
  }
  const auto & [intent, name, parameter, header, laterParameters, description] = *image.nifti;
  return Marks{ intent, nb::bytes(name.data(), name.size()), parameter, nb::bytes(header.data(), header.size()) };
}

void
SetMarks(Image & image, const Marks & marks)
{
  const auto & [intent, name, parameter, header] = marks;
  image.nifti = std::make_shared<NiftiOrigin>(NiftiOrigin{
    intent, { name.c_str(), name.size() }, parameter, { header.c_str(), header.c_str() + header.size() } });
}

/** They may quote a path that is not UTF-8. */
nb::list
NotesOf(const Image & image)
{
  nb::list notes;
  for (const std::string & note : image.notes)
  {
    notes.append(nb::steal(PyUnicode_DecodeUTF8(note.data(), static_cast<Py_ssize_t>(note.size()), "replace")));
  }
  return notes;
}

Warnings
Save(const Image & image, const Path & path)
{
  RequireWritable(image, path);
  RequireDestination(path, {});
  RunUnlocked(1, [&] { SaveFile(path, ImageFile({}, image).write); });
  return LossesOf(image, path);
}
} // namespace

void
BindImage(nb::module_ & module)
{
  nb::class_<Image>(module, "Image")
    .def("__init__", Construct)
    .def_static("open", [](const Path & path) { return OpenImage(path); })
    .def("pixels", PixelsOf)
    .def("save", Save)
    .def("unpadded",
         [](Image image) {
           RunUnlocked(1, [&] { image = Unpadded(image); });
           return image;
         })
    .def_rw("channel_names", &Image::channelNames)
    .def("nifti_marks", MarksOf)
    .def("set_nifti_marks", SetMarks)
    .def_prop_rw(
      "name", [](const Image & image) { return Path(image.name); },
      [](Image & image, const Path & name) { image.name = name.string(); })
    .def_ro("color", &Image::color)
    .def_rw("separate_channels", &Image::separateChannels)
    .def_rw("palette", &Image::palette)
    .def("notes", NotesOf)
    .def_ro("channels", &Image::channels)
    .def_ro("volumes", &Image::volumes)
    .def_rw("volume_spacing", &Image::volumeSpacing)
    .def_prop_ro("dimension", [](const Image & image) { return image.grid.dimension; })
    .def_prop_ro("size", [](const Image & image) { return image.grid.size; })
    .def_prop_ro("matrix", [](const Image & image) { return image.grid.indexToPoint.matrix; })
    .def_prop_ro("origin", [](const Image & image) { return image.grid.indexToPoint.offset; });
}
} // namespace itk::ocrdir
