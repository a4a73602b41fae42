#include "territory/domain/element.hpp"

#include "territory/domain/element_map.hpp"

namespace warren {

int dimension_of(Shape shape) {
  constexpr std::array dimensions{0, 1, 2, 2, 3, 3};
  return dimensions[static_cast<std::size_t>(shape)];
}

int n_corners(Shape shape) {
  constexpr std::array counts{1, 2, 3, 4, 4, 8};
  return counts[static_cast<std::size_t>(shape)];
}

const std::vector<Side> &sides_of(Shape shape) {
  using enum Shape;
  static const std::array<std::vector<Side>, 6> sides{{
      {},
      {{point, {0}}, {point, {1}}},
      {{line, {0, 1}}, {line, {1, 2}}, {line, {2, 0}}},
      {{line, {0, 1}}, {line, {1, 2}}, {line, {2, 3}}, {line, {3, 0}}},
      {{triangle, {0, 2, 1}},
       {triangle, {0, 1, 3}},
       {triangle, {0, 3, 2}},
       {triangle, {1, 2, 3}}},
      {{quadrilateral, {0, 3, 2, 1}},
       {quadrilateral, {4, 5, 6, 7}},
       {quadrilateral, {0, 1, 5, 4}},
       {quadrilateral, {1, 2, 6, 5}},
       {quadrilateral, {2, 3, 7, 6}},
       {quadrilateral, {3, 0, 4, 7}}},
  }};
  return sides[static_cast<std::size_t>(shape)];
}

CornerValues corner_measures(const Mesh &mesh, const Elements &elements,
                             std::size_t i) {
  return ElementMap(mesh.vertices, elements.shapes[i], elements.corners(i))
      .corner_measures();
}

double total_measure(const Mesh &mesh, const Elements &elements) {
  long double total = 0;
  for (std::size_t i = 0; i < elements.size(); ++i)
    for (const double part : corner_measures(mesh, elements, i))
      total += part;
  return static_cast<double>(total);
}

} // namespace warren
