#include "formats/Library.h"
#include "formats/Mesh.h"
#include "system/Text.h"

extern "C" {
#include "gifti_io.h"
}

#include <system_error>

namespace itk::ocrdir
{
namespace
{
std::shared_ptr<gifti_image>
OpenGifti(const Path & path)
{
  gifti_image * image = nullptr;
  CallLibrary([&] {
    gifti_set_verb(0);
    image = gifti_read_image(path.string().c_str(), 1);
  });
  return image == nullptr ? nullptr : std::shared_ptr<gifti_image>(image, gifti_free_image);
}

float &
Coordinate(const giiDataArray & array, std::size_t vertex, std::size_t axis)
{
  return static_cast<float *>(
    array.data)[array.ind_ord == GIFTI_IND_ORD_COL_MAJOR ? axis * array.dims[0] + vertex : 3 * vertex + axis];
}

/** FreeSurfer keeps its surfaces round the volume's centre, and notes that centre in the metadata. */
bool
MayLackItsCentre(const giiDataArray & array)
{
  const bool scanner = array.numCS > 0 && array.coordsys[0]->dataspace != nullptr &&
                       std::string(array.coordsys[0]->dataspace) == "NIFTI_XFORM_SCANNER_ANAT";
  bool offset = false;
  for (const char * key : { "VolGeomC_R", "VolGeomC_A", "VolGeomC_S" })
  {
    const char * value = gifti_get_meta_value(&array.meta, key);
    offset = offset || (value != nullptr && ParseNumber(value).value_or(0) != 0);
  }
  return offset && !scanner;
}
} // namespace

Mesh
ReadGifti(const Path & path)
{
  const std::shared_ptr<gifti_image> image = OpenGifti(path);
  if (!image || ReadFile(path).find("</GIFTI>") == std::string::npos)
  {
    throw Damaged(path, "it cannot be read as GIFTI");
  }
  giiDataArray * array = gifti_find_DA(image.get(), NIFTI_INTENT_POINTSET, 0);
  if (array == nullptr || array->data == nullptr || array->datatype != NIFTI_TYPE_FLOAT32 || array->num_dim != 2 ||
      array->dims[1] != 3 || gifti_find_DA(image.get(), NIFTI_INTENT_POINTSET, 1) != nullptr)
  {
    throw Fault(path, "it must hold one set of points, as floats; give the surface, not its data");
  }
  std::vector<Vector3> vertices(array->dims[0]);
  for (std::size_t i = 0; i < 3 * vertices.size(); ++i)
  {
    vertices[i / 3][i % 3] = Coordinate(*array, i / 3, i % 3);
  }
  Mesh mesh{ { vertices, true }, [image, array](const Surface & moved, const Path & out) {
              for (std::size_t i = 0; i < 3 * moved.Vertices(); ++i)
              {
                Coordinate(*array, i / 3, i % 3) = static_cast<float>(moved.Vertex(i / 3)[i % 3]);
              }
              // Text would be rounded, and an external file would be the input's.
              for (int i = 0; i < image->numDA; ++i)
              {
                image->darray[i]->encoding = GIFTI_ENCODING_B64BIN;
              }
              errno = 0;
              CallLibrary([&] { gifti_write_image(image.get(), out.string().c_str(), 1); });
              if (const int cause = errno == 0 ? EIO : errno; !OpenGifti(out))
              {
                throw std::system_error(cause, std::generic_category());
              }
            } };
  if (MayLackItsCentre(*array))
  {
    mesh.warnings.push_back(path.string() +
                            ": its vertices were taken as scanner RAS, but it notes FreeSurfer's centre; "
                            "if that is not yet added, convert it with mris_convert --to-scanner");
  }
  return mesh;
}
} // namespace itk::ocrdir
