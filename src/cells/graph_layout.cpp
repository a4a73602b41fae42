// A graph's cells are renumbered so that neighbours lie close in memory, and
// its links are stored in slices that vector instructions can walk. A slice is
// a few rows, and a row has one link for each of eight cells.

#include <algorithm>
#include <array>

#include "graph_order.hpp"
#include "layout.hpp"
#include "warren/stepping/columns.hpp"

namespace warren {
namespace {

constexpr int window_width = 16;
constexpr int any_width = std::numeric_limits<int>::max();
constexpr unsigned char no_link = 0x80; ///< In a window.

bool can_shuffle_windows() {
#if defined(__x86_64__)
  return __builtin_cpu_supports("avx512f") != 0;
#else
  return false;
#endif
}

/// The links of the cells of one slice, which it deals out into rows.
class Slice {
public:
  using Row = std::array<const CellGraph::Link *, slice_width>;

  std::array<std::vector<CellGraph::Link>, slice_width> links; ///< Ascending.

  /// Each row takes the first link left of each cell, if it leads to one of
  /// `width` cells from the lowest of them. A window serves two rows.
  template <class Receiver>
  void deal(int width, Receiver receive) const {
    std::array<std::size_t, slice_width> dealt{};
    for (;;) {
      int lowest = any_width;
      for (int k = 0; k < slice_width; ++k)
        if (dealt[k] < links[k].size())
          lowest = std::min(lowest, links[k][dealt[k]].cell);
      if (lowest == any_width)
        return;
      for (int rows = width == any_width ? 1 : 2; rows > 0; --rows) {
        Row row{};
        for (int k = 0; k < slice_width; ++k)
          if (dealt[k] < links[k].size() &&
              links[k][dealt[k]].cell - lowest < width)
            row[k] = &links[k][dealt[k]++];
        receive(row, lowest);
      }
    }
  }

  [[nodiscard]] long n_rows(int width) const {
    long count = 0;
    deal(width, [&](const Row &, int) { ++count; });
    return count;
  }
};

class GraphLayout final : public Layout {
public:
  GraphLayout(const CellGraph &graph, bool by_zone) : by_zone_(by_zone) {
    GraphOrder order = order_in_waves(graph);
    order_ = std::move(order.cells);
    part_ends_ = std::move(order.part_ends);
    std::vector<int> places(order_.size());
    for (int k = 0; k < std::ssize(order_); ++k)
      places[order_[k]] = k;
    own_ = ranks::share_of(std::ssize(order_));
    find_ghosts(graph, places);
    for (std::size_t cell = 0; cell < n_stored(); ++cell)
      measures_.push_back(graph.measures[cell_number(cell)]);
    store_links(graph, places);
  }

  [[nodiscard]] std::size_t bandwidth() const override { return bandwidth_; }
  [[nodiscard]] std::size_t link_bytes() const override {
    return (sizeof(double) + (has_windows_ ? 1 : sizeof(int))) *
           slice_offsets_.back() / (n_cells() + 1);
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
  [[nodiscard]] bool has_windows() const override { return has_windows_; }

  void append_links(std::size_t cell, std::vector<Link> &links) const override {
    const std::size_t slice = cell / slice_width;
    for (long e = slice_offsets_[slice] + static_cast<long>(cell % slice_width);
         e < slice_offsets_[slice + 1]; e += slice_width) {
      if (has_windows_ && in_window_[e] == no_link)
        continue;
      const std::size_t to = has_windows_
                                 ? neighbours_[e / slice_width] + in_window_[e]
                                 : neighbours_[e];
      if (to != cell)
        links.push_back({cell, to, by_zone_ ? zones_[e] : 0, weights_[0][e]});
    }
  }

  void describe(KernelArguments &arguments,
                std::vector<Run> & /*runs*/) const override {
    arguments.slice_offsets = slice_offsets_.data();
    arguments.neighbours = neighbours_.data();
    arguments.in_window = in_window_.data();
    arguments.weights = weights_[0];
    arguments.zones = zones_.data();
  }

private:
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

  /// Fills the slice from `first` on, with our cell numbers and tau_ij / m_i.
  void read_slice(const CellGraph &graph, const std::vector<int> &places,
                  std::size_t first, Slice &slice) const {
    for (std::size_t cell = first; cell < first + slice_width; ++cell) {
      std::vector<CellGraph::Link> &links = slice.links[cell - first];
      links.clear();
      if (cell >= n_cells())
        continue;
      for (const CellGraph::Link &link : graph.links_of(order_[place(cell)])) {
        const auto to = static_cast<int>(cell_at(places[link.cell]));
        if (by_zone_ || links.empty() || links.back().cell != to)
          links.push_back({to, link.zone, 0});
        links.back().weight += link.weight / measures_[cell];
      }
      std::ranges::sort(links, {}, [](const CellGraph::Link &link) {
        return std::pair(link.cell, link.zone);
      });
    }
  }

  /// A row from a window costs under half as much as one from anywhere.
  [[nodiscard]] bool windows_pay(const CellGraph &graph,
                                 const std::vector<int> &places) const {
    Slice slice;
    long saving = 0;
    for (std::size_t first = 0; first < n_cells(); first += 37 * slice_width) {
      read_slice(graph, places, first, slice);
      saving += 2 * slice.n_rows(any_width) - slice.n_rows(window_width);
    }
    return !ranks::any(saving < 0 || !can_shuffle_windows());
  }

  void store_links(const CellGraph &graph, const std::vector<int> &places) {
    has_windows_ = windows_pay(graph, places);
    std::vector<double> weights;
    Slice slice;
    for (std::size_t first = 0; first < n_cells(); first += slice_width) {
      read_slice(graph, places, first, slice);
      slice.deal(has_windows_ ? window_width : any_width,
                 [&](const Slice::Row &row, int lowest) {
                   add_row(row, lowest, static_cast<int>(first),
                           graph.links[0].zone, weights);
                 });
      slice_offsets_.push_back(std::ssize(weights));
    }
    weights_ = Columns(1, weights.size());
    std::ranges::copy(weights, weights_[0]);
  }

  void add_row(const Slice::Row &row, int lowest, int first, int some_zone,
               std::vector<double> &weights) {
    if (has_windows_)
      neighbours_.push_back(lowest);
    for (int k = 0; k < slice_width; ++k) {
      const CellGraph::Link *link = row[k];
      weights.push_back(link != nullptr ? link->weight : 0);
      if (has_windows_)
        in_window_.push_back(link != nullptr ? link->cell - lowest : no_link);
      else
        neighbours_.push_back(link != nullptr ? link->cell : first + k);
      if (by_zone_)
        zones_.push_back(link != nullptr ? link->zone : some_zone);
    }
  }

  bool by_zone_;
  bool has_windows_ = false;
  std::size_t bandwidth_ = 0;
  std::vector<std::int64_t> part_ends_;
  std::vector<double> measures_;
  std::vector<long> slice_offsets_{0};
  std::vector<int> neighbours_;
  std::vector<unsigned char> in_window_;
  Columns weights_;
  std::vector<int> zones_;
};

} // namespace

std::unique_ptr<Layout> lay_out_graph(const CellGraph &graph, bool by_zone) {
  return std::make_unique<GraphLayout>(graph, by_zone);
}

} // namespace warren
