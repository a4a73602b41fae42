#include "methods/common/updatable_solver.hpp"

#include <algorithm>

#include "base/snapshot.hpp"
#include "territory/landscape/initial_checks.hpp"

namespace warren {

UpdatableSolver::Setup::Setup(Model changed, const Problem &like, double start,
                              Warnings &warnings)
    : model(std::move(changed)),
      landscape(sample_landscape(model, like.domain, start, warnings)),
      problem{model,
              like.domain,
              landscape,
              start,
              like.end,
              like.tolerance,
              like.threads,
              like.stepper,
              like.degree,
              like.petsc_options,
              like.stepper_location,
              like.degree_location} {
  check_initial_state(model, like.domain, landscape, start, warnings);
}

UpdatableSolver::UpdatableSolver(const Problem &problem, SolverFactory factory,
                                 Warnings &warnings)
    : factory_(std::move(factory)),
      current_(std::make_unique<Setup>(problem.model, problem, problem.start,
                                       warnings)) {
  current_->solver = factory_(current_->problem, warnings);
}

void UpdatableSolver::set_field(int field, decltype(Map::source) values,
                                Warnings &warnings) {
  const Problem &old = problem();
  const double now = solver().time();
  Model model = old.model;
  model.fields.at(field).source = std::move(values);

  // Signs are proved from the present densities, less any undershoot of the
  // finite elements.
  const std::vector<bool> non_negative = non_negative_species(
      old.model, old.domain, old.landscape, old.start, old.end);
  for (int s = 0; s < model.n_species(); ++s) {
    CellValues density = solver().densities()[s];
    if (non_negative[s])
      std::ranges::replace_if(
          density, [](double u) { return u < 0; }, 0.0);
    model.initial[s].source = std::move(density);
  }
  auto next = std::make_unique<Setup>(std::move(model), old, now, warnings);
  next->solver = factory_(next->problem, warnings);

  // Nodal values and replicates are more than the densities, so they travel in
  // a snapshot. An empty event drops any work ahead on the old field. Only the
  // cell model's snapshot can lag, and its densities are its whole state.
  solver().apply(Event{});
  Snapshot snapshot;
  solver().save(snapshot);
  double saved_at = now;
  snapshot.reader().keep("time", saved_at);
  if (saved_at == now)
    next->solver->restore(snapshot);
  next->solver->cross_switch(now);
  current_ = std::move(next);
}

} // namespace warren
