// Polygons that cross the date line or go round a pole.

#pragma once

#include <optional>

#include "territory/maps/map_file.hpp"
#include "territory/maps/outline.hpp"
#include "territory/maps/projection.hpp"

namespace warren::maps {

/// Moves corners by whole turns round the Earth, so that what is joined on the
/// globe is joined in the file's coordinates. Polygons that cover every
/// longitude must keep a seam; the result is then the longitude of that seam
/// and the latitude of the nearer pole.
std::optional<MapPoint> join_at_date_line(std::vector<Polygon> &polygons,
                                          const Crs &crs, const MapFile &file);

/// An edge is straight in longitude and latitude (RFC 7946), so the ends of a
/// long one do not tell where it runs on the globe. This adds corners to those.
void cut_long_edges(Ring &degrees);

} // namespace warren::maps
