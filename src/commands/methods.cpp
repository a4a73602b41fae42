#include "methods.hpp"

#include "warren/cells/cell_solver.hpp"
#include "warren/continuum/continuum_solver.hpp"

namespace warren {

SolverFactory solver_for(Method method) {
  if (method == Method::continuum)
    return make_continuum_solver;
  return [](const Problem &problem, Warnings &warnings) {
    return make_cell_solver(problem, warnings);
  };
}

const char *method_name(Method method) {
  return method == Method::continuum ? "continuum" : "cells";
}

} // namespace warren
