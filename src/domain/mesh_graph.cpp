#include <cmath>
#include <tuple>

#include "element_integrals.hpp"
#include "sort_by_vertex.hpp"
#include "warren/domain/cell_graph.hpp"

namespace warren {
namespace {

/// A weight this small beside the numbers that it came from is a zero: a right
/// angle, or two angles that cancel. Gmsh places nodes to about 1e-12.
constexpr double round_off = 1e-10;

/// One element's part in the link between two vertices, the lower first, or in
/// a vertex's measure if the two are the same.
struct Term {
  std::array<std::int32_t, 2> vertices;
  std::int32_t zone;
  double value;

  [[nodiscard]] auto key() const {
    return std::tuple(vertices[0], vertices[1], zone);
  }
  bool operator<(const Term &other) const { return key() < other.key(); }
};

std::vector<Term> element_terms(const Mesh &mesh) {
  std::size_t count = 0;
  for (const Shape shape : mesh.elements.shapes)
    count += n_corners(shape) * (n_corners(shape) + 1) / 2;
  std::vector<Term> terms;
  terms.reserve(count);
  integrate_elements(mesh, [&](const ElementIntegrals &element) {
    const auto &k = element.stiffness;
    for (std::size_t i = 0; i < element.n_corners; ++i) {
      const std::int32_t a = element.vertices[i];
      terms.push_back({{a, a}, element.zone, element.mass[i]});
      for (std::size_t j = 0; j < i; ++j) {
        const std::int32_t b = element.vertices[j];
        if (std::abs(k[i][j]) > round_off * std::sqrt(k[i][i] * k[j][j]))
          terms.push_back(
              {{std::min(a, b), std::max(a, b)}, element.zone, -k[i][j]});
      }
    }
  });
  return terms;
}

/// Leaves one term for each pair and zone, in order.
std::vector<Term> add_up(std::vector<Term> terms, std::size_t n_vertices) {
  terms = sort_by_vertex<Term>(n_vertices, [&](auto emit) {
    for (const Term &term : terms)
      emit(term);
  });
  std::size_t kept = 0;
  for (std::size_t i = 0; i < terms.size();) {
    Term sum = terms[i];
    double magnitude = std::abs(sum.value);
    for (++i; i < terms.size() && terms[i].key() == sum.key(); ++i) {
      sum.value += terms[i].value;
      magnitude += std::abs(terms[i].value);
    }
    if (std::abs(sum.value) > round_off * magnitude)
      terms[kept++] = sum;
  }
  terms.resize(kept);
  return terms;
}

} // namespace

CellGraph make_cell_graph(const Mesh &mesh) {
  const std::size_t n_cells = mesh.vertices.size();
  const std::vector<Term> terms = add_up(element_terms(mesh), n_cells);

  CellGraph graph;
  graph.measures.resize(n_cells);
  graph.offsets.resize(n_cells + 1);
  for (const auto &[pair, zone, value] : terms) {
    if (pair[0] == pair[1]) {
      graph.measures[pair[0]] += value;
      graph.shares.push_back({pair[0], zone, value});
    } else {
      ++graph.offsets[pair[0] + 1];
      ++graph.offsets[pair[1] + 1];
    }
  }
  std::partial_sum(graph.offsets.begin(), graph.offsets.end(),
                   graph.offsets.begin());

  // Both directions take one number, and sorted terms fill each row in order.
  graph.links.resize(graph.offsets.back());
  std::vector<std::int64_t> next = graph.offsets;
  for (const auto &[pair, zone, value] : terms)
    if (pair[0] != pair[1]) {
      graph.links[next[pair[0]]++] = {pair[1], zone, value};
      graph.links[next[pair[1]]++] = {pair[0], zone, value};
    }
  return graph;
}

} // namespace warren
