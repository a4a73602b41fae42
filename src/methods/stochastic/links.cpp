#include "methods/stochastic/links.hpp"

#include <algorithm>
#include <cmath>

namespace warren {
namespace {

std::vector<CellPair> pairs_in_box(const Box &box) {
  std::vector<CellPair> pairs;
  for (std::int64_t cell = 0; cell < box.n_cells(); ++cell) {
    const auto index = box.index_of(cell);
    std::int64_t stride = 1;
    for (int axis = 0; axis < box.dimension; ++axis) {
      const std::int64_t last = box.cells[axis] - 1;
      const bool wraps = index[axis] == last;
      const double h = box.spacing(axis);
      if (!wraps || (box.periodic[axis] && last > 0))
        pairs.push_back(
            {static_cast<std::int32_t>(cell),
             static_cast<std::int32_t>(cell + (wraps ? -last : 1) * stride), 0,
             box.cell_measure() / (h * h)});
      stride *= box.cells[axis];
    }
  }
  return pairs;
}

std::vector<CellPair> pairs_in_graph(const CellGraph &graph, bool by_zone) {
  std::vector<CellPair> pairs;
  for (std::int32_t cell = 0; cell < std::ssize(graph.measures); ++cell)
    for (const CellGraph::Link &link : graph.links_of(cell)) {
      if (link.cell <= cell)
        continue;
      if (!by_zone && !pairs.empty() && pairs.back().here == cell &&
          pairs.back().there == link.cell)
        pairs.back().weight += link.weight;
      else
        pairs.push_back({cell, link.cell, link.zone, link.weight});
    }
  return pairs;
}

void make_up_for_negative_links(const Domain &domain, PositiveLinks &links) {
  const auto spread_of = [&](const CellPair &pair) {
    const Point a = domain.position(pair.here);
    const Point b = domain.position(pair.there);
    return pair.weight *
           std::pow(std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]), 2);
  };
  std::vector<double> outward(domain.n_cells());
  std::vector<double> inward(domain.n_cells());
  double net = 0;
  double left_out = 0;
  for (const CellPair &pair : links.pairs) {
    const double spread = spread_of(pair);
    for (const std::int32_t cell : {pair.here, pair.there})
      (spread > 0 ? outward : inward)[cell] += std::abs(spread);
    net += spread;
    left_out += std::max(-spread, 0.0);
  }
  // No cell is cut off, however bad its elements.
  const auto kept = [&](std::int32_t cell) {
    return std::max(1 - inward[cell] / outward[cell], 0.1);
  };
  for (CellPair &pair : links.pairs)
    if (pair.weight > 0)
      pair.weight *= (kept(pair.here) + kept(pair.there)) / 2;
  links.excess = left_out / net;
}

} // namespace

PositiveLinks positive_links(const Domain &domain, bool by_zone) {
  PositiveLinks links{domain.box() != nullptr
                          ? pairs_in_box(*domain.box())
                          : pairs_in_graph(*domain.graph(), by_zone)};
  const auto n_negative = std::ranges::count_if(
      links.pairs, [](const CellPair &pair) { return pair.weight < 0; });
  if (n_negative > 0) {
    links.negative_share = static_cast<double>(n_negative) /
                           static_cast<double>(links.pairs.size());
    make_up_for_negative_links(domain, links);
  }
  std::erase_if(links.pairs,
                [](const CellPair &pair) { return pair.weight <= 0; });
  return links;
}

} // namespace warren
