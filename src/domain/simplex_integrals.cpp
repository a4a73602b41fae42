#include "element_integrals.hpp"
#include "element_map.hpp"

namespace warren {

// With the edges e_i = x_i - x_0 and V = e_1 . (e_2 x e_3), the gradients are
// grad phi_1 = (e_2 x e_3) / V and so on in turn, and they sum to zero. Unit
// edges past the dimension make that hold for triangles and lines too.
void integrate_simplices(const Mesh &mesh, const ElementVisitor &visit) {
  const int n = mesh.dimension;
  ElementIntegrals result{.n_corners = static_cast<std::size_t>(n) + 1};
  for (std::size_t element = 0; element < mesh.elements.size(); ++element) {
    prefetch_corners(mesh, element);
    const auto corners = mesh.elements.corners(element);
    std::array<Point, 3> edges{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (int i = 0; i < n; ++i)
      edges[i] =
          difference(mesh.vertices[corners[i + 1]], mesh.vertices[corners[0]]);
    const double volume = dot(edges[0], cross(edges[1], edges[2]));
    const double measure = volume / (n == 3 ? 6 : n);

    std::array<Point, 4> gradients{};
    for (int i = 0; i < n; ++i) {
      gradients[i + 1] = cross(edges[(i + 1) % 3], edges[(i + 2) % 3]);
      for (double &slope : gradients[i + 1])
        slope /= volume;
      gradients[0] = difference(gradients[0], gradients[i + 1]);
    }
    result.zone = mesh.zone[element];
    for (int i = 0; i <= n; ++i) {
      result.vertices[i] = corners[i];
      result.mass[i] = measure / (n + 1);
      for (int j = 0; j <= i; ++j)
        result.stiffness[i][j] = dot(gradients[i], gradients[j]) * measure;
    }
    visit(result);
  }
}

} // namespace warren
