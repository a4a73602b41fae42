#pragma once

#include "territory/domain/mesh.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// Halves every edge, `times` over. Old vertices keep their numbers, and
/// regions and boundaries keep their shapes. Throws InputError, at `where`, if
/// the result could not fit in memory.
Mesh refine(Mesh mesh, int times = 1, const Location &where = {});

} // namespace warren
