#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "territory/domain/domain.hpp"

namespace warren {
namespace {

CellGraph graph_of_patches(const Patches &patches) {
  std::vector<std::vector<CellGraph::Link>> rows(patches.names.size());
  for (const auto &[from, to, weight] : patches.links)
    if (weight > 0) {
      rows[from].push_back({to, 0, weight});
      rows[to].push_back({from, 0, weight});
    }
  CellGraph graph{patches.areas};
  for (std::int32_t cell = 0; cell < std::ssize(rows); ++cell) {
    std::ranges::sort(rows[cell], {}, &CellGraph::Link::cell);
    graph.links.insert(graph.links.end(), rows[cell].begin(), rows[cell].end());
    graph.offsets.push_back(std::ssize(graph.links));
    graph.shares.push_back({cell, 0, patches.areas[cell]});
  }
  return graph;
}

/// A point for each patch, to draw it by: on a circle, if it has no position.
Mesh points_of_patches(const Patches &patches) {
  Mesh mesh{0, patches.positions};
  const auto n = static_cast<std::int32_t>(patches.names.size());
  for (std::int32_t k = 0; k < n; ++k) {
    const double angle = 2 * std::numbers::pi * k / n;
    if (patches.positions.empty())
      mesh.vertices.push_back({std::cos(angle), std::sin(angle), 0});
    mesh.elements.add(Shape::point, {&k, 1});
  }
  mesh.zone.resize(n);
  return mesh;
}

class PatchDomain final : public Domain {
public:
  explicit PatchDomain(Patches patches)
      : patches_(std::move(patches)), graph_(graph_of_patches(patches_)),
        points_(points_of_patches(patches_)) {}

  [[nodiscard]] int dimension() const override {
    return patches_.positions.empty() ? 0 : 2;
  }
  [[nodiscard]] std::int64_t n_cells() const override {
    return std::ssize(patches_.names);
  }
  [[nodiscard]] double measure() const override {
    return std::accumulate(patches_.areas.begin(), patches_.areas.end(), 0.0);
  }
  [[nodiscard]] Point position(std::int64_t cell) const override {
    return points_.vertices[cell];
  }
  [[nodiscard]] double cell_measure(std::int64_t cell) const override {
    return patches_.areas[cell];
  }
  [[nodiscard]] std::vector<DomainPart> regions() const override { return {}; }
  [[nodiscard]] std::vector<DomainPart> boundaries() const override {
    return {};
  }

  /// The nearest patch.
  [[nodiscard]] std::vector<CellWeight>
  interpolate(const Point &point) const override {
    const auto nearest =
        std::ranges::min_element(points_.vertices, {}, [&](const Point &p) {
          return std::hypot(p[0] - point[0], p[1] - point[1]);
        });
    return {{nearest - points_.vertices.begin(), 1}};
  }

  [[nodiscard]] const Mesh *mesh() const override { return &points_; }
  [[nodiscard]] const CellGraph *graph() const override { return &graph_; }
  [[nodiscard]] const Patches *patches() const override { return &patches_; }

private:
  Patches patches_;
  CellGraph graph_;
  Mesh points_;
};

} // namespace

std::unique_ptr<Domain> make_domain(Patches patches) {
  return std::make_unique<PatchDomain>(std::move(patches));
}

} // namespace warren
