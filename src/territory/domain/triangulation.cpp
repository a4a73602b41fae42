#include "territory/domain/triangulation.hpp"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria.h>

#include "territory/domain/element_integrals.hpp"

namespace warren {
namespace {

bool is_hypercube(Shape shape) {
  return shape != Shape::triangle && shape != Shape::tetrahedron;
}

/// On a simplex the gradients are constant. For i > 0, grad phi_i is a row of
/// the inverse of the matrix whose columns are the edges x_i - x_0.
template <int dim>
void integrate_simplex(const dealii::CellAccessor<dim> &cell,
                       ElementIntegrals &result) {
  dealii::Tensor<2, dim> edges;
  for (int i = 0; i < dim; ++i)
    edges[i] = cell.vertex(i + 1) - cell.vertex(0);
  const dealii::Tensor<2, dim> inverse = invert(transpose(edges));
  const double measure = determinant(edges) / (dim == 3 ? 6 : dim);

  std::array<dealii::Tensor<1, dim>, dim + 1> gradients;
  for (int i = 0; i < dim; ++i) {
    gradients[i + 1] = inverse[i];
    gradients[0] -= inverse[i];
  }
  for (int i = 0; i <= dim; ++i) {
    result.mass[i] = measure / (dim + 1);
    for (int j = 0; j <= i; ++j)
      result.stiffness[i][j] = gradients[i] * gradients[j] * measure;
  }
}

template <int dim>
void integrate_hypercube(const dealii::FEValues<dim> &values,
                         ElementIntegrals &result) {
  for (unsigned i = 0; i < result.n_corners; ++i) {
    result.mass[i] = 0;
    result.stiffness[i] = {};
    for (unsigned q = 0; q < values.n_quadrature_points; ++q) {
      const double dx = values.JxW(q);
      result.mass[i] += values.shape_value(i, q) * dx;
      for (unsigned j = 0; j <= i; ++j)
        result.stiffness[i][j] +=
            values.shape_grad(i, q) * values.shape_grad(j, q) * dx;
    }
  }
}

template <int dim>
void integrate(const Mesh &mesh,
               const std::function<void(const ElementIntegrals &)> &visit) {
  dealii::Triangulation<dim> triangulation;
  fill_triangulation(mesh, mesh.vertices.front(), triangulation);

  const dealii::FE_Q<dim> multilinear(1);
  dealii::FEValues<dim> values(multilinear, dealii::QGauss<dim>(2),
                               dealii::update_values |
                                   dealii::update_gradients |
                                   dealii::update_JxW_values);
  ElementIntegrals integrals;
  for (const auto &cell : triangulation.active_cell_iterators()) {
    integrals.zone = static_cast<int>(cell->material_id());
    integrals.n_corners = cell->n_vertices();
    for (unsigned i = 0; i < integrals.n_corners; ++i)
      integrals.vertices[i] = static_cast<std::int32_t>(cell->vertex_index(i));
    if (integrals.n_corners == dim + 1) {
      integrate_simplex<dim>(*cell, integrals);
    } else {
      values.reinit(cell);
      integrate_hypercube(values, integrals);
    }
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
