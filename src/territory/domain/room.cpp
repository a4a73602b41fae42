// The figures are fitted to the peaks that benchmarks/scale.py measures.

#include "territory/domain/room.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/memory.hpp"
#include "base/memory_shortage.hpp"
#include "territory/domain/element.hpp"

namespace warren {
namespace {

constexpr double program_bytes = 20e6;

/// Advice aims this far below the limit, since what `ulimit -v` leaves differs
/// a little from one start to the next.
constexpr double advised_share_of_limit = 0.98;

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

DomainSize share_of(DomainSize size, double share) {
  for (double *amount :
       {&size.cells, &size.elements, &size.squares, &size.reading_bytes})
    *amount *= share;
  return size;
}

} // namespace

DomainSize DomainSize::refined(int times) const {
  // Beyond any machine, yet finite, so that advisable_share can bisect it.
  constexpr double most_doublings = 400;
  const double factor = std::exp2(
      std::min(static_cast<double>(dimension) * times, most_doublings));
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

bool is_advisable(const DomainSize &size, const Workload &work) {
  return std::max(peak_bytes(size, work),
                  work.later_bytes ? work.later_bytes(size) : 0) <=
         advised_share_of_limit * memory_limit().bytes;
}

double advisable_share(const DomainSize &size, const Workload &work) {
  double fits = 1 / std::max({size.cells, size.squares, 1.0});
  if (!is_advisable(share_of(size, fits), work))
    return 0;
  // Bisection of the logarithm, since the share may be 1e-20.
  for (double too_large = 1; too_large > 1.0001 * fits;) {
    const double middle = std::sqrt(fits * too_large);
    (is_advisable(share_of(size, middle), work) ? fits : too_large) = middle;
  }
  return fits;
}

void require_room(const DomainSize &size, const Workload &work,
                  const Location &where, const std::string &subject,
                  const Shrinking &shrink) {
  const double peak = peak_bytes(size, work);
  const std::optional<std::string> shortage = memory_shortage(peak);
  if (!shortage)
    return;
  const double share = advisable_share(size, work);
  throw MemoryShortage(
      where,
      fmt::format("{} is too large. {} {}.", subject,
                  work.purpose.empty() ? "It" : work.purpose + ", it",
                  *shortage),
      peak,
      (share > 0 ? shrink(share) : "Allow it more memory.") +
          (work.remedy.empty() ? "" : " " + work.remedy));
}

} // namespace warren
