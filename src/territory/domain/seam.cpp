#include "territory/domain/seam.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "territory/domain/raw_mesh.hpp"
#include "territory/domain/sort_by_vertex.hpp"

namespace warren {
namespace {

using VertexList = std::vector<std::int32_t>;
using VertexPairs = std::span<const std::array<std::int32_t, 2>>;

/// By vertex, the one that stands for all that the pairs link it to. That is
/// the lowest of those that are never the second of a pair, if there are any.
VertexList representatives(std::size_t n_vertices, VertexPairs pairs) {
  VertexList parent(n_vertices);
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::int32_t vertex) {
    while (parent[vertex] != vertex)
      vertex = parent[vertex] = parent[parent[vertex]];
    return vertex;
  };
  std::vector<bool> is_second(n_vertices);
  for (const auto [first, second] : pairs)
    is_second[second] = true;
  for (const auto [first, second] : pairs) {
    std::int32_t kept = root(first);
    std::int32_t joined = root(second);
    if (std::pair<bool, std::int32_t>(is_second[joined], joined) <
        std::pair<bool, std::int32_t>(is_second[kept], kept))
      std::swap(kept, joined);
    parent[joined] = kept;
  }
  for (std::int32_t vertex = 0; vertex < std::ssize(parent); ++vertex)
    parent[vertex] = root(vertex);
  return parent;
}

/// Adds two facets to the seam. The first side is the one nearer the origin, so
/// that its cells lie where the coordinates begin.
void add_to_seam(Mesh &mesh, const Elements &outer, std::size_t a,
                 std::size_t b, const VertexList &place_of) {
  const auto height = [&](std::size_t facet) {
    double sum = 0;
    for (const std::int32_t vertex : outer.corners(facet))
      for (const double coordinate : mesh.vertices[vertex])
        sum += coordinate;
    return sum;
  };
  if (height(b) < height(a))
    std::swap(a, b);
  VertexList matching;
  for (const std::int32_t vertex : outer.corners(a))
    matching.push_back(*std::ranges::find(outer.corners(b), place_of[vertex],
                                          [&](auto v) { return place_of[v]; }));
  mesh.seam[0].add(outer.shapes[a], outer.corners(a));
  mesh.seam[1].add(outer.shapes[a], matching);
}

MeshFault too_narrow() {
  return MeshFault{"has a $Periodic section, but fewer than three elements "
                   "between the sides that it joins. Mesh it more finely."};
}

} // namespace

void find_seam(Mesh &mesh, const Elements &outer, VertexPairs pairs) {
  const VertexList place_of = representatives(mesh.vertices.size(), pairs);
  const auto places = [&](std::span<const std::int32_t> corners) {
    std::set<std::int32_t> found;
    for (const std::int32_t vertex : corners)
      found.insert(place_of[vertex]);
    if (found.size() < corners.size())
      throw too_narrow();
    return found;
  };
  std::set<std::int32_t> paired;
  for (const auto &pair : pairs)
    paired.insert(pair.begin(), pair.end());
  const auto is_paired = [&](auto vertex) { return paired.contains(vertex); };
  for (std::size_t e = 0; e < mesh.elements.size(); ++e)
    if (std::ranges::any_of(mesh.elements.corners(e), is_paired))
      places(mesh.elements.corners(e));

  std::map<std::set<std::int32_t>, std::vector<std::size_t>> facets_at;
  for (std::size_t facet = 0; facet < outer.size(); ++facet)
    facets_at[places(outer.corners(facet))].push_back(facet);
  for (const auto &[place, facets] : facets_at) {
    if (facets.size() == 1)
      continue;
    if (facets.size() > 2 || !std::ranges::all_of(place, is_paired))
      throw too_narrow();
    add_to_seam(mesh, outer, facets[0], facets[1], place_of);
  }
  for (const Elements &side : mesh.seam)
    for (const std::int32_t vertex : side.vertices)
      paired.erase(vertex);
  if (pairs.empty() || !paired.empty())
    throw MeshFault(
        "has a $Periodic section that does not pair whole sides of its outer "
        "boundary, node by node. In the .geo file, keep Periodic only for "
        "sides that animals should pass between, and mesh it again.");
  join_seam(mesh);
}

void join_seam(Mesh &mesh) {
  std::vector<std::array<std::int32_t, 2>> pairs;
  for (std::size_t k = 0; k < mesh.seam[0].vertices.size(); ++k)
    pairs.push_back({mesh.seam[0].vertices[k], mesh.seam[1].vertices[k]});
  if (pairs.empty())
    return;
  const VertexList place_of = representatives(mesh.vertices.size(), pairs);
  VertexList number(place_of.size());
  std::vector<Point> points;
  mesh.image_cells.clear();
  for (const bool images : {false, true})
    for (std::int32_t vertex = 0; vertex < std::ssize(number); ++vertex)
      if ((place_of[vertex] != vertex) == images) {
        number[vertex] = static_cast<std::int32_t>(points.size());
        points.push_back(mesh.vertices[vertex]);
        if (images)
          mesh.image_cells.push_back(number[place_of[vertex]]);
      }
  mesh.vertices = std::move(points);
  const auto renumber = [&](Elements &elements) {
    for (std::int32_t &vertex : elements.vertices)
      vertex = number[vertex];
  };
  renumber(mesh.elements);
  std::ranges::for_each(mesh.seam, renumber);
  std::ranges::for_each(mesh.boundaries, renumber, &FacetGroup::facets);
}

Elements off_the_seam(const Mesh &mesh, const Elements &facets) {
  std::set<std::array<std::int32_t, 4>> seam;
  for (const Elements &side : mesh.seam)
    for (std::size_t i = 0; i < side.size(); ++i)
      seam.insert(vertex_set<4>(side.corners(i)));
  Elements rest;
  for (std::size_t i = 0; i < facets.size(); ++i)
    if (!seam.contains(vertex_set<4>(facets.corners(i))))
      rest.add(facets.shapes[i], facets.corners(i));
  return rest;
}

} // namespace warren
