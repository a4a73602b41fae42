#include "territory/domain/cell_graph.hpp"

namespace warren {

double CellGraph::negative_share() const {
  double pairs = 0;
  double negative = 0;
  for (std::size_t cell = 0; cell < measures.size(); ++cell) {
    const auto row = links_of(static_cast<std::int64_t>(cell));
    for (auto link = row.begin(); link != row.end();) {
      const std::int32_t neighbour = link->cell;
      double weight = 0;
      for (; link != row.end() && link->cell == neighbour; ++link)
        weight += link->weight;
      pairs += 1;
      negative += weight < 0 ? 1 : 0;
    }
  }
  return pairs > 0 ? negative / pairs : 0;
}

} // namespace warren
