#include <algorithm>
#include <cmath>
#include <numeric>

#include "element_integrals.hpp"
#include "element_map.hpp"
#include "sort_by_vertex.hpp"
#include "warren/domain/triangulation.hpp"

namespace warren {
namespace {

/// A weight this small beside the numbers that it came from is a zero: a right
/// angle, or two angles that cancel. Gmsh places nodes to about 1e-12.
constexpr double round_off = 1e-10;

using Links = std::vector<CellGraph::Link>;

/// By vertex: parts of its links to higher vertices, and of its measure, which
/// stands as a link to itself.
struct Terms {
  std::vector<std::int64_t> offsets;
  Links parts;

  [[nodiscard]] std::span<CellGraph::Link> of(std::int32_t vertex) {
    return {parts.data() + offsets[vertex], parts.data() + offsets[vertex + 1]};
  }
};

using Integrator = void (*)(const Mesh &, const ElementVisitor &);

/// One term for each element and pair of its corners.
Terms element_terms(const Mesh &mesh, Integrator integrate) {
  Terms terms;
  terms.offsets.resize(mesh.vertices.size() + 1);
  for (std::size_t element = 0; element < mesh.elements.size(); ++element) {
    const auto corners = mesh.elements.corners(element);
    for (std::size_t i = 0; i < corners.size(); ++i)
      for (std::size_t j = 0; j <= i; ++j)
        ++terms.offsets[std::min(corners[i], corners[j]) + 1];
  }
  std::partial_sum(terms.offsets.begin(), terms.offsets.end(),
                   terms.offsets.begin());

  terms.parts = large_array<Links>(terms.offsets.back());
  std::vector<std::int64_t> next = terms.offsets;
  {
    Scatterer<CellGraph::Link> scatterer;
    const auto term_of = [&](std::int32_t vertex) -> CellGraph::Link & {
      return scatterer.bound_for(terms.parts[next[vertex]++]);
    };
    integrate(mesh, [&](const ElementIntegrals &element) {
      const auto &k = element.stiffness;
      for (std::size_t i = 0; i < element.n_corners; ++i) {
        const std::int32_t a = element.vertices[i];
        term_of(a) = {a, element.zone, element.mass[i]};
        for (std::size_t j = 0; j < i; ++j) {
          const std::int32_t b = element.vertices[j];
          const bool counts =
              std::abs(k[i][j]) > round_off * std::sqrt(k[i][i] * k[j][j]);
          term_of(std::min(a, b)) = {std::max(a, b), element.zone,
                                     counts ? -k[i][j] : 0};
        }
      }
    });
  }
  return terms;
}

/// Leaves one term for each pair and zone, in order.
void add_up(Terms &terms) {
  const auto key = [](const CellGraph::Link &term) {
    return std::int64_t{term.cell} << 32 | term.zone;
  };
  std::int64_t kept = 0;
  for (std::int32_t vertex = 0; vertex + 1 < std::ssize(terms.offsets);
       ++vertex) {
    const auto row = terms.of(vertex);
    terms.offsets[vertex] = kept;
    std::ranges::sort(row, {}, key);
    for (std::size_t i = 0; i < row.size();) {
      CellGraph::Link sum = row[i];
      double magnitude = std::abs(sum.weight);
      for (++i; i < row.size() && key(row[i]) == key(sum); ++i) {
        sum.weight += row[i].weight;
        magnitude += std::abs(row[i].weight);
      }
      if (std::abs(sum.weight) > round_off * magnitude)
        terms.parts[kept++] = sum;
    }
  }
  terms.offsets.back() = kept;
}

CellGraph assemble_graph(const Mesh &mesh, Integrator integrate) {
  const auto n_cells = static_cast<std::int32_t>(mesh.vertices.size());
  Terms terms = element_terms(mesh, integrate);
  add_up(terms);

  CellGraph graph;
  graph.measures.resize(n_cells);
  graph.offsets.resize(n_cells + 1);
  graph.shares.reserve(n_cells);
  for (std::int32_t cell = 0; cell < n_cells; ++cell)
    for (const auto &[other, zone, value] : terms.of(cell))
      if (other == cell) {
        graph.measures[cell] += value;
        graph.shares.push_back({cell, zone, value});
      } else {
        ++graph.offsets[cell + 1];
        ++graph.offsets[other + 1];
      }
  std::partial_sum(graph.offsets.begin(), graph.offsets.end(),
                   graph.offsets.begin());

  // Both directions take one number, and sorted terms fill each row in order.
  graph.links = large_array<Links>(graph.offsets.back());
  std::vector<std::int64_t> next = graph.offsets;
  for (std::int32_t cell = 0; cell < n_cells; ++cell)
    for (const auto &[other, zone, value] : terms.of(cell))
      if (other != cell) {
        graph.links[next[cell]++] = {other, zone, value};
        graph.links[next[other]++] = {cell, zone, value};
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
