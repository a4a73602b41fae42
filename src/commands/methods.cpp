#include "methods.hpp"

#include "warren/cells/cell_solver.hpp"

namespace warren {

SolverFactory solver_for(Method method) {
  if (method == Method::continuum)
    throw InputError({}, "the continuum is not available in this version.");
  return [](const Problem &problem, Warnings &warnings) {
    return make_cell_solver(problem, warnings);
  };
}

const char *method_name(Method method) {
  return method == Method::continuum ? "continuum" : "cells";
}

} // namespace warren
