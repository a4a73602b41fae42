#include <algorithm>
#include <cmath>
#include <map>

#include "territory/domain/element_map.hpp"
#include "territory/domain/room.hpp"
#include "territory/domain/vertices.hpp"

namespace warren {
namespace {

class MeshDomain final : public Domain {
public:
  MeshDomain(Mesh mesh, const MapPlane *plane)
      : mesh_(std::move(mesh)), graph_(make_cell_graph(mesh_)),
        zone_measures_(mesh_.n_zones) {
    if (plane != nullptr)
      plane_ = *plane;
    for (const CellGraph::Share &share : graph_.shares)
      zone_measures_[share.zone] += share.measure;
  }

  [[nodiscard]] int dimension() const override { return mesh_.dimension; }
  [[nodiscard]] std::int64_t n_cells() const override {
    return mesh_.n_cells();
  }
  [[nodiscard]] double measure() const override {
    long double total = 0;
    for (const long double part : zone_measures_)
      total += part;
    return static_cast<double>(total);
  }
  [[nodiscard]] Point position(std::int64_t cell) const override {
    return mesh_.vertices[cell];
  }
  [[nodiscard]] double cell_measure(std::int64_t cell) const override {
    return graph_.measures[cell];
  }

  [[nodiscard]] std::vector<DomainPart> regions() const override {
    std::vector<DomainPart> parts;
    for (const Region &region : mesh_.regions) {
      long double total = 0;
      for (const int zone : region.zones)
        total += zone_measures_[zone];
      parts.push_back({region.name, static_cast<double>(total)});
    }
    return parts;
  }

  [[nodiscard]] std::vector<DomainPart> boundaries() const override {
    std::vector<DomainPart> parts;
    parts.reserve(mesh_.boundaries.size());
    for (const FacetGroup &group : mesh_.boundaries)
      parts.push_back({group.name, total_measure(mesh_, group.facets)});
    return parts;
  }

  [[nodiscard]] std::vector<CellWeight>
  interpolate(const Point &point) const override {
    if (const auto probe = probes_.find(point); probe != probes_.end())
      return probe->second;
    require_held(has_elements_);
    std::vector<CellWeight> weights = vertex_weights(mesh_, point);
    for (CellWeight &part : weights)
      part.cell = cell_of(part.cell);
    return weights;
  }

  [[nodiscard]] const Mesh *mesh() const override {
    require_held(has_elements_);
    return &mesh_;
  }
  [[nodiscard]] const CellGraph *graph() const override {
    require_held(has_links_);
    return &graph_;
  }
  [[nodiscard]] const MapPlane *plane() const override {
    return plane_ ? &*plane_ : nullptr;
  }

  [[nodiscard]] std::span<const Point> vertices() const {
    return mesh_.vertices;
  }

  [[nodiscard]] std::int32_t cell_of(std::int64_t vertex) const {
    return mesh_.cell_of(static_cast<std::int32_t>(vertex));
  }

  void release_connections(std::span<const Point> probes, bool keep_links) {
    for (const Point &point : probes)
      probes_[point] = interpolate(point);
    mesh_.elements = Elements();
    mesh_.zone = std::vector<int>();
    has_elements_ = false;
    if (keep_links)
      return;
    graph_ = {.measures = std::move(graph_.measures)};
    has_links_ = false;
  }

private:
  static void require_held(bool held) {
    if (!held)
      throw std::logic_error("a part of the mesh is used after its release");
  }

  Mesh mesh_;
  CellGraph graph_;
  std::optional<MapPlane> plane_;
  std::vector<long double> zone_measures_; ///< Long, as millions are summed.
  std::map<Point, std::vector<CellWeight>> probes_;
  bool has_elements_ = true;
  bool has_links_ = true;
};

} // namespace

std::unique_ptr<Domain> make_domain(Mesh mesh, const MapPlane *plane) {
  return std::make_unique<MeshDomain>(std::move(mesh), plane);
}

std::span<const Point> vertices_of(const Domain &domain) {
  const auto *mesh = dynamic_cast<const MeshDomain *>(&domain);
  return mesh != nullptr ? mesh->vertices() : std::span<const Point>();
}

std::int32_t cell_at_vertex(const Domain &domain, std::int64_t vertex) {
  return dynamic_cast<const MeshDomain &>(domain).cell_of(vertex);
}

std::vector<CellWeight> vertex_weights(const Mesh &mesh, const Point &point) {
  Point x{};
  std::copy_n(point.begin(), mesh.dimension, x.begin());
  std::vector<CellWeight> weights;
  for (std::size_t i = 0; i < mesh.elements.size() && weights.empty(); ++i) {
    const auto corners = mesh.elements.corners(i);
    const ElementMap map(mesh.vertices, mesh.elements.shapes[i], corners);
    if (const auto phi = map.weights_at(x))
      for (std::size_t k = 0; k < corners.size(); ++k)
        if ((*phi)[k] > 0)
          weights.push_back({corners[k], (*phi)[k]});
  }
  return weights;
}

void release_connections(Domain &domain, std::span<const Point> probes,
                         bool keep_links) {
  if (auto *mesh = dynamic_cast<MeshDomain *>(&domain))
    mesh->release_connections(probes, keep_links);
}

} // namespace warren
