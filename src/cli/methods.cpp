#include "cli/methods.hpp"

#include "cli/individuals.hpp"
#include "io/input/keys.hpp"
#include "methods/cells/cell_solver.hpp"
#include "methods/continuum/continuum_solver.hpp"

namespace warren {

SolverFactory solver_for(Method method) {
  if (method == Method::continuum)
    return make_continuum_solver;
  return [](const Problem &problem, Warnings &warnings) {
    return make_cell_solver(problem, warnings);
  };
}

SolverFactory solver_for(const Scenario &scenario) {
  switch (scenario.solver.method) {
  case Method::cells:
  case Method::continuum:
    return solver_for(scenario.solver.method);
  case Method::stochastic:
    break;
  }
  return [&scenario](const Problem &problem, Warnings &warnings) {
    return make_ensemble(problem, ensemble_settings(scenario), warnings);
  };
}

const char *method_name(Method method) {
  return key_at({"solver", "method"})
      ->type.words.at(static_cast<std::size_t>(method))
      .c_str();
}

} // namespace warren
