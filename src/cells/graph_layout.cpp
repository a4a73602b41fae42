// A graph's cells are renumbered so that neighbours lie close in memory, and
// its links are stored in slices that vector instructions can walk.

#include <algorithm>

#include "layout.hpp"

namespace warren {
namespace {

/// Breadth first from `start`, appending the cells not yet seen in this pass.
void flood(const CellGraph &graph, int start, int pass, std::vector<int> &seen,
           std::vector<int> &order) {
  seen[start] = pass;
  order.push_back(start);
  for (std::size_t next = order.size() - 1; next < order.size(); ++next)
    for (const CellGraph::Link &link : graph.links_of(order[next]))
      if (seen[link.cell] != pass) {
        seen[link.cell] = pass;
        order.push_back(link.cell);
      }
}

class GraphLayout final : public Layout {
public:
  GraphLayout(const CellGraph &graph, bool by_zone) : by_zone_(by_zone) {
    order_cells(graph);
    std::vector<int> places(order_.size());
    for (int k = 0; k < std::ssize(order_); ++k)
      places[order_[k]] = k;
    own_ = ranks::share_of(std::ssize(order_));
    find_ghosts(graph, places);
    for (std::size_t cell = 0; cell < n_stored(); ++cell)
      measures_.push_back(graph.measures[cell_number(cell)]);
    for (std::size_t first = 0; first < n_cells(); first += slice_width)
      add_slice(graph, places, first);
  }

  [[nodiscard]] std::size_t bandwidth() const override { return bandwidth_; }
  [[nodiscard]] std::size_t link_bytes() const override {
    return (sizeof(int) + sizeof(double)) * weights_.size() / (n_cells() + 1);
  }
  [[nodiscard]] double measure(std::size_t cell) const override {
    return measures_[cell];
  }
  [[nodiscard]] int n_parts() const override {
    return static_cast<int>(part_ends_.size());
  }
  [[nodiscard]] int part(std::size_t cell) const override {
    return static_cast<int>(std::ranges::upper_bound(part_ends_, place(cell)) -
                            part_ends_.begin());
  }
  [[nodiscard]] int lattice_dimension() const override { return 0; }

  void append_links(std::size_t cell, std::vector<Link> &links) const override {
    const std::size_t slice = cell / slice_width;
    for (long e = slice_offsets_[slice] + static_cast<long>(cell % slice_width);
         e < slice_offsets_[slice + 1]; e += slice_width)
      if (const auto to = static_cast<std::size_t>(neighbours_[e]); to != cell)
        links.push_back({cell, to, by_zone_ ? zones_[e] : 0, weights_[e]});
  }

  void describe(KernelArguments &arguments,
                std::vector<Run> & /*runs*/) const override {
    arguments.slice_offsets = slice_offsets_.data();
    arguments.neighbours = neighbours_.data();
    arguments.weights = weights_.data();
    arguments.zones = zones_.data();
  }

private:
  /// After Cuthill and McKee: in waves from a far corner of each part.
  void order_cells(const CellGraph &graph) {
    std::vector<int> seen(graph.measures.size());
    for (int cell = 0; cell < std::ssize(seen); ++cell) {
      if (seen[cell] != 0)
        continue;
      const std::size_t begin = order_.size();
      flood(graph, cell, 1, seen, order_);
      const int far_corner = order_.back();
      order_.resize(begin);
      flood(graph, far_corner, 2, seen, order_);
      part_ends_.push_back(std::ssize(order_));
    }
  }

  void find_ghosts(const CellGraph &graph, const std::vector<int> &places) {
    for (std::int64_t here = own_.first; here < own_.end; ++here)
      for (const CellGraph::Link &link : graph.links_of(order_[here])) {
        const std::int64_t there = places[link.cell];
        bandwidth_ = std::max<std::size_t>(bandwidth_, std::abs(there - here));
        if (!own_.holds(there))
          ghosts_.push_back(there);
      }
    std::ranges::sort(ghosts_);
    ghosts_.erase(std::unique(ghosts_.begin(), ghosts_.end()), ghosts_.end());
  }

  void add_slice(const CellGraph &graph, const std::vector<int> &places,
                 std::size_t first) {
    const std::size_t begin = neighbours_.size();
    const std::size_t end = std::min(first + slice_width, n_cells());
    for (std::size_t cell = first; cell < end; ++cell) {
      std::size_t e = begin + (cell - first) - slice_width;
      int last = -1;
      for (const CellGraph::Link &link : graph.links_of(order_[place(cell)])) {
        if (by_zone_ || link.cell != last)
          e += slice_width;
        if (e >= neighbours_.size())
          add_empty_links(first, link.zone);
        last = link.cell;
        neighbours_[e] = static_cast<int>(cell_at(places[link.cell]));
        weights_[e] += link.weight / measures_[cell];
        if (by_zone_)
          zones_[e] = link.zone;
      }
    }
    slice_offsets_.push_back(std::ssize(neighbours_));
  }

  void add_empty_links(std::size_t first, int zone) {
    for (std::size_t cell = first; cell < first + slice_width; ++cell)
      neighbours_.push_back(static_cast<int>(cell));
    weights_.resize(neighbours_.size());
    if (by_zone_)
      zones_.resize(neighbours_.size(), zone);
  }

  bool by_zone_;
  std::size_t bandwidth_ = 0;
  std::vector<std::int64_t> part_ends_;
  std::vector<double> measures_;
  std::vector<long> slice_offsets_{0};
  std::vector<int> neighbours_;
  std::vector<double> weights_;
  std::vector<int> zones_;
};

} // namespace

std::unique_ptr<Layout> lay_out_graph(const CellGraph &graph, bool by_zone) {
  return std::make_unique<GraphLayout>(graph, by_zone);
}

} // namespace warren
