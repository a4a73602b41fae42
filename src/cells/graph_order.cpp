#include "graph_order.hpp"

#include <algorithm>
#include <tuple>

namespace warren {
namespace {

bool are_linked(const CellGraph &graph, int a, int b) {
  return std::ranges::any_of(
      graph.links_of(a),
      [b](const CellGraph::Link &link) { return link.cell == b; });
}

/// Makes a chain of the cells from `first` on, which have one parent. It starts
/// beside the cell before them, and ends beside the next parent.
void chain_siblings(const CellGraph &graph, std::vector<int> &order,
                    std::size_t first, int next_parent) {
  constexpr std::size_t most_worth_chaining = 8;
  if (order.size() - first > most_worth_chaining)
    return;
  const auto siblings = order.begin() + static_cast<std::ptrdiff_t>(first);
  for (auto place = siblings; place + 1 < order.end(); ++place) {
    const auto rank = [&](int cell) {
      const auto links_left = std::count_if(place, order.end(), [&](int to) {
        return are_linked(graph, cell, to);
      });
      return std::tuple(!are_linked(graph, cell, place[-1]), links_left,
                        are_linked(graph, cell, next_parent));
    };
    std::iter_swap(place,
                   std::ranges::min_element(place, order.end(), {}, rank));
  }
}

enum Pass : std::uint8_t { unseen, finding_a_corner, ordering };

/// Breadth first from `start`, appending the cells not yet seen in this pass.
void flood(const CellGraph &graph, int start, Pass pass, bool is_planar,
           std::vector<Pass> &seen, std::vector<int> &order) {
  seen[start] = pass;
  order.push_back(start);
  for (std::size_t next = order.size() - 1; next < order.size(); ++next) {
    const std::size_t first = order.size();
    for (const CellGraph::Link &link : graph.links_of(order[next]))
      if (seen[link.cell] != pass) {
        seen[link.cell] = pass;
        order.push_back(link.cell);
      }
    if (pass == ordering && is_planar && order.size() > first + 1)
      chain_siblings(graph, order, first, order[next + 1]);
  }
}

} // namespace

GraphOrder order_in_waves(const CellGraph &graph) {
  GraphOrder order;
  std::vector<Pass> seen(graph.measures.size());
  const bool is_planar = graph.links.size() < 8 * seen.size(); // Most likely.
  for (int cell = 0; cell < std::ssize(seen); ++cell) {
    if (seen[cell] != unseen)
      continue;
    const std::size_t begin = order.cells.size();
    flood(graph, cell, finding_a_corner, is_planar, seen, order.cells);
    const int far_corner = order.cells.back();
    order.cells.resize(begin);
    flood(graph, far_corner, ordering, is_planar, seen, order.cells);
    order.part_ends.push_back(std::ssize(order.cells));
  }
  return order;
}

} // namespace warren
