#include "methods/cells/cell_boundaries.hpp"

#include <algorithm>
#include <cmath>

#include "symbolic/derivative.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

using Kind = BoundaryCondition::Kind;

/// A box's cells lie half a cell inside its walls. A species that moves is
/// extrapolated there, which keeps the second order.
Expr density_at_wall(int species, const Problem &problem,
                     const KernelPlan &plan,
                     const std::vector<bool> &non_negative) {
  const Expr u = Symbol::species(species);
  if (lattice_of(problem.domain) == nullptr ||
      plan.equations.flow[species].is(0))
    return u;
  const Expr at_wall = u + 0.5 * (u - mirror(u));
  return non_negative[species] ? Expr::apply(Op::max, {at_wall, 0.0}) : at_wall;
}

/// The flux from a wall at which some species are fixed: the model's own flow
/// G over half a cell.
Expr flux_from_wall(const BoundaryPatch &patch, const Problem &problem,
                    const KernelPlan &plan, std::vector<Expr> densities) {
  for (const BoundaryPatch &other : problem.landscape.boundaries)
    if (other.side == patch.side && other.at_holes == patch.at_holes &&
        other.condition.kind == Kind::value)
      densities[other.condition.species] =
          on_faces(other.condition.expression, {});
  const Expr flow = substitute(
      plan.equations.flow[patch.condition.species], [&](Symbol symbol) -> Expr {
        const bool beyond =
            symbol.kind == Symbol::Kind::species && symbol.primed;
        return beyond ? densities[symbol.index] : symbol;
      });
  return 2 / lattice_of(problem.domain)->spacing(patch.side / 2) * flow;
}

} // namespace

CellBoundaries::CellBoundaries(const Problem &problem, const KernelPlan &plan,
                               const Layout &layout,
                               const std::vector<bool> &non_negative)
    : n_species_(plan.n_species()) {
  std::vector<Expr> densities(n_species_);
  for (int s = 0; s < n_species_; ++s)
    densities[s] = density_at_wall(s, problem, plan, non_negative);

  for (const BoundaryPatch &patch : problem.landscape.boundaries) {
    const bool is_value = patch.condition.kind == Kind::value;
    const bool holds = is_value && lattice_of(problem.domain) == nullptr;
    const Expr main =
        is_value && !holds
            ? flux_from_wall(patch, problem, plan, densities)
            : on_faces(with_limits(patch.condition.expression,
                                   problem.model.parameter_values()),
                       densities);
    const std::vector<Expr> derived =
        holds ? std::vector{derivative(main, Symbol::time())}
              : species_derivatives({main}, n_species_, {false, true});
    const BoundaryFaces faces(patch, problem, plan, layout);
    (holds ? holds_ : fluxes_)
        .push_back({faces, patch.condition.species,
                    faces.program_for({&main, 1}), faces.program_for(derived)});
    held_values_vary_ |= holds && main.uses(Symbol::Kind::time);
  }
}

bool CellBoundaries::act_on(std::size_t first, std::size_t count) const {
  const auto reaches = [&](const Term &term) {
    return term.faces.first_from(first) != term.faces.first_from(first + count);
  };
  return std::ranges::any_of(fluxes_, reaches) ||
         std::ranges::any_of(holds_, reaches);
}

void CellBoundaries::add_rates(double time, const Columns &u, std::size_t first,
                               std::size_t count, double *const *rates) const {
  const auto apply = [&](const Term &term, const Program &program,
                         auto update) {
    const std::size_t begin = term.faces.first_from(first);
    const std::size_t end = term.faces.first_from(first + count);
    if (begin == end)
      return;
    thread_local std::vector<double> values;
    term.faces.evaluate(program, 1, time, u, begin, end, values);
    for (std::size_t k = begin; k < end; ++k) {
      const BoundaryFaces::Face &face = term.faces.faces()[k];
      update(rates[term.species][face.cell - first], face.weight,
             values[k - begin]);
    }
  };
  for (const Term &term : fluxes_)
    apply(term, term.main, [](double &rate, double weight, double flux) {
      rate += weight * flux;
    });
  // A value such as sqrt(t) has no derivative at first; it is set after the
  // step.
  for (const Term &term : holds_)
    apply(term, term.derived, [](double &rate, double, double partial) {
      rate = std::isfinite(partial) ? partial : 0;
    });
}

void CellBoundaries::for_each_derivative(double time, const Columns &u,
                                         const JacobianEntry &receive) const {
  std::vector<double> derivatives;
  for (const Term &term : fluxes_) {
    const auto &faces = term.faces.faces();
    term.faces.evaluate(term.derived, 2UL * n_species_, time, u, 0,
                        faces.size(), derivatives);
    const double *partial = derivatives.data();
    for (const auto which :
         {&BoundaryFaces::Face::cell, &BoundaryFaces::Face::inner})
      for (int q = 0; q < n_species_; ++q)
        for (const BoundaryFaces::Face &face : faces)
          receive(face.cell, term.species, face.*which, q,
                  face.weight * *partial++);
  }
}

void CellBoundaries::for_each_held(double time, const Held &receive) const {
  std::vector<double> values;
  for (const Term &term : holds_) {
    const auto &faces = term.faces.faces();
    term.faces.evaluate(term.main, 1, time, {}, 0, faces.size(), values);
    for (std::size_t k = 0; k < faces.size(); ++k)
      receive(faces[k].cell, term.species, values[k]);
  }
}

} // namespace warren
