#pragma once

#include "territory/maps/map_plane.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// For a place in the parameter file that uses x or y. Warns, once, if they are
/// not what the domain's file suggests. The plane may be null.
void warn_if_axes_moved(const MapPlane *plane, const Location &use,
                        Warnings &warnings);

} // namespace warren
