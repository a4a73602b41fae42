#pragma once

#include <vector>

#include "territory/maps/raster_source.hpp"

namespace warren::maps {

/// Finds the column and the row of a raster that lie under points of a
/// territory. Projections are smooth nearly everywhere, so it interpolates in a
/// net over the territory. That fails in the meshes which hold the raster's
/// seam or a pole, where each point has to be projected.
class PixelLocator {
public:
  /// Without a plane, the territory has the raster's own coordinates.
  PixelLocator(const RasterSource &raster, const MapPlane *plane,
               const std::array<MapPoint, 2> &bounds);

  /// Whether interpolate() is good all over the box round these points.
  [[nodiscard]] bool is_smooth_round(std::span<const MapPoint> points) const;
  [[nodiscard]] MapPoint interpolate(const MapPoint &point) const;
  /// Right everywhere, and slower. A point with no image becomes NaN.
  void project(std::span<MapPoint> points) const;

  /// Moves a place into a global raster whose edge, by the rounding of its
  /// pixel size, stops just short of its seam or a pole.
  [[nodiscard]] MapPoint closed_up(MapPoint place) const;

  /// The pixels that the territory needs, or none. Its columns may run past the
  /// raster's last, and go on from the first.
  [[nodiscard]] RasterSource::Window window() const;

  /// Whether the raster's last column lies next to its first.
  [[nodiscard]] bool is_global() const { return is_global_; }
  /// The territory's corners in the raster's coordinates.
  [[nodiscard]] const std::array<MapPoint, 2> &extent() const {
    return extent_;
  }

private:
  /// In meshes from the net's corner.
  [[nodiscard]] double place_in_net(const MapPoint &point, int axis) const;
  [[nodiscard]] std::vector<MapPoint> net(int points_a_side,
                                          double shift) const;
  void find_rough_meshes();

  std::array<MapPoint, 2> bounds_;
  std::array<MapPoint, 2> extent_{};
  std::array<int, 2> size_;
  std::array<double, 6> inverse_;
  double scale_ = 1;
  Reprojection to_raster_;
  double middle_;     ///< The raster's middle x.
  double period_ = 0; ///< See Crs::period().
  bool is_global_ = false;
  std::array<bool, 2> ends_at_pole_{}; ///< Its first row, and its last.

  std::vector<MapPoint> nodes_; ///< In pixels.
  std::vector<bool> is_rough_;  ///< By mesh. Empty if none is.
  MapPoint margin_{}; ///< How far rough meshes may reach beyond the nodes.
};

} // namespace warren::maps
