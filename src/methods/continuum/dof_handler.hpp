#pragma once

#include <cassert>

#include "methods/continuum/numbering.hpp"
#include "methods/continuum/reference_element.hpp"
#include "territory/landscape/landscape.hpp"

namespace warren::continuum {

/// Elements of one shape, or the same side of each.
struct ElementGroup {
  Shape shape;
  int side = -1; ///< See sides_of; -1 for the whole element.
  std::vector<std::int32_t> elements;
};

/// The Jacobian J = dx/ds of the mapping x(s) = sum_k x_k phi_k(s) from the
/// reference element, at one point. Its cofactors are the rows of det(J) J^-1.
struct MappingJacobian {
  double determinant;             ///< Of dx/ds.
  std::array<Point, 3> cofactors; ///< determinant * grad s_a, by axis a.
};

/// The degrees of freedom of continuous Lagrange elements over the whole
/// domain; the same on every rank.
class DofHandler {
public:
  /// Throws InputError if the elements lack this degree, or are too many.
  DofHandler(const Domain &domain, int degree, const Location &degree_location);
  DofHandler(const DofHandler &) = delete;
  DofHandler &operator=(const DofHandler &) = delete;

  [[nodiscard]] const Domain &domain() const { return domain_; }
  [[nodiscard]] const Mesh &mesh() const { return mesh_; }
  [[nodiscard]] int dimension() const { return mesh_.dimension; }
  [[nodiscard]] int degree() const { return degree_; }
  [[nodiscard]] const Numbering &numbering() const { return numbering_; }

  /// The corners come first.
  [[nodiscard]] std::span<const std::int32_t> nodes(std::size_t element) const {
    assert(element + 1 < numbering_.offsets.size());
    return {numbering_.nodes.data() + numbering_.offsets[element],
            numbering_.nodes.data() + numbering_.offsets[element + 1]};
  }

  /// All elements.
  [[nodiscard]] const std::vector<ElementGroup> &groups() const {
    return groups_;
  }
  [[nodiscard]] std::vector<ElementGroup>
  facets(const BoundaryPatch &patch) const;

  /// At point q of a table of the linear shape functions.
  [[nodiscard]] Point position(std::size_t element, const Table &linear,
                               std::size_t q) const;
  [[nodiscard]] MappingJacobian mapping_jacobian(std::size_t element,
                                                 const Table &linear,
                                                 std::size_t q) const;
  /// Whether the Jacobian is sure to be the same all over such an element.
  [[nodiscard]] bool is_affine(Shape shape) const;

  /// The nodes (as `cell`) and their shape functions at a point. Empty outside.
  [[nodiscard]] std::vector<CellWeight> interpolate(const Point &point) const;

private:
  [[nodiscard]] std::vector<CellWeight> weights_at(std::size_t element,
                                                   const Point &s) const;
  /// An element that has all these vertices, or -1.
  [[nodiscard]] std::int32_t
  element_with(std::span<const std::int32_t> vertices) const;
  [[nodiscard]] ElementGroup box_side(int side) const;

  const Domain &domain_;
  int degree_;
  Mesh box_mesh_;
  const Mesh &mesh_;
  Incidence round_vertex_; ///< Of a mesh.
  Numbering numbering_;
  std::vector<ElementGroup> groups_;
};

} // namespace warren::continuum
