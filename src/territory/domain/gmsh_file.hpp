#pragma once

#include <filesystem>

#include "territory/domain/mesh.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// Reads a Gmsh mesh in format 2 or 4, text or binary. Throws InputError at
/// `where`, the place that named the file.
Mesh read_gmsh(const std::filesystem::path &path, const Location &where,
               Warnings &warnings);

} // namespace warren
