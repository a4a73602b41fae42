// The figures are fitted to the peaks that benchmarks/scale.py measures.

#include "territory/domain/room.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/memory.hpp"
#include "territory/domain/element.hpp"

namespace warren {
namespace {

constexpr double program_bytes = 20e6;

/// Away from the edge of a mesh.
double elements_a_vertex(Shape shape) {
  return shape == Shape::triangle ? 2 : shape == Shape::tetrahedron ? 6 : 1;
}

double bytes_while_made(const DomainSize &size) {
  // Quadrilaterals and hexahedra go through a triangulation of deal.II.
  constexpr std::array<double, 6> an_element{0, 300, 230, 1000, 300, 2500};
  return std::max(size.reading_bytes,
                  size.elements * an_element[static_cast<int>(size.shape)]);
}

double bytes_kept(const DomainSize &size) {
  if (size.elements == 0)
    return size.squares > 0 ? 4 * size.squares + 8 * size.cells : 0;
  return size.elements * (13 + 4 * n_corners(size.shape)) +
         size.cells * (56 + 16 * size.neighbours());
}

} // namespace

DomainSize DomainSize::refined(int times) const {
  const double factor = std::exp2(static_cast<double>(dimension) * times);
  DomainSize finer = *this;
  if (elements == 0) {
    finer.cells *= factor;
    return finer;
  }
  finer.elements *= factor;
  finer.cells = std::max(cells, finer.elements / elements_a_vertex(shape));
  return finer;
}

double DomainSize::neighbours() const {
  constexpr std::array<double, 6> by_shape{0, 2, 6, 8, 14, 26};
  return elements > 0 ? by_shape[static_cast<int>(shape)] : 2 * dimension;
}

DomainSize size_of(const Mesh &mesh) {
  return {mesh.dimension, static_cast<double>(mesh.vertices.size()),
          static_cast<double>(mesh.elements.size()),
          std::ranges::max(mesh.elements.shapes)};
}

DomainSize size_of(const Domain &domain) {
  if (domain.mesh() != nullptr && domain.patches() == nullptr)
    return size_of(*domain.mesh());
  DomainSize size{domain.dimension(), static_cast<double>(domain.n_cells())};
  if (const Raster *raster = domain.raster())
    size.squares = static_cast<double>(raster->box.n_cells());
  return size;
}

double peak_bytes(const DomainSize &size, const Workload &work) {
  return program_bytes +
         std::max(bytes_while_made(size),
                  bytes_kept(size) + (work.bytes ? work.bytes(size) : 0));
}

void require_room(const DomainSize &size, const Workload &work,
                  const Location &where, const std::string &subject,
                  const Shrinking &shrink) {
  const double peak = peak_bytes(size, work);
  const std::optional<std::string> shortage = memory_shortage(peak);
  if (!shortage)
    return;
  // Memory grows in proportion to the cells, from what an empty domain takes.
  const double empty = peak_bytes({size.dimension}, work);
  const double share = (memory_limit().bytes - empty) / (peak - empty);
  throw InputError(
      where, fmt::format("{} is too large. {} {}. {}{}{}", subject,
                         work.purpose.empty() ? "It" : work.purpose + ", it",
                         *shortage,
                         empty < memory_limit().bytes ? shrink(share)
                                                      : "Allow it more memory.",
                         work.remedy.empty() ? "" : " ", work.remedy));
}

} // namespace warren
