#pragma once

#include "base/ranks.hpp"
#include "io/output/vtk_file.hpp"
#include "io/output/vtk_series.hpp"
#include "territory/domain/domain.hpp"
#include "territory/domain/nodal_grid.hpp"

namespace warren {

/// This rank's piece of the geometry as VTK wants it, encoded once for all
/// frames. Each cell of a box, and each element, is in one piece only.
class VtkGrid {
public:
  /// Takes a slab of the domain. Arrays have a value for each of its cells.
  explicit VtkGrid(const Domain &domain);
  /// Takes the whole of this rank's grid. Arrays have a value for each point.
  explicit VtkGrid(const NodalGrid &grid);

  /// Without its dot.
  [[nodiscard]] std::string extension() const {
    return is_image() ? "vti" : "vtu";
  }

  /// The layers of a box, or the elements, that this rank has.
  [[nodiscard]] ranks::Share share() const { return share_; }

  /// Returns the cells of the domain that this piece shows. From now on, arrays
  /// have a value for each of those alone.
  std::vector<std::int32_t> narrow();

  FileStamp save_piece(const std::filesystem::path &path, double time,
                       const std::vector<NamedValues> &arrays) const;

  struct Piece {
    std::string file;
    ranks::Share share;
  };

  /// The .pvti or .pvtu file that makes one data set of all ranks' pieces.
  FileStamp save_list(const std::filesystem::path &path,
                      const std::vector<Piece> &pieces,
                      const std::vector<NamedValues> &arrays) const;

private:
  void encode(const Box &box);
  void encode(const Raster &raster);
  void encode(const Mesh &mesh);
  void encode(const NodalGrid &grid);
  void encode(const std::vector<Point> &points,
              const std::vector<std::int32_t> &nodes,
              const std::vector<std::int64_t> &offsets);
  void add_elements(VtkFile &file) const;
  [[nodiscard]] bool is_image() const { return box_.has_value(); }
  [[nodiscard]] std::string extent(ranks::Share layers) const;
  [[nodiscard]] std::string image_attributes(ranks::Share layers) const;

  std::size_t n_values_; ///< In an array that is given.
  bool is_narrowed_ = false;
  ranks::Share share_;
  std::optional<Box> box_;

  /// Of a raster: the cell in each of our squares, and VTK's marks for holes.
  std::vector<std::int32_t> cell_in_;
  std::vector<std::uint8_t> blanks_;
  bool is_raster_ = false;

  /// The mesh's vertex at each point. Empty if the points are all of them.
  std::vector<std::int32_t> vertices_;
  std::vector<double> points_;
  std::vector<std::int32_t> connectivity_;
  std::vector<std::int32_t> offsets_;
  std::vector<std::uint8_t> types_;
  bool has_curved_hexahedra_ = false;
  mutable VtkFile::Beginning beginning_;
};

} // namespace warren
