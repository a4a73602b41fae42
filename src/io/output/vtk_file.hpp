#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "io/output/files.hpp"

namespace warren {

/// Text made fit for an XML attribute in double quotes.
std::string xml_escaped(std::string_view text);

/// The XML declaration and the opening VTKFile tag, with the format's version.
/// `version` is VTK's own. Before 2.2 a hexahedron of high order had its nodes
/// in another order.
std::string vtk_file_header(std::string_view type,
                            std::string_view version = "1.0");

/// A view of numbers as the bytes of a VTK DataArray.
struct VtkArray {
  template <class Number>
  VtkArray(std::string_view name, std::span<const Number> numbers,
           int components = 1)
      : name(name), type((std::is_floating_point_v<Number> ? "Float"
                          : std::is_signed_v<Number>       ? "Int"
                                                           : "UInt") +
                         std::to_string(8 * sizeof(Number))),
        components(components), tuples(numbers.size() / components),
        bytes(reinterpret_cast<const char *>(numbers.data()),
              numbers.size_bytes()) {}

  std::string name;
  std::string type;
  int components;
  std::size_t tuples;
  std::string_view bytes;
};

/// One file in VTK's XML format, with its arrays appended as raw bytes. It
/// knows nothing of domains, and copies no array: they must live until save().
class VtkFile {
public:
  /// `type` is the data set's, such as "ImageData"; its element is opened with
  /// the attributes given.
  VtkFile(std::string_view type, std::string_view attributes,
          std::string_view version);

  void open(std::string_view tag, std::string_view attributes = {});
  void add(const VtkArray &array);
  /// Closes the element opened last.
  void close();

  /// The stamp of a file's XML and first arrays.
  struct Beginning {
    std::string xml;
    FileStamp stamp;
  };
  /// Says that the arrays so far are the same in every file that is given this
  /// `memory`, so that their checksum is worked out only once.
  void end_fixed_arrays(Beginning &memory);

  /// Closes what is still open, and writes the file atomically.
  FileStamp save(const std::filesystem::path &path) &&;

private:
  std::string xml_;
  std::vector<std::string> open_tags_;
  std::vector<std::string_view> blocks_;
  std::uint64_t offset_ = 0;
  Beginning *beginning_ = nullptr;
  std::size_t n_fixed_ = 0;
};

} // namespace warren
