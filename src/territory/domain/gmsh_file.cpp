#include "territory/domain/gmsh_file.hpp"

#include <fmt/core.h>

#include "base/memory.hpp"
#include "base/memory_shortage.hpp"
#include "territory/domain/raw_mesh.hpp"

namespace warren {

Mesh read_gmsh(const std::filesystem::path &path, const Location &where,
               Warnings &warnings) {
  const std::string subject =
      fmt::format("The mesh '{}' ", path.lexically_normal().string());
  std::error_code unreadable; // Reading it will say why.
  const auto size = std::filesystem::file_size(path, unreadable);
  // The text, its numbers, and the mesh that is built from them.
  const double bytes = unreadable ? 0 : 5 * static_cast<double>(size);
  if (const auto shortage = memory_shortage(bytes))
    throw MemoryShortage(
        where,
        fmt::format("{}is too large. Reading it {}.", subject, *shortage),
        bytes, "Use a coarser mesh, or fewer ranks on each machine.");
  try {
    MshText text = read_msh_text(path);
    std::optional<RawMesh> plain = parse_if_plain(text);
    const RawMesh raw = plain ? std::move(*plain) : parse_with_gmsh(text);
    std::string().swap(text.content); // Only the names are still needed.
    Warnings remarks;
    Mesh mesh = build_mesh(raw, text, remarks);
    if (raw.order > 1)
      remarks.push_back(fmt::format(
          "has elements of order {}. Only their corner nodes are used, so "
          "curved sides become straight.",
          raw.order));
    for (const std::string &remark : remarks)
      warnings.push_back(where.annotate(subject + remark));
    return mesh;
  } catch (const MeshFault &fault) {
    throw InputError(where, subject + fault.what());
  }
}

} // namespace warren
