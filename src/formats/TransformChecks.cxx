#include "formats/TransformChecks.h"

#include "formats/Bytes.h"
#include "formats/Library.h"

#include "itk_hdf5.h"

#include <iterator>
#include <sstream>

namespace itk::ocrdir
{
namespace
{
/** The fixed parameters of a B-spline or a field start with the size of its grid; those of a kernel are landmarks. */
void
VerifyCounts(const std::string & kind, const std::vector<double> & fixed, double parameters, const Path & path)
{
  const auto is = [&](const char * word) { return kind.find(word) != std::string::npos; };
  const int dimension = is("_2_2") ? 2 : 3;
  double claimed = parameters;
  if (is("Kernel"))
  {
    claimed = static_cast<double>(fixed.size());
    constexpr double mostCoordinates = 3 * 2000; // the spline's matrix has their square
    if (parameters > mostCoordinates)
    {
      throw Fault(path, "its spline has more than 2,000 landmarks; export it as a field");
    }
  }
  else if ((is("BSpline") || is("Field")) && static_cast<int>(fixed.size()) >= dimension)
  {
    claimed = dimension * fixed[0] * fixed[1] * (dimension == 3 ? fixed[2] : 1) *
              (is("TimeVarying") && fixed.size() > 3 ? fixed[dimension] : 1);
  }
  if (claimed != parameters)
  {
    throw Damaged(path, "its fixed parameters claim another number of values than it holds");
  }
}

/** Arrays, each after five integers and its name. A transform's parameters have its name, and the fixed ones follow. */
void
VerifyMatlab(const Path & path)
{
  const std::string bytes = ReadFile(path);
  std::string kind;
  double parameters = 0;
  for (std::size_t at = 0; at != bytes.size();)
  {
    std::array<std::uint32_t, 5> header{};
    if (at + sizeof(header) <= bytes.size())
    {
      std::memcpy(header.data(), &bytes[at], sizeof(header));
    }
    const auto [type, rows, columns, imaginary, nameLength] = header;
    const std::size_t size = type % 100 == 0 ? 8 : 4;
    const std::size_t first = at + sizeof(header) + nameLength;
    at = first + rows * size;
    if (type > 110 || columns != 1 || imaginary != 0 || at > bytes.size())
    {
      throw Fault(path, "this is neither a whole ITK or ANTs .mat file nor a plain matrix; export it again");
    }
    const std::string name = bytes.substr(first - nameLength, nameLength);
    if (name.rfind("fixed", 0) == 0)
    {
      std::vector<double> fixed;
      for (std::size_t i = first; i < at; i += size)
      {
        fixed.push_back(size == 8 ? ValueAt<double>(&bytes[i], !IsLittleEndian())
                                  : ValueAt<float>(&bytes[i], !IsLittleEndian()));
      }
      VerifyCounts(kind, fixed, parameters, path);
    }
    kind = name;
    parameters = rows;
  }
}

void
VerifyText(const Path & path)
{
  const std::string text = ReadFile(path);
  const auto numbersAfter = [&](std::size_t colon) {
    std::istringstream line(text.substr(colon + 1, text.find('\n', colon) - colon));
    line.imbue(std::locale::classic());
    return std::vector<double>(std::istream_iterator<double>(line), {});
  };
  for (std::size_t at = text.find("Transform:"), next = 0; at != std::string::npos; at = next)
  {
    next = text.find("Transform:", at + 1);
    const std::string kind = text.substr(at, text.find('\n', at) - at);
    const std::size_t parameters = text.find("\nParameters:", at);
    const std::size_t fixed = text.find("FixedParameters:", at);
    if (fixed == std::string::npos)
    {
      throw Damaged(path, "it is cut short");
    }
    if (fixed < next)
    {
      const std::size_t count = parameters < next ? numbersAfter(text.find(':', parameters)).size() : 0;
      VerifyCounts(kind, numbersAfter(text.find(':', fixed)), static_cast<double>(count), path);
    }
  }
}

/** A data set of an HDF5 file, under either of the spellings that ITK has used. */
class DataSet
{
public:
  DataSet(hid_t file, const std::string & group, const std::string & name)
    : m_Set(H5Dopen2(file, (group + "/Transform" + name).c_str(), H5P_DEFAULT))
  {
    m_Set = m_Set >= 0 ? m_Set : H5Dopen2(file, (group + "/Tranform" + name).c_str(), H5P_DEFAULT);
    const hid_t space = H5Dget_space(m_Set);
    count = std::max<hssize_t>(H5Sget_simple_extent_npoints(space), 0);
    H5Sclose(space);
  }
  DataSet(const DataSet &) = delete;
  DataSet &
  operator=(const DataSet &) = delete;
  ~DataSet()
  {
    H5Dclose(m_Set);
  }

  std::vector<double>
  Numbers() const
  {
    std::vector<double> numbers(count <= 1 << 20 ? count : 0);
    return numbers.empty() || H5Dread(m_Set, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, numbers.data()) >= 0
             ? numbers
             : std::vector<double>();
  }

  std::string
  Text() const
  {
    const hid_t type = H5Dget_type(m_Set);
    char * text = nullptr;
    const bool read = count == 1 && H5Tis_variable_str(type) > 0 &&
                      H5Dread(m_Set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, static_cast<void *>(&text)) >= 0;
    std::string copy = read && text != nullptr ? text : "";
    H5free_memory(text);
    H5Tclose(type);
    return copy;
  }

  hssize_t count = 0;

private:
  hid_t m_Set;
};

void
VerifyHdf5(const Path & path)
{
  CallLibrary([&] {
    const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
    const std::shared_ptr<void> guard(nullptr, [file](void *) { H5Fclose(file); });
    for (int n = 0;; ++n)
    {
      const std::string group = "/TransformGroup/" + std::to_string(n);
      const std::string kind = DataSet(file, group, "Type").Text();
      if (kind.empty())
      {
        return;
      }
      VerifyCounts(kind, DataSet(file, group, "FixedParameters").Numbers(),
                   static_cast<double>(DataSet(file, group, "Parameters").count), path);
    }
  });
}
} // namespace

void
VerifyTransformFile(const Path & path)
{
  const std::string extension = ExtensionOf(path);
  (extension == ".mat" ? VerifyMatlab : (extension == ".txt" || extension == ".tfm" ? VerifyText : VerifyHdf5))(path);
}
} // namespace itk::ocrdir
