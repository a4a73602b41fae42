#include "territory/domain/refine.hpp"

#include <cmath>
#include <unordered_map>

#include <fmt/core.h>

#include "base/random.hpp"
#include "territory/domain/element_map.hpp"
#include "territory/domain/map_domains.hpp"
#include "territory/domain/seam.hpp"
#include "territory/domain/sort_by_vertex.hpp"

namespace warren {
namespace {

using Corners = std::span<const std::int32_t>;

/// Splits elements, giving those that meet the same new vertices.
class Splitter {
public:
  explicit Splitter(std::vector<Point> &vertices) : vertices_(&vertices) {}

  /// Element i becomes 2^dimension consecutive ones of the same orientation.
  Elements split(const Elements &parents) {
    Elements children;
    for (std::size_t i = 0; i < parents.size(); ++i) {
      const Shape shape = parents.shapes[i];
      if (shape == Shape::triangle)
        split_triangle(parents.corners(i), children);
      else if (shape == Shape::tetrahedron)
        split_tetrahedron(parents.corners(i), children);
      else
        split_hypercube(shape, parents.corners(i), children);
    }
    return children;
  }

private:
  using Key = std::array<std::int32_t, max_corners>;
  struct Hash {
    std::size_t operator()(const Key &key) const noexcept {
      return mix(mix(key[0], key[1]), key[2]);
    }
  };

  /// The vertex at the mean of some old ones.
  std::int32_t centre_of(Corners old) {
    if (old.size() == 1)
      return old[0];
    const auto [entry, is_new] =
        centres_.try_emplace(vertex_set<max_corners>(old),
                             static_cast<std::int32_t>(vertices_->size()));
    if (is_new) {
      Point sum{};
      for (const std::int32_t vertex : old)
        for (int axis = 0; axis < 3; ++axis)
          sum[axis] +=
              (*vertices_)[vertex][axis] / static_cast<double>(old.size());
      vertices_->push_back(sum);
    }
    return entry->second;
  }

  std::int32_t middle(std::int32_t a, std::int32_t b) {
    return centre_of(std::array{a, b});
  }

  void split_triangle(Corners v, Elements &children) {
    const std::array m{middle(v[0], v[1]), middle(v[1], v[2]),
                       middle(v[2], v[0])};
    for (int k = 0; k < 3; ++k)
      children.add(Shape::triangle, std::array{v[k], m[k], m[(k + 2) % 3]});
    children.add(Shape::triangle, m);
  }

  void split_tetrahedron(Corners v, Elements &children) {
    for (const std::int32_t tip : v) {
      std::array<std::int32_t, 4> child{};
      for (int k = 0; k < 4; ++k)
        child[k] = v[k] == tip ? tip : middle(tip, v[k]);
      children.add(Shape::tetrahedron, child);
    }

    // An octahedron is left. Cutting it along its shortest diagonal, from the
    // middle of edge ab to that of cd, keeps shapes from degrading.
    std::array order{v[0], v[1], v[2], v[3]};
    auto best = order;
    double shortest = HUGE_VAL;
    for (int turn = 0; turn < 3; ++turn) {
      const std::int32_t from = middle(order[0], order[1]);
      const std::int32_t to = middle(order[2], order[3]);
      const double diagonal =
          length(difference((*vertices_)[from], (*vertices_)[to]));
      // Rounding must not settle a tie, or the units would choose the cut.
      if (diagonal < shortest * (1 - 1e-6)) {
        shortest = diagonal;
        best = order;
      }
      std::rotate(order.begin() + 1, order.begin() + 2, order.end());
    }
    const auto [a, b, c, d] = best;
    const std::array ring{middle(a, c), middle(a, d), middle(b, d),
                          middle(b, c)};
    for (int k = 0; k < 4; ++k)
      children.add(Shape::tetrahedron, std::array{middle(a, b), middle(c, d),
                                                  ring[k], ring[(k + 1) % 4]});
  }

  /// Corner k of the child at corner c is the centre of the smallest edge, face
  /// or cell that holds both c and k.
  void split_hypercube(Shape shape, Corners v, Elements &children) {
    for (std::size_t c = 0; c < v.size(); ++c) {
      Key child{};
      for (std::size_t k = 0; k < v.size(); ++k) {
        Key between{};
        std::size_t count = 0;
        for (std::size_t j = 0; j < v.size(); ++j)
          if (lies_between(j, c, k))
            between[count++] = v[j];
        child[k] = centre_of({between.data(), count});
      }
      children.add(shape, {child.data(), v.size()});
    }
  }

  static bool lies_between(std::size_t corner, std::size_t a, std::size_t b) {
    for (int axis = 0; axis < 3; ++axis)
      if (cube_corners[corner][axis] != cube_corners[a][axis] &&
          cube_corners[corner][axis] != cube_corners[b][axis])
        return false;
    return true;
  }

  std::vector<Point> *vertices_;
  std::unordered_map<Key, std::int32_t, Hash> centres_;
};

} // namespace

void require_room_to_refine(const Mesh &mesh, int times, const Workload &work,
                            const Location &where) {
  const DomainSize size = size_of(mesh);
  const auto refine_less = [&](double /*share*/) -> std::string {
    const auto suits = [&](const DomainSize &finer) {
      return is_advisable(finer, work) &&
             finer.elements * n_corners(finer.shape) <= INT32_MAX;
    };
    int most = -1;
    while (most + 1 < times && suits(size.refined(most + 1)))
      ++most;
    return most < 0 ? "Use a coarser mesh."
                    : fmt::format("Use at most refine = {}.", most);
  };
  const DomainSize fine = times > 0 ? size.refined(times) : size;
  const std::string subject =
      fmt::format("this mesh of {} elements{}", mesh.elements.size(),
                  times > 0 ? fmt::format(", with refine = {},", times) : "");
  require_room(fine, work, where, subject, refine_less);
  if (fine.elements * n_corners(fine.shape) > INT32_MAX)
    throw InputError(where, subject + " has more corners than warren can "
                                      "number. Refine it less.");
}

Mesh refine(Mesh mesh, int times, const Location &where) {
  if (times > 0)
    require_room_to_refine(mesh, times, {}, where);
  for (int level = 0; level < times; ++level) {
    Splitter splitter(mesh.vertices);
    mesh.elements = splitter.split(mesh.elements);
    for (FacetGroup &group : mesh.boundaries)
      group.facets = splitter.split(group.facets);
    for (Elements &side : mesh.seam)
      side = splitter.split(side);
    join_seam(mesh);
    std::vector<int> zone(mesh.elements.size());
    for (std::size_t i = 0; i < zone.size(); ++i)
      zone[i] = mesh.zone[i >> mesh.dimension];
    mesh.zone = std::move(zone);
  }
  return mesh;
}

} // namespace warren
