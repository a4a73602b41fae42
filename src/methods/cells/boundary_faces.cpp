#include "methods/cells/boundary_faces.hpp"

#include <algorithm>

#include "methods/cells/kernel_inputs.hpp"

namespace warren {

BoundaryFaces::BoundaryFaces(const BoundaryPatch &patch, const Problem &problem,
                             const KernelPlan &plan, const Layout &layout)
    : plan_(plan) {
  if (const Box *box = problem.domain.box())
    find_on_box(*box, patch.side, layout);
  else if (const Raster *raster = problem.domain.raster())
    find_on_raster(*raster, patch, layout);
  else
    find_on_mesh(faces_of(patch, problem.domain), layout);
  std::vector<std::int64_t> cells;
  cells.reserve(faces_.size());
  for (const Face &face : faces_)
    cells.push_back(static_cast<std::int64_t>(layout.cell_number(face.cell)));
  fixed_ = sample_edge(patch.side, cells, problem.model, problem.domain,
                       problem.landscape);
}

void BoundaryFaces::find_on_box(const Box &box, int side,
                                const Layout &layout) {
  const int axis = side / 2;
  const auto index = [&](std::size_t cell) {
    return box.index_of(layout.global_index(cell))[axis];
  };
  const std::int64_t edge = side % 2 == 0 ? 0 : box.cells[axis] - 1;
  std::vector<Layout::Link> links;
  for (std::size_t cell = 0; cell < layout.n_cells(); ++cell) {
    if (index(cell) != edge)
      continue;
    Face &face = faces_.emplace_back(Face{cell, cell, 1 / box.spacing(axis)});
    links.clear();
    layout.append_links(cell, links);
    for (const Layout::Link &link : links)
      if (index(link.to) != edge)
        face.inner = link.to;
  }
}

void BoundaryFaces::find_on_raster(const Raster &raster,
                                   const BoundaryPatch &patch,
                                   const Layout &layout) {
  std::vector<Layout::Link> links;
  for (std::size_t cell = 0; cell < layout.n_cells(); ++cell) {
    if (!raster.has_wall(layout.global_index(cell), patch.side, patch.at_holes))
      continue;
    Face &face = faces_.emplace_back(
        Face{cell, cell, 1 / raster.box.spacing(patch.side / 2)});
    links.clear();
    layout.append_links(cell, links);
    const int opposite = patch.side ^ 1;
    for (const Layout::Link &link : links)
      if (layout.global_index(link.to) ==
          raster.neighbour(layout.global_index(cell), opposite))
        face.inner = link.to;
  }
}

void BoundaryFaces::find_on_mesh(const std::vector<EdgeFace> &all,
                                 const Layout &layout) {
  for (std::size_t cell = 0; cell < layout.n_cells(); ++cell) {
    const auto number = static_cast<std::int64_t>(layout.cell_number(cell));
    const auto face =
        std::ranges::lower_bound(all, number, {}, &EdgeFace::cell);
    if (face != all.end() && face->cell == number)
      faces_.push_back({cell, cell, face->measure / layout.measure(cell)});
  }
}

std::size_t BoundaryFaces::first_from(std::size_t cell) const {
  return std::ranges::lower_bound(faces_, cell, {}, &Face::cell) -
         faces_.begin();
}

Program BoundaryFaces::program_for(std::span<const Expr> outputs) const {
  std::vector<Expr> inputs = parameters_and_time(plan_);
  inputs.insert(inputs.end(), fixed_.symbols.begin(), fixed_.symbols.end());
  for (int s = 0; s < plan_.n_species(); ++s)
    inputs.insert(inputs.end(),
                  {Symbol::species(s), mirror(Symbol::species(s))});
  return {outputs, inputs};
}

void BoundaryFaces::evaluate(const Program &program, std::size_t n_outputs,
                             double time, const Columns &u, std::size_t first,
                             std::size_t end,
                             std::vector<double> &results) const {
  const std::size_t count = end - first;
  thread_local std::vector<Program::Column> inputs;
  thread_local std::vector<double> densities;
  thread_local std::vector<double *> rows;
  inputs.clear();
  for (const double &parameter : plan_.parameters)
    inputs.push_back({&parameter, 0});
  inputs.push_back({&time, 0});
  for (const std::vector<double> &values : fixed_.values)
    inputs.push_back({values.data() + first});

  densities.resize(2 * count * plan_.n_species());
  double *next = densities.data();
  for (int s = 0; s < plan_.n_species(); ++s)
    for (const auto which : {&Face::cell, &Face::inner}) {
      inputs.push_back({next});
      for (std::size_t k = first; k < end; ++k)
        *next++ = u.empty() ? 0 : u[s][faces_[k].*which];
    }

  results.resize(n_outputs * count);
  rows.clear();
  for (std::size_t k = 0; k < n_outputs; ++k)
    rows.push_back(results.data() + k * count);
  program.evaluate(inputs, rows, count);
}

} // namespace warren
