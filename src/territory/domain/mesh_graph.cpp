#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include "base/memory.hpp"
#include "territory/domain/element_integrals.hpp"
#include "territory/domain/element_map.hpp"
#include "territory/domain/triangulation.hpp"

namespace warren {
namespace {

/// A weight this small beside the numbers that it came from is a zero: a right
/// angle, or two angles that cancel. Gmsh places nodes to about 1e-12.
constexpr double round_off = 1e-10;

using Links = std::vector<CellGraph::Link>;

/// How far ahead in a list of links their far ends are fetched.
constexpr std::int64_t links_ahead = 24;

/// By vertex, the parts of its links to higher vertices.
struct Terms {
  std::vector<std::int64_t> offsets;
  Links parts;

  [[nodiscard]] std::span<CellGraph::Link> of(std::int32_t vertex) {
    return {parts.data() + offsets[vertex], parts.data() + offsets[vertex + 1]};
  }
};

/// Sums each vertex's measure by zone. Few vertices lie in more than one.
class ShareSums {
public:
  explicit ShareSums(std::size_t n_vertices) : first_(n_vertices, {unused}) {}

  void add(std::int32_t vertex, std::int32_t zone, double measure) {
    CellGraph::Share &share = first_[vertex];
    if (share.cell == unused || share.zone == zone)
      share = {vertex, zone, share.measure + measure};
    else
      others_[{vertex, zone}] += measure;
  }

  [[nodiscard]] const void *place_of(std::int32_t vertex) const {
    return &first_[vertex];
  }

