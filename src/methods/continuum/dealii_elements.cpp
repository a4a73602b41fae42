// All that the continuum takes from deal.II, which is slow to compile.

#include "methods/continuum/dealii_elements.hpp"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include "territory/domain/element.hpp"

namespace warren::continuum {
namespace {

template <int dim>
dealii::Point<dim> to_dealii(const Point &point) {
  dealii::Point<dim> result;
  for (int axis = 0; axis < dim; ++axis)
    result[axis] = point[axis];
  return result;
}

template <int dim>
Rule plain_rule(const dealii::Quadrature<dim> &quadrature) {
  Rule rule{std::vector<Point>(quadrature.size()), quadrature.get_weights()};
  for (unsigned q = 0; q < quadrature.size(); ++q)
    for (int axis = 0; axis < dim; ++axis)
      rule.points[q][axis] = quadrature.point(q)[axis];
  return rule;
}

template <int dim>
ShapeFunctions in_order(const dealii::FiniteElement<dim> *made,
                        std::span<const Point> nodes) {
  const std::shared_ptr<const dealii::FiniteElement<dim>> element(made);
  std::vector<unsigned> numbers;
  for (const Point &node : nodes) {
    const auto &points = element->get_unit_support_points();
    unsigned number = 0;
    while (points.at(number).distance(to_dealii<dim>(node)) > 1e-6)
      ++number;
    numbers.push_back(number);
  }
  return [element, numbers](std::size_t node, const Point &point) {
    const dealii::Point<dim> s = to_dealii<dim>(point);
    std::array<double, 4> result{element->shape_value(numbers[node], s)};
    const auto gradient = element->shape_grad(numbers[node], s);
    for (int axis = 0; axis < dim; ++axis)
      result[1 + axis] = gradient[axis];
    return result;
  };
}

} // namespace

Rule quadrature_rule(Shape shape, int degree) {
  const bool odd_order = false;
  switch (shape) {
  case Shape::line:
    return plain_rule(dealii::QGauss<1>(degree + 1));
  case Shape::quadrilateral:
    return plain_rule(dealii::QGauss<2>(degree + 1));
  case Shape::hexahedron:
    return plain_rule(dealii::QGauss<3>(degree + 1));
  case Shape::triangle:
    return plain_rule(dealii::QWitherdenVincentSimplex<2>(degree, odd_order));
  case Shape::tetrahedron:
    return plain_rule(dealii::QWitherdenVincentSimplex<3>(degree, odd_order));
  case Shape::point:
    break;
  }
  return {{Point{}}, {1.0}};
}

ShapeFunctions lagrange_functions(Shape shape, int degree,
                                  std::span<const Point> nodes) {
  if (shape == Shape::triangle)
    return in_order<2>(new dealii::FE_SimplexP<2>(degree), nodes);
  if (shape == Shape::tetrahedron)
    return in_order<3>(new dealii::FE_SimplexP<3>(degree), nodes);
  const dealii::QIterated<1> even(dealii::QTrapezoid<1>(), degree);
  if (shape == Shape::line)
    return in_order<1>(new dealii::FE_Q<1>(even), nodes);
  if (shape == Shape::quadrilateral)
    return in_order<2>(new dealii::FE_Q<2>(even), nodes);
  return in_order<3>(new dealii::FE_Q<3>(even), nodes);
}

} // namespace warren::continuum
