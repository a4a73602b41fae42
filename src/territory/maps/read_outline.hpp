#pragma once

#include "territory/maps/outline.hpp"
#include "territory/maps/plane_rule.hpp"

namespace warren {

/// Repairs, joins and projects the polygons, and leaves out detail finer than
/// the resolution as far as keeps the area to 0.5%. Throws InputError.
Outline read_outline(const OutlineFile &file, PlaneRule rule,
                     const Location &where, Warnings &warnings);

} // namespace warren
