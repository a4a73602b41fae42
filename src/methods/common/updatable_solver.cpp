#include "methods/common/updatable_solver.hpp"

#include <algorithm>
#include <cmath>

#include "base/snapshot.hpp"
#include "solvers/system/semi_discrete_system.hpp"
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
  Model model = problem().model;
  model.fields.at(field).source = std::move(values);
  current_ = set_up(std::move(model), warnings);
}

Model UpdatableSolver::with_parameter(int parameter, double value) const {
  Model model = problem().model;
  model.parameters.at(parameter).formula = value;
  for (Parameter &next : model.parameters)
    next.value = evaluate(next.formula, [&](Symbol used) {
      return model.parameters[used.index].value;
    });
  return model;
}

void UpdatableSolver::set_parameter(int parameter, double value,
                                    Warnings &warnings) {
  current_ = set_up(with_parameter(parameter, value), warnings);
}

std::vector<double> UpdatableSolver::parameter_derivative(int parameter) {
  // Near the cube root of round-off, which balances the two errors.
  constexpr double relative_step = 1e-5;
  const double value = problem().model.parameters.at(parameter).value;
  const double step = relative_step * (value != 0 ? std::abs(value) : 1);
  const std::vector<double> u = solver().unknowns();
  std::vector<double> f(u.size());
  std::vector<double> result(u.size());
  for (const double shift : {step, -step}) {
    Warnings given_already;
    const auto moved =
        set_up(with_parameter(parameter, value + shift), given_already);
    if (moved->solver->system() == nullptr)
      throw ComputationError("Individuals have no derivatives by parameters.");
    moved->solver->system()->residual(solver().time(), u, f);
    for (std::size_t i = 0; i < f.size(); ++i)
      result[i] += f[i] / (2 * shift);
  }
  return result;
}

std::unique_ptr<UpdatableSolver::Setup>
UpdatableSolver::set_up(Model model, Warnings &warnings) {
  const Problem &old = problem();
  const double now = solver().time();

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
  return next;
}

} // namespace warren
