#pragma once

#include "territory/domain/facet_table.hpp"
#include "territory/domain/mesh.hpp"
#include "warren/support/error.hpp"

namespace warren {

// These throw MeshFault, naming elements by their `numbers` in the file.

/// Zeroes the coordinates past the mesh's dimension, which must be constant.
void flatten(Mesh &mesh);

/// Winds every element the positive way, and refuses those with no measure.
void orient_elements(Mesh &mesh, std::span<const std::size_t> numbers);

/// Refuses elements that overlap, and warns of parts that touch but do not
/// join.
void check_joins(const Mesh &mesh, const FacetTable &table,
                 std::span<const std::size_t> numbers, Warnings &warnings);

} // namespace warren
