#pragma once

#include "vtk_file.hpp"
#include "warren/domain/domain.hpp"

namespace warren {

/// A domain's geometry as VTK wants it, encoded once for all frames.
class VtkGrid {
public:
  explicit VtkGrid(const Domain &domain);

  [[nodiscard]] const char *extension() const {
    return is_image() ? ".vti" : ".vtu";
  }

  /// Each array has a value for each of the domain's cells.
  void save_frame(const std::filesystem::path &path, double time,
                  const std::vector<VtkArray> &arrays) const;

private:
  void encode(const Box &box);
  void encode(const Mesh &mesh);
  void add_elements(VtkFile &file) const;
  [[nodiscard]] bool is_image() const { return points_.empty(); }

  std::string grid_attributes_;
  std::string piece_attributes_;
  std::vector<double> points_;
  std::vector<std::int32_t> connectivity_;
  std::vector<std::int32_t> offsets_;
  std::vector<std::uint8_t> types_;
};

} // namespace warren
