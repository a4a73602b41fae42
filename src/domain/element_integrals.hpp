#pragma once

#include <functional>

#include "warren/domain/element.hpp"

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

/// Visits the elements in order.
void integrate_elements(
    const Mesh &mesh,
    const std::function<void(const ElementIntegrals &)> &visit);

} // namespace warren
