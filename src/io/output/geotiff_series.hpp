#pragma once

#include <filesystem>
#include <vector>

#include "io/output/vtk_series.hpp"
#include "territory/maps/raster_ground.hpp"

namespace warren {

/// FOLDER/geotiff/, with a file for each frame and a band for each species, in
/// the coordinate system of the domain's plane. A raster keeps its cells, and a
/// mesh is interpolated to pixels about half an edge wide. It is for one rank
/// to use. Failures to write throw ComputationError.
class GeoTiffSeries {
public:
  /// The domain must have a plane, and outlive this.
  GeoTiffSeries(const std::filesystem::path &folder, const Domain &domain,
                std::size_t first_frame = 0);

  FrameFile write(double time, const std::vector<NamedValues> &species);

  /// Removes the files that a series wrote into the folder, from this frame on,
  /// and no others.
  static void remove_from(const std::filesystem::path &folder,
                          std::size_t first_frame = 0);

private:
  /// A pixel whose centre lies in a triangle.
  struct Blend {
    std::int64_t pixel;
    std::array<std::int32_t, 3> vertices;
    std::array<double, 2> weights; ///< Of the second and third vertices.
  };

  void cover(const Mesh &mesh);
  void blend_triangle(const Mesh &mesh, std::span<const std::int32_t> corners);
  [[nodiscard]] std::vector<double>
  pixels_of(std::span<const double> values) const;

  std::filesystem::path folder_;
  const Domain &domain_;
  MapGrid grid_;
  std::vector<Blend> blends_;
  std::size_t n_frames_;
};

} // namespace warren
