#include "territory/domain/raster.hpp"

#include <algorithm>
#include <cmath>

#include "territory/domain/domain.hpp"

namespace warren {

std::int32_t Raster::neighbour(std::int64_t cell, int side) const {
  const auto row = static_cast<std::int32_t>(box.cells[0]);
  const std::int32_t square = square_of[cell];
  if (side < 2 && square % row == (side == 0 ? 0 : row - 1))
    return none;
  const std::int64_t stride = side < 2 ? 1 : row;
  const std::int64_t next = square + (side % 2 == 0 ? -stride : stride);
  return next >= 0 && next < std::ssize(cell_in) ? cell_in[next] : none;
}

bool Raster::has_wall(std::int64_t cell, int side, bool at_hole) const {
  if (neighbour(cell, side) != none)
    return false;
  const int axis = side / 2;
  const std::int64_t index = box.index_of(square_of[cell])[axis];
  const std::int64_t layers_beyond =
      side % 2 == 0 ? index : box.cells[axis] - 1 - index;
  return at_hole == (layers_beyond > overhang[side]);
}

Point Raster::middle_of(std::int64_t cell, int side) const {
  Point point = box.centre(square_of[cell]);
  point[side / 2] += (side % 2 - 0.5) * box.spacing(side / 2);
  return point;
}

std::vector<int> Raster::parts() const {
  std::vector<int> part_of(n_cells(), -1);
  std::vector<std::int32_t> front;
  int n_parts = 0;
  for (std::int32_t start = 0; start < n_cells(); ++start) {
    if (part_of[start] >= 0)
      continue;
    part_of[start] = n_parts++;
    for (front = {start}; !front.empty();) {
      const std::int32_t cell = front.back();
      front.pop_back();
      for (int side = 0; side < 4; ++side)
        if (const std::int32_t next = neighbour(cell, side);
            next != none && part_of[next] < 0) {
          part_of[next] = part_of[start];
          front.push_back(next);
        }
    }
  }
  return part_of;
}

namespace {

class RasterDomain final : public Domain {
public:
  RasterDomain(Raster raster, MapPlane plane)
      : raster_(std::move(raster)), plane_(std::move(plane)),
        cell_measure_(raster_.box.cell_measure()) {}

  [[nodiscard]] int dimension() const override { return 2; }
  [[nodiscard]] std::int64_t n_cells() const override {
    return raster_.n_cells();
  }
  [[nodiscard]] double measure() const override {
    return static_cast<double>(n_cells()) * cell_measure_;
  }
  [[nodiscard]] Point position(std::int64_t cell) const override {
    return raster_.box.centre(raster_.square_of[cell]);
  }
  [[nodiscard]] double cell_measure(std::int64_t /*cell*/) const override {
    return cell_measure_;
  }
  [[nodiscard]] std::vector<DomainPart> regions() const override { return {}; }

  [[nodiscard]] std::vector<DomainPart> boundaries() const override {
    std::vector<DomainPart> walls(5, {no_data_boundary});
    for (int side = 0; side < 4; ++side) {
      walls[side].name = box_side_names[side];
      const double length = raster_.box.spacing(1 - side / 2);
      for (std::int64_t cell = 0; cell < n_cells(); ++cell)
        if (raster_.neighbour(cell, side) == Raster::none)
          walls[raster_.has_wall(cell, side, true) ? 4 : side].measure +=
              length;
    }
    std::erase_if(walls,
                  [](const DomainPart &wall) { return wall.measure == 0; });
    return walls;
  }

  /// Between the cell that holds the point and those beside it. No flux means
  /// no gradient towards a wall, so nothing is read from beyond one.
  [[nodiscard]] std::vector<CellWeight>
  interpolate(const Point &point) const override {
    const Box &box = raster_.box;
    std::array<std::int64_t, 2> index{};
    std::array<double, 2> lean{}; // From the centre, in cells.
    for (int axis = 0; axis < 2; ++axis) {
      constexpr double slack = 1e-6;
      const double place = (point[axis] - box.origin[axis]) / box.spacing(axis);
      if (!(place >= -slack &&
            place <= static_cast<double>(box.cells[axis]) + slack))
        return {};
      index[axis] =
          std::min(static_cast<std::int64_t>(place), box.cells[axis] - 1);
      lean[axis] = place - static_cast<double>(index[axis]) - 0.5;
    }
    const std::int32_t home =
        raster_.cell_in[index[0] + box.cells[0] * index[1]];
    if (home == Raster::none)
      return {};
    std::vector<CellWeight> weights{{home, 1}};
    for (int axis = 0; axis < 2; ++axis)
      for (std::size_t k = 0, n = weights.size(); k < n; ++k) {
        const std::int32_t next = raster_.neighbour(
            weights[k].cell, 2 * axis + (lean[axis] > 0 ? 1 : 0));
        const double share = weights[k].weight * std::abs(lean[axis]);
        if (next == Raster::none || share == 0)
          continue;
        weights[k].weight -= share;
        weights.push_back({next, share});
      }
    return weights;
  }

  [[nodiscard]] const CellGraph *graph() const override {
    if (graph_.measures.empty())
      link_cells();
    return &graph_;
  }
  [[nodiscard]] const Raster *raster() const override { return &raster_; }
  [[nodiscard]] const MapPlane *plane() const override { return &plane_; }

private:
  /// A link's weight is the length of the shared side over the spacing.
  void link_cells() const {
    graph_.measures.assign(n_cells(), cell_measure_);
    for (std::int32_t cell = 0; cell < n_cells(); ++cell) {
      for (const int side : {2, 0, 1, 3}) // In the order of the neighbours.
        if (const auto next = raster_.neighbour(cell, side);
            next != Raster::none)
          graph_.links.push_back({next, 0,
                                  raster_.box.spacing(1 - side / 2) /
                                      raster_.box.spacing(side / 2)});
      graph_.offsets.push_back(std::ssize(graph_.links));
      graph_.shares.push_back({cell, 0, cell_measure_});
    }
  }

  Raster raster_;
  MapPlane plane_;
  double cell_measure_;
  mutable CellGraph graph_;
};

} // namespace

std::unique_ptr<Domain> make_domain(Raster raster, const MapPlane &plane) {
  return std::make_unique<RasterDomain>(std::move(raster), plane);
}

} // namespace warren
