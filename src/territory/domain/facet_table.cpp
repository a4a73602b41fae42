#include "territory/domain/facet_table.hpp"

#include "base/random.hpp"
#include "territory/domain/element.hpp"
#include "territory/domain/facets.hpp"
#include "territory/domain/sort_by_vertex.hpp"

namespace warren {
namespace {

using FacetCorners = std::array<std::int32_t, 4>;

std::span<const std::int32_t> corners_of(const Side &side,
                                         std::span<const std::int32_t> element,
                                         FacetCorners &storage) {
  for (std::size_t k = 0; k < side.corners.size(); ++k)
    storage[k] = element[side.corners[k]];
  return {storage.data(), side.corners.size()};
}

/// Tells the two windings of a facet apart.
bool runs_forward(std::span<const std::int32_t> facet, std::size_t side) {
  const std::size_t n = facet.size();
  if (n <= 2)
    return n == 1 ? side == 0 : facet[0] < facet[1];
  const std::size_t lowest = std::ranges::min_element(facet) - facet.begin();
  return facet[(lowest + 1) % n] < facet[(lowest + n - 1) % n];
}

} // namespace

template <class Emit>
void FacetTable::list_sides(const Elements &cells, Emit emit) {
  FacetCorners storage{};
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const auto &sides = sides_of(cells.shapes[i]);
    for (std::size_t side = 0; side < sides.size(); ++side) {
      const auto facet = corners_of(sides[side], cells.corners(i), storage);
      emit(Entry{vertex_set<4>(facet), runs_forward(facet, side),
                 static_cast<std::uint8_t>(side),
                 static_cast<std::int32_t>(i)});
    }
  }
}

template <class Emit>
void FacetTable::list_edges(const Elements &cells, Emit emit) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const auto corners = cells.corners(i);
    for (std::size_t side = 0; side < corners.size(); ++side) {
      const std::int32_t a = corners[side];
      const std::int32_t b = corners[side + 1 < corners.size() ? side + 1 : 0];
      const std::int32_t low = std::min(a, b);
      emit(Entry{{low, a ^ b ^ low, INT32_MAX, INT32_MAX},
                 a < b,
                 static_cast<std::uint8_t>(side),
                 static_cast<std::int32_t>(i)});
    }
  }
}

FacetTable::FacetTable(const Mesh &mesh, std::span<const std::int32_t> wanted)
    : mesh_(&mesh) {
  const auto list = [&](auto emit) {
    if (mesh.dimension == 2)
      list_edges(mesh.elements, emit);
    else
      list_sides(mesh.elements, emit);
  };
  // Each side adds its hash to its lowest vertex, with the sign of its winding.
  // So two that face each other cancel.
  std::vector<std::uint64_t> balance(mesh.vertices.size());
  list([&](const Entry &entry) {
    const auto [a, b, c, d] = entry.vertices;
    const std::uint64_t hash =
        mix(static_cast<std::uint64_t>(b) << 32U | static_cast<unsigned>(c), d);
    balance[a] += hash * (2 * static_cast<std::uint64_t>(entry.forward) - 1);
  });
  for (const std::int32_t vertex : wanted)
    balance[vertex] = 1;
  list([&](const Entry &entry) {
    if (balance[entry.vertices[0]] != 0)
      entries_.push_back(entry);
  });
  std::ranges::sort(entries_);
}

Elements FacetTable::outer() const {
  Elements facets;
  FacetCorners storage{};
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    const Entry &entry = entries_[i];
    if ((i > 0 && entries_[i - 1].vertices == entry.vertices) ||
        (i + 1 < entries_.size() && entries_[i + 1].vertices == entry.vertices))
      continue;
    const Elements &cells = mesh_->elements;
    const Side &side = sides_of(cells.shapes[entry.element])[entry.side];
    facets.add(side.shape,
               corners_of(side, cells.corners(entry.element), storage));
  }
  return facets;
}

bool FacetTable::contains(std::span<const std::int32_t> corners) const {
  return std::ranges::binary_search(entries_, vertex_set<4>(corners), {},
                                    &Entry::vertices);
}

std::optional<std::array<std::int32_t, 2>> FacetTable::overlap() const {
  const auto first =
      std::ranges::adjacent_find(entries_, [](const Entry &a, const Entry &b) {
        return a.forward == b.forward && a.vertices == b.vertices;
      });
  if (first == entries_.end())
    return std::nullopt;
  return std::array{first->element, std::next(first)->element};
}

Elements outer_facets(const Mesh &mesh) { return FacetTable(mesh).outer(); }

} // namespace warren
