// A box keeps its own order, and needs no list of links.

#include <algorithm>

#include "layout.hpp"

namespace warren {
namespace {

class LatticeLayout final : public Layout {
public:
  explicit LatticeLayout(const Box &box)
      : box_(box), measure_(box.cell_measure()) {
    for (int axis = 0; axis < box.dimension; ++axis)
      weights_[axis] = 1 / (box.spacing(axis) * box.spacing(axis));
  }

  [[nodiscard]] std::size_t n_cells() const override { return box_.n_cells(); }
  [[nodiscard]] std::size_t cell_number(std::size_t cell) const override {
    return cell;
  }
  [[nodiscard]] double measure(std::size_t /*cell*/) const override {
    return measure_;
  }
  [[nodiscard]] int lattice_dimension() const override {
    return box_.dimension;
  }

  void append_links(std::size_t cell, std::vector<Link> &links) const override {
    const auto index = box_.index_of(static_cast<long>(cell));
    for (int side = 0; side < 2 * box_.dimension; ++side)
      if (const long step = offset(side, index[side / 2]); step != 0)
        links.push_back({cell, cell + step, 0, weights_[side / 2]});
  }

  void describe(KernelArguments &arguments,
                std::vector<Run> &runs) const override {
    runs.clear();
    const long end = arguments.first + arguments.count;
    for (long first = arguments.first; first < end;) {
      const auto [x, y, z] = box_.index_of(first);
      const long count = std::min(box_.cells[0] - x, end - first);
      runs.push_back(
          {first,
           count,
           first + offset(0, x),
           first + count - 1 + offset(1, x + count - 1),
           {offset(2, y), offset(3, y), offset(4, z), offset(5, z)}});
      first += count;
    }
    arguments.runs = runs.data();
    arguments.n_runs = std::ssize(runs);
    std::ranges::copy(weights_, std::begin(arguments.axis_weights));
  }

private:
  /// From a cell at this place along an axis to its neighbour on one side.
  [[nodiscard]] long offset(int side, long place) const {
    const int axis = side / 2;
    long stride = side % 2 == 0 ? -1 : 1;
    for (int lower = 0; lower < axis; ++lower)
      stride *= box_.cells[lower];
    const long last = box_.cells[axis] - 1;
    if (place != (side % 2 == 0 ? 0 : last))
      return stride;
    return box_.periodic[axis] ? -last * stride : 0;
  }

  Box box_;
  double measure_;
  Point weights_{};
};

} // namespace

std::unique_ptr<Layout> lay_out_lattice(const Box &box) {
  return std::make_unique<LatticeLayout>(box);
}

} // namespace warren
