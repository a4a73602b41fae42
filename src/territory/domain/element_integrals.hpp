#pragma once

#include <functional>

#include "territory/domain/element.hpp"

namespace warren {

/// What linear finite elements give on one element.
struct ElementIntegrals {
  int zone = 0;
  std::size_t n_corners = 0;
  std::array<std::int32_t, max_corners> vertices{};
  CornerValues mass{}; ///< integral(phi_i)
  /// integral(grad phi_i . grad phi_j), for j <= i.
  std::array<CornerValues, max_corners> stiffness{};
};

using ElementVisitor = std::function<void(const ElementIntegrals &)>;

/// Visits the elements in order, through a triangulation of deal.II.
void integrate_elements(const Mesh &mesh, const ElementVisitor &visit);

/// The same without one, for lines, triangles or tetrahedra.
void integrate_simplices(const Mesh &mesh, const ElementVisitor &visit);

} // namespace warren
