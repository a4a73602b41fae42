#pragma once

#include "territory/domain/mesh.hpp"

namespace warren {

/// The facets that belong to one element only, wound so that their normals
/// point out. Their measures come from element.hpp.
Elements outer_facets(const Mesh &mesh);

} // namespace warren
