// Choosing a flat map on which a territory's areas and distances are true.

#pragma once

#include <optional>

#include "territory/maps/map_file.hpp"
#include "territory/maps/plane_rule.hpp"
#include "territory/maps/projection.hpp"

namespace warren::maps {

/// Where a file's contents lie, in its own coordinates.
struct Coverage {
  std::span<const MapPoint> data; ///< Points all over the territory.
  /// What the file shows at first sight: a raster's extent, with or without
  /// data, or an outline's corners.
  std::span<const MapPoint> frame;
  /// A longitude and a latitude, if the plane must have that centre.
  std::optional<MapPoint> centre;
  /// Pixels keep their areas all the way to the centre's antipode. A polygon
  /// that came near it would turn inside out.
  bool is_raster = false;
};

struct ChosenPlane {
  MapPlane plane;
  /// Whether it is an equal-area plane about the middle of a frame that is in
  /// degrees or wrong in area, and that is small enough to lie on it whole.
  bool holds_frame = false;
};

/// Whether a projection keeps areas, and lengths in every direction, to 1% at
/// all these points.
bool is_true_to_scale(const Crs &crs, std::span<const MapPoint> points);

/// The file's own projection if that is true to scale, or else Lambert's
/// azimuthal equal-area projection about the data. Warns if distances are still
/// wrong, and refuses an outline that reaches round half of the Earth.
ChosenPlane choose_plane(const Crs &crs, const Coverage &coverage,
                         const std::string &unit, PlaneRule rule,
                         const MapFile &file);

} // namespace warren::maps
