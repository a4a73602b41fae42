#include "warren/domain/triangulation.hpp"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria.h>

#include "element_integrals.hpp"

namespace warren {
namespace {

bool is_hypercube(Shape shape) {
  return shape != Shape::triangle && shape != Shape::tetrahedron;
}

/// Linear elements on one shape of cell.
template <int dim>
class LinearElement {
public:
  LinearElement(const dealii::FiniteElement<dim> &element,
                const dealii::Quadrature<dim> &quadrature)
      : mapping_(element),
        values_(mapping_, element, quadrature,
                dealii::update_values | dealii::update_gradients |
                    dealii::update_JxW_values) {}

  void integrate(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                 ElementIntegrals &result) {
    values_.reinit(cell);
    result.zone = static_cast<int>(cell->material_id());
    result.n_corners = values_.dofs_per_cell;
    for (unsigned i = 0; i < result.n_corners; ++i) {
      result.vertices[i] = static_cast<std::int32_t>(cell->vertex_index(i));
      result.mass[i] = 0;
      result.stiffness[i] = {};
      for (unsigned q = 0; q < values_.n_quadrature_points; ++q) {
        const double dx = values_.JxW(q);
        result.mass[i] += values_.shape_value(i, q) * dx;
        for (unsigned j = 0; j <= i; ++j)
          result.stiffness[i][j] +=
              values_.shape_grad(i, q) * values_.shape_grad(j, q) * dx;
      }
    }
  }

private:
  dealii::MappingFE<dim> mapping_;
  dealii::FEValues<dim> values_;
};

template <int dim>
void integrate(const Mesh &mesh,
               const std::function<void(const ElementIntegrals &)> &visit) {
  dealii::Triangulation<dim> triangulation;
  fill_triangulation(mesh, mesh.vertices.front(), triangulation);

  const dealii::FE_Q<dim> multilinear(1);
  const dealii::FE_SimplexP<dim> linear(1);
  LinearElement<dim> hypercube(multilinear, dealii::QGauss<dim>(2));
  LinearElement<dim> simplex(linear, dealii::QGaussSimplex<dim>(1));
  ElementIntegrals integrals;
  for (const auto &cell : triangulation.active_cell_iterators()) {
    (cell->reference_cell().is_hyper_cube() ? hypercube : simplex)
        .integrate(cell, integrals);
    visit(integrals);
  }
}

} // namespace

template <int dim>
void fill_triangulation(const Mesh &mesh, const Point &origin,
                        dealii::Triangulation<dim, dim> &triangulation) {
  std::vector<dealii::Point<dim>> vertices(mesh.vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    for (int axis = 0; axis < dim; ++axis)
      vertices[v][axis] = mesh.vertices[v][axis] - origin[axis];

  // deal.II lists a hypercube's corners with x fastest, not round its faces.
  constexpr std::array<std::size_t, max_corners> x_fastest{0, 1, 3, 2,
                                                           4, 5, 7, 6};
  std::vector<dealii::CellData<dim>> cells;
  cells.reserve(mesh.elements.size());
  for (std::size_t i = 0; i < mesh.elements.size(); ++i) {
    const auto corners = mesh.elements.corners(i);
    const bool reorder = is_hypercube(mesh.elements.shapes[i]);
    auto &cell = cells.emplace_back(static_cast<unsigned>(corners.size()));
    for (std::size_t k = 0; k < corners.size(); ++k)
      cell.vertices[k] = corners[reorder ? x_fastest[k] : k];
    cell.material_id = mesh.zone[i];
  }
  if (dim > 1 && std::ranges::all_of(mesh.elements.shapes, is_hypercube))
    dealii::GridTools::consistently_order_cells(cells);
  triangulation.create_triangulation(vertices, cells, dealii::SubCellData());
}

template void fill_triangulation<1>(const Mesh &, const Point &,
                                    dealii::Triangulation<1, 1> &);
template void fill_triangulation<2>(const Mesh &, const Point &,
                                    dealii::Triangulation<2, 2> &);
template void fill_triangulation<3>(const Mesh &, const Point &,
                                    dealii::Triangulation<3, 3> &);

void integrate_elements(
    const Mesh &mesh,
    const std::function<void(const ElementIntegrals &)> &visit) {
  if (mesh.dimension == 1)
    integrate<1>(mesh, visit);
  else if (mesh.dimension == 2)
    integrate<2>(mesh, visit);
  else
    integrate<3>(mesh, visit);
}

} // namespace warren
