#include <algorithm>
#include <cmath>
#include <limits>

#include "territory/domain/domain.hpp"

namespace warren {
namespace {

/// The one or two layers of cells that a coordinate lies between, and their
/// weights. Empty outside the box.
std::vector<CellWeight> interpolate_axis(const Box &box, int axis, double x) {
  const double offset = x - box.origin[axis];
  const double slack = 4 * std::numeric_limits<double>::epsilon() *
                       (std::abs(box.origin[axis]) + box.size[axis]);
  if (!(offset >= -slack && offset <= box.size[axis] + slack))
    return {};

  const std::int64_t n = box.cells[axis];
  double place = offset / box.spacing(axis) - 0.5;
  // No flux means no gradient between the last centre and a wall.
  if (!box.periodic[axis])
    place = std::clamp(place, 0.0, static_cast<double>(n - 1));
  const double fraction = place - std::floor(place);
  const std::int64_t low = (std::llround(std::floor(place)) + n) % n;
  if (fraction == 0 || n == 1)
    return {{low, 1}};
  return {{low, 1 - fraction}, {(low + 1) % n, fraction}};
}

class BoxDomain final : public Domain {
public:
  explicit BoxDomain(const Box &box) : box_(box) {}

  [[nodiscard]] int dimension() const override { return box_.dimension; }
  [[nodiscard]] std::int64_t n_cells() const override { return box_.n_cells(); }
  [[nodiscard]] double measure() const override {
    return box_.size[0] * box_.size[1] * box_.size[2];
  }
  [[nodiscard]] Point position(std::int64_t cell) const override {
    return box_.centre(cell);
  }
  [[nodiscard]] double cell_measure(std::int64_t /*cell*/) const override {
    return box_.cell_measure();
  }
  [[nodiscard]] std::vector<DomainPart> regions() const override { return {}; }

  [[nodiscard]] std::vector<DomainPart> boundaries() const override {
    std::vector<DomainPart> sides;
    for (int side = 0; side < 2 * box_.dimension; ++side)
      if (const int axis = side / 2; !box_.periodic[axis])
        sides.push_back({box_side_names[side], box_.size[(axis + 1) % 3] *
                                                   box_.size[(axis + 2) % 3]});
    return sides;
  }

  [[nodiscard]] std::vector<CellWeight>
  interpolate(const Point &point) const override {
    std::vector<CellWeight> weights{{0, 1}};
    std::int64_t stride = 1;
    for (int axis = 0; axis < box_.dimension; ++axis) {
      std::vector<CellWeight> product;
      for (const CellWeight &layer : interpolate_axis(box_, axis, point[axis]))
        for (const CellWeight &part : weights)
          product.push_back(
              {part.cell + stride * layer.cell, part.weight * layer.weight});
      weights = std::move(product);
      stride *= box_.cells[axis];
    }
    return weights;
  }

  [[nodiscard]] const Box *box() const override { return &box_; }

private:
  Box box_;
};

} // namespace

std::unique_ptr<Domain> make_domain(const Box &box) {
  return std::make_unique<BoxDomain>(box);
}

} // namespace warren
