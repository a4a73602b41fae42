#include "io/output/vtk_file.hpp"

#include <bit>

#include <fmt/core.h>

namespace warren {

std::string xml_escaped(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (c == '&')
      escaped += "&amp;";
    else if (std::string_view("<>\"\t\n\r").find(c) != std::string_view::npos)
      escaped += fmt::format("&#{};", static_cast<int>(c));
    else if (static_cast<unsigned char>(c) < ' ')
      escaped += "\uFFFD"; // XML 1.0 has no way to write these.
    else
      escaped += c;
  }
  return escaped;
}

std::string vtk_file_header(std::string_view type, std::string_view version) {
  return fmt::format("<?xml version=\"1.0\"?>\n"
                     R"(<VTKFile type="{}" version="{}" byte_order="{}" )"
                     R"(header_type="UInt64" warren_format_version="1">)"
                     "\n",
                     type, version,
                     std::endian::native == std::endian::little ? "LittleEndian"
                                                                : "BigEndian");
}

VtkFile::VtkFile(std::string_view type, std::string_view attributes,
                 std::string_view version)
    : xml_(vtk_file_header(type, version)) {
  open(type, attributes);
}

void VtkFile::open(std::string_view tag, std::string_view attributes) {
  xml_ +=
      fmt::format("<{}{}{}>\n", tag, attributes.empty() ? "" : " ", attributes);
  open_tags_.emplace_back(tag);
}

void VtkFile::close() {
  xml_ += "</" + open_tags_.back() + ">\n";
  open_tags_.pop_back();
}

void VtkFile::add(const VtkArray &array) {
  xml_ +=
      fmt::format(R"(<DataArray type="{}" Name="{}" NumberOfComponents="{}" )"
                  R"(NumberOfTuples="{}" format="appended" offset="{}"/>)"
                  "\n",
                  array.type, xml_escaped(array.name), array.components,
                  array.tuples, offset_);
  blocks_.push_back(array.bytes);
  offset_ += sizeof(std::uint64_t) + array.bytes.size();
}

void VtkFile::end_fixed_arrays(Beginning &memory) {
  beginning_ = &memory;
  n_fixed_ = blocks_.size();
}

FileStamp VtkFile::save(const std::filesystem::path &path) && {
  while (!open_tags_.empty())
    close();
  xml_ += "<AppendedData encoding=\"raw\">\n_";

  // Each block follows its length in bytes.
  std::vector<std::uint64_t> lengths(blocks_.size());
  std::vector<std::string_view> parts{xml_};
  for (std::size_t i = 0; i < blocks_.size(); ++i) {
    lengths[i] = blocks_[i].size();
    parts.emplace_back(reinterpret_cast<const char *>(&lengths[i]),
                       sizeof(std::uint64_t));
    parts.push_back(blocks_[i]);
  }
  parts.emplace_back("\n</AppendedData>\n</VTKFile>\n");

  FileStamp stamp;
  std::size_t n_first = 0;
  if (beginning_ != nullptr) {
    n_first = 1 + 2 * n_fixed_;
    if (beginning_->xml != xml_)
      *beginning_ = {xml_, stamp_of(std::span(parts).first(n_first))};
    stamp = beginning_->stamp;
  }
  for (const std::string_view part : std::span(parts).subspan(n_first))
    stamp.add(part);
  write_atomically(path, parts, &stamp);
  return stamp;
}

} // namespace warren
