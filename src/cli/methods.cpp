#include "cli/methods.hpp"

#include "cli/individuals.hpp"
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
  switch (method) {
  case Method::stochastic:
    return "stochastic";
  case Method::continuum:
    return "continuum";
  case Method::cells:
    break;
  }
  return "cells";
}

} // namespace warren
