#include "studies/verification/refinement.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/memory.hpp"
#include "methods/common/workloads.hpp"
#include "studies/verification/comparison.hpp"
#include "territory/domain/refine.hpp"

namespace warren {
namespace {

Box halved(Box box) {
  for (int axis = 0; axis < box.dimension; ++axis)
    box.cells[axis] *= 2;
  return box;
}

CellValues carried_to_halves(const CellValues &values, const Domain &coarse) {
  CellValues carried;
  if (const Box *box = coarse.box()) {
    const Box fine = halved(*box);
    for (std::int64_t cell = 0; cell < fine.n_cells(); ++cell) {
      const auto [i, j, k] = fine.index_of(cell);
      carried.push_back(
          values[i / 2 + box->cells[0] * (j / 2 + box->cells[1] * (k / 2))]);
    }
    return carried;
  }
  // A new vertex is the mean of old ones, so refining interpolates whatever
  // stands in for a coordinate.
  Mesh mesh = *coarse.mesh();
  for (std::int32_t vertex = 0; vertex < std::ssize(mesh.vertices); ++vertex)
    mesh.vertices[vertex][0] = values[mesh.cell_of(vertex)];
  mesh = refine(std::move(mesh));
  for (std::int32_t cell = 0; cell < mesh.n_cells(); ++cell)
    carried.push_back(mesh.vertices[cell][0]);
  return carried;
}

} // namespace

bool is_tied_to_cells(const Map &map) {
  if (const auto *expression = std::get_if<Expr>(&map.source))
    return expression->uses(Symbol::Kind::uniform_draw) ||
           expression->uses(Symbol::Kind::normal_draw);
  return std::holds_alternative<CellValues>(map.source);
}

HalvedProblem::HalvedProblem(const Problem &coarse)
    : model_(coarse.model),
      domain_(coarse.domain.box() != nullptr
                  ? make_domain(halved(*coarse.domain.box()))
                  : make_domain(refine(*coarse.domain.mesh()),
                                coarse.domain.plane())) {
  const auto carry = [&](std::vector<Map> &maps,
                         const std::vector<CellValues> &sampled) {
    for (std::size_t k = 0; k < maps.size(); ++k)
      if (is_tied_to_cells(maps[k]))
        maps[k].source = carried_to_halves(sampled[k], coarse.domain);
  };
  carry(model_.fields, coarse.landscape.fields);
  carry(model_.initial, coarse.landscape.initial);
  Warnings heard_before;
  landscape_ = sample_landscape(model_, *domain_, coarse.start, heard_before);
  problem_.emplace(restated(coarse, model_, *domain_, landscape_));
}

Problem restated(const Problem &problem, const Model &model,
                 const Domain &domain, const Landscape &landscape) {
  return {model,
          domain,
          landscape,
          problem.start,
          problem.end,
          problem.tolerance,
          problem.threads,
          problem.stepper,
          problem.degree,
          problem.petsc_options,
          problem.stepper_location,
          problem.degree_location};
}

std::vector<CellValues>
read_at_cells(const Domain &coarse, const Domain &fine,
              const std::vector<CellValues> &densities) {
  std::vector read(densities.size(), CellValues(coarse.n_cells()));
  for (std::int64_t cell = 0; cell < coarse.n_cells(); ++cell) {
    // The vertices of a mesh keep their numbers.
    const std::vector<CellWeight> around =
        coarse.box() != nullptr ? fine.interpolate(coarse.position(cell))
                                : std::vector{CellWeight{cell, 1}};
    for (std::size_t s = 0; s < read.size(); ++s)
      for (const auto &[neighbour, weight] : around)
        read[s][cell] += weight * densities[s][neighbour];
  }
  return read;
}

void check_room_for_levels(const Problem &problem, int n_levels,
                           const Location &where) {
  // The continuum on the finest level needs the most.
  const Workload work = continuum_workload(problem.model, problem.degree);
  const DomainSize size = size_of(problem.domain);
  for (int level = 1; level <= n_levels; ++level) {
    const DomainSize fine = level > 1 ? size.refined(level - 1) : size;
    const auto shortage = memory_shortage(peak_bytes(fine, work));
    if (shortage)
      throw InputError(
          where, fmt::format(
                     "at level {}, with {:.2g} cells, the continuum {}. Use "
                     "{}fewer cells or a lower solver.degree.",
                     level, fine.cells, *shortage,
                     level > 1 ? fmt::format("--levels {}, ", level - 1) : ""));
  }
}

} // namespace warren
