#include "territory/domain/element_integrals.hpp"
#include "territory/domain/element_map.hpp"

namespace warren {

namespace {

// With the edges e_i = x_i - x_0 and V = e_1 . (e_2 x e_3), the gradients are
// grad phi_1 = (e_2 x e_3) / V and so on in turn, and they sum to zero. Unit
// edges past the dimension make that hold for triangles and lines too.
template <int n>
void integrate_in(const Mesh &mesh, const ElementVisitor &visit) {
  ElementIntegrals result{.n_corners = n + 1};
  for (std::size_t element = 0; element < mesh.elements.size(); ++element) {
    prefetch_corners(mesh, element);
    const auto corners = mesh.elements.corners(element);
    const auto edge = [&](int i) {
      return difference(mesh.vertices[corners[i]], mesh.vertices[corners[0]]);
    };
    const Point a = edge(1);
    const Point b = n > 1 ? edge(2) : Point{0, 1, 0};
    const Point c = n > 2 ? edge(3) : Point{0, 0, 1};
    std::array<Point, 4> normals{{{}, cross(b, c), cross(c, a), cross(a, b)}};
    const double volume = dot(a, normals[1]);
    constexpr double factorial = n == 3 ? 6 : n;
#pragma GCC unroll 4
    for (int i = 1; i <= n; ++i)
      normals[0] = difference(normals[0], normals[i]);

    result.zone = mesh.zone[element];
    const double mass = volume / factorial / (n + 1);
    const double scale = 1 / (factorial * volume);
#pragma GCC unroll 4
    for (int i = 0; i <= n; ++i) {
      result.vertices[i] = corners[i];
      result.mass[i] = mass;
#pragma GCC unroll 4
      for (int j = 0; j <= i; ++j)
        result.stiffness[i][j] = dot(normals[i], normals[j]) * scale;
    }
    visit(result);
  }
}

} // namespace

void integrate_simplices(const Mesh &mesh, const ElementVisitor &visit) {
  constexpr std::array by_dimension{integrate_in<1>, integrate_in<2>,
                                    integrate_in<3>};
  by_dimension.at(mesh.dimension - 1)(mesh, visit);
}

} // namespace warren