  /// By cell, then zone.
  std::vector<CellGraph::Share> take() {
    std::vector<CellGraph::Share> shares = std::move(first_);
    std::erase_if(shares, [](const auto &one) { return one.cell == unused; });
    const auto n_first = std::ssize(shares);
    for (const auto &[key, measure] : others_)
      shares.push_back({key.first, key.second, measure});
    std::ranges::inplace_merge(
        shares, shares.begin() + n_first, {},
        [](const auto &one) { return std::pair(one.cell, one.zone); });
    return shares;
  }

private:
  static constexpr std::int32_t unused = -1;
  std::vector<CellGraph::Share> first_;
  std::map<std::pair<std::int32_t, std::int32_t>, double> others_;
};

using Integrator = void (*)(const Mesh &, const ElementVisitor &);

/// One term for each element and pair of its corners.
Terms element_terms(const Mesh &mesh, Integrator integrate, ShareSums &shares) {
  Terms terms;
  terms.offsets.resize(mesh.n_cells() + 1);
  for (std::size_t element = 0; element < mesh.elements.size(); ++element) {
    const auto corners = mesh.elements.corners(element);
    for (std::size_t i = 1; i < corners.size(); ++i)
      for (std::size_t j = 0; j < i; ++j)
        ++terms.offsets[std::min(mesh.cell_of(corners[i]),
                                 mesh.cell_of(corners[j])) +
                        1];
  }
  std::partial_sum(terms.offsets.begin(), terms.offsets.end(),
                   terms.offsets.begin());

  terms.parts = large_array<Links>(terms.offsets.back());
  std::vector<std::int64_t> next = terms.offsets;
  std::size_t visited = 0;
  integrate(mesh, [&](const ElementIntegrals &element) {
    // Vertices come in no order, so ask early for what later elements write to.
    if (++visited + 16 < mesh.elements.size()) {
      for (const std::int32_t vertex : mesh.elements.corners(visited + 16)) {
        __builtin_prefetch(shares.place_of(mesh.cell_of(vertex)));
        __builtin_prefetch(&next[mesh.cell_of(vertex)]);
      }
      for (const std::int32_t vertex : mesh.elements.corners(visited + 8))
        __builtin_prefetch(terms.parts.data() + next[mesh.cell_of(vertex)]);
    }
    const auto &k = element.stiffness;
    for (std::size_t i = 0; i < element.n_corners; ++i) {
      const std::int32_t a = mesh.cell_of(element.vertices[i]);
      shares.add(a, element.zone, element.mass[i]);
      for (std::size_t j = 0; j < i; ++j) {
        const std::int32_t b = mesh.cell_of(element.vertices[j]);
        const std::int32_t low = std::min(a, b);
        const bool counts =
            k[i][j] * k[i][j] > round_off * round_off * k[i][i] * k[j][j];
        terms.parts[next[low]++] = {a ^ b ^ low, element.zone,
                                    counts ? -k[i][j] : 0};
      }
    }
  });
  return terms;
}

/// Leaves one term for each pair and zone. A pair's zones are in order.
void add_up(Terms &terms) {
  struct Sum {
    double weight = 0;
    double magnitude = 0;
  };
  std::vector<Sum> sums(terms.offsets.size()); // By neighbour; kept at zero.
  std::int64_t kept = 0;
  for (std::int32_t vertex = 0; vertex + 1 < std::ssize(terms.offsets);
       ++vertex) {
    const auto row = terms.of(vertex);
    terms.offsets[vertex] = kept;
    if (!std::ranges::is_sorted(row, {}, &CellGraph::Link::zone))
      std::ranges::stable_sort(row, {}, &CellGraph::Link::zone);
    for (auto first = row.begin(), end = first; first != row.end();) {
      for (; end != row.end() && end->zone == first->zone; ++end) {
        if (terms.parts.data() + terms.parts.size() - &*end > links_ahead)
          __builtin_prefetch(&sums[(&*end)[links_ahead].cell]);
        sums[end->cell].weight += end->weight;
        sums[end->cell].magnitude += std::abs(end->weight);
      }
      // A neighbour's first term takes the sum, and leaves the others nothing.
      for (; first != end; ++first) {
        const auto [weight, magnitude] = std::exchange(sums[first->cell], {});
        terms.parts[kept] = {first->cell, first->zone, weight};
        kept += static_cast<int>(std::abs(weight) > round_off * magnitude);
      }
    }
  }
  terms.offsets.back() = kept;
}

CellGraph assemble_graph(const Mesh &mesh, Integrator integrate) {
  const std::int32_t n_cells = mesh.n_cells();
  ShareSums shares(n_cells);
  Terms terms = element_terms(mesh, integrate, shares);
  add_up(terms);

  CellGraph graph;
  graph.shares = shares.take();
  graph.measures.resize(n_cells);
  for (const CellGraph::Share &share : graph.shares)
    graph.measures[share.cell] += share.measure;

  graph.offsets.resize(n_cells + 1);
  for (std::int64_t k = 0; k < terms.offsets.back(); ++k)
    ++graph.offsets[terms.parts[k].cell + 1];
  for (std::int32_t cell = 0; cell < n_cells; ++cell)
    graph.offsets[cell + 1] += graph.offsets[cell] + std::ssize(terms.of(cell));

  // Handing links to their far ends, cell by cell, puts each row in order with
  // no sorting: first those to lower cells, and from them those to higher ones.
  graph.links = large_array<Links>(graph.offsets.back());
  std::vector<std::int64_t> next = graph.offsets;
  for (std::int32_t cell = 0; cell < n_cells; ++cell)
    for (std::int64_t k = terms.offsets[cell]; k < terms.offsets[cell + 1];
         ++k) {
      if (k + links_ahead < terms.offsets.back())
        __builtin_prefetch(graph.links.data() +
                           next[terms.parts[k + links_ahead].cell]);
      const auto [higher, zone, weight] = terms.parts[k];
      graph.links[next[higher]++] = {cell, zone, weight};
    }
  for (std::int32_t cell = 0; cell < n_cells; ++cell) {
    if (const std::int32_t later = cell + 8; later < n_cells)
      for (std::int64_t k = graph.offsets[later]; k < next[later]; ++k)
        __builtin_prefetch(graph.links.data() + next[graph.links[k].cell]);
    for (std::int64_t k = graph.offsets[cell], end = next[cell]; k < end; ++k) {
      const auto [lower, zone, weight] = graph.links[k];
      graph.links[next[lower]++] = {cell, zone, weight};
    }
  }
  return graph;
}

} // namespace

CellGraph make_cell_graph(const Mesh &mesh) {
  return std::ranges::all_of(mesh.elements.shapes, is_simplex)
             ? assemble_graph(mesh, integrate_simplices)
             : cell_graph_from_triangulation(mesh);
}

CellGraph cell_graph_from_triangulation(const Mesh &mesh) {
  return assemble_graph(mesh, integrate_elements);
}

} // namespace warren
