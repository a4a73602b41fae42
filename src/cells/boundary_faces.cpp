#include "boundary_faces.hpp"

#include <unordered_map>

#include "kernel_inputs.hpp"
#include "warren/domain/element.hpp"

namespace warren {

const Box *lattice_of(const Domain &domain) {
  return domain.raster() != nullptr ? &domain.raster()->box : domain.box();
}

BoundaryFaces::BoundaryFaces(const BoundaryPatch &patch, const Problem &problem,
                             const KernelPlan &plan, const Layout &layout)
    : plan_(plan) {
  if (const Box *box = problem.domain.box())
    find_on_box(*box, patch.side, layout);
  else if (const Raster *raster = problem.domain.raster())
    find_on_raster(*raster, patch, layout);
  else
    find_on_mesh(*problem.domain.mesh(), patch.facets, layout);
  sample(problem, patch.side, layout);
}

void BoundaryFaces::find_on_box(const Box &box, int side,
                                const Layout &layout) {
  const int axis = side / 2;
  const auto index = [&](std::size_t cell) {
    return box.index_of(layout.place(cell))[axis];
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
    if (!raster.has_wall(layout.place(cell), patch.side, patch.at_holes))
      continue;
    Face &face = faces_.emplace_back(
        Face{cell, cell, 1 / raster.box.spacing(patch.side / 2)});
    links.clear();
    layout.append_links(cell, links);
    const int opposite = patch.side ^ 1;
    for (const Layout::Link &link : links)
      if (layout.place(link.to) ==
          raster.neighbour(layout.place(cell), opposite))
        face.inner = link.to;
  }
}

void BoundaryFaces::find_on_mesh(const Mesh &mesh, const Elements &facets,
                                 const Layout &layout) {
  std::unordered_map<std::size_t, double> measure_at;
  for (std::size_t i = 0; i < facets.size(); ++i) {
    const CornerValues measures = corner_measures(mesh, facets, i);
    for (std::size_t k = 0; k < facets.corners(i).size(); ++k)
      measure_at[facets.corners(i)[k]] += measures[k];
  }
  for (std::size_t cell = 0; cell < layout.n_cells(); ++cell)
    if (const auto found = measure_at.find(layout.cell_number(cell));
        found != measure_at.end())
      faces_.push_back({cell, cell, found->second / layout.measure(cell)});
}

void BoundaryFaces::sample(const Problem &problem, int side,
                           const Layout &layout) {
  const auto add = [&](Expr symbol, const auto &value_at) {
    std::vector<double> values(faces_.size());
    for (std::size_t k = 0; k < faces_.size(); ++k)
      values[k] = value_at(
          k, static_cast<std::int64_t>(layout.cell_number(faces_[k].cell)));
    fixed_symbols_.push_back(symbol);
    fixed_values_.push_back(std::move(values));
  };
  const Box *box = lattice_of(problem.domain);
  const Raster *raster = problem.domain.raster();
  for (int axis = 0; axis < 3; ++axis) {
    const auto towards_wall = [&](double share) {
      return [&, share](std::size_t, std::int64_t cell) {
        const double centre = problem.domain.position(cell)[axis];
        if (box == nullptr || axis != side / 2)
          return centre;
        const double wall =
            raster != nullptr
                ? raster->middle_of(cell, side)[axis]
                : box->origin[axis] + (side % 2) * box->size[axis];
        return wall + (1 - share) * (centre - wall);
      };
    };
    add(Symbol::position(axis), towards_wall(0));
    add(mirror(Symbol::position(axis)), towards_wall(1 - 1e-6));
    add(on_boundary(axis), towards_wall(1));
  }

  // A field that is a formula has a value at the wall; others keep the cell's.
  for (int f = 0; f < std::ssize(problem.model.fields); ++f) {
    const auto in_cell = [&](std::size_t, std::int64_t cell) {
      return problem.landscape.fields[f][cell];
    };
    add(Symbol::field(f), in_cell);
    const Expr *formula = std::get_if<Expr>(&problem.model.fields[f].source);
    if (box == nullptr || formula == nullptr ||
        formula->uses(Symbol::Kind::uniform_draw) ||
        formula->uses(Symbol::Kind::normal_draw)) {
      add(mirror(Symbol::field(f)), in_cell);
      continue;
    }
    std::vector<double> values;
    const Expr at_wall = mirror(*formula);
    evaluate(program_for({&at_wall, 1}), 1, problem.start, {}, 0, faces_.size(),
             values);
    add(mirror(Symbol::field(f)),
        [&](std::size_t k, std::int64_t) { return values[k]; });
  }
}

std::size_t BoundaryFaces::first_from(std::size_t cell) const {
  return std::ranges::lower_bound(faces_, cell, {}, &Face::cell) -
         faces_.begin();
}

Program BoundaryFaces::program_for(std::span<const Expr> outputs) const {
  std::vector<Expr> inputs = parameters_and_time(plan_);
  inputs.insert(inputs.end(), fixed_symbols_.begin(), fixed_symbols_.end());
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
  for (const std::vector<double> &values : fixed_values_)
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
