// The figures are fitted to the peaks that benchmarks/scale.py measures.

#include "methods/common/workloads.hpp"

#include <cmath>

#include <fmt/core.h>

#include "base/ranks.hpp"
#include "territory/landscape/landscape_workload.hpp"

namespace warren {
namespace {

constexpr double petsc_bytes = 35e6;
constexpr double dealii_bytes = 125e6;

/// A few copies of a matrix with an n by n block for each pair of nodes that
/// meet, and some tens of vectors.
double implicit_bytes(double nodes, double row, double n) {
  return nodes * (row * (24 * n * n + 24) + 400 * n);
}

struct NodeCount {
  double nodes;
  double row; ///< How many nodes share an element with one, on average.
};

NodeCount continuum_nodes(const DomainSize &size, int degree) {
  const double nodes = size.cells * std::pow(degree, size.dimension);
  if (size.shape == Shape::triangle)
    return {nodes, degree == 1 ? 7 : 11.5};
  if (size.shape == Shape::tetrahedron)
    return {nodes, degree == 1 ? 15.0 : 29.0};
  return {nodes, std::pow(degree + 2, size.dimension)};
}

} // namespace

Workload cell_workload(const Model &model, StepperChoice stepper) {
  const bool implicit = stepper == StepperChoice::implicit_only;
  const auto bytes = [n = static_cast<double>(model.n_species()),
                      n_fields = static_cast<double>(model.fields.size()),
                      maps = landscape_workload(model).bytes,
                      implicit](const DomainSize &size) {
    // A mesh's links are listed, and its geometry is kept for the frames.
    const double links = size.elements > 0 ? 60 + 20 * size.neighbours() : 0;
    const double own = size.cells / ranks::count();
    return maps(size) + own * (72 * n + 16 * n_fields + links) +
           (implicit
                ? petsc_bytes + implicit_bytes(own, size.neighbours() + 1, n)
                : 0);
  };
  return {bytes,
          fmt::format("With {} species in the cell model{}", model.n_species(),
                      implicit ? " and implicit steps" : ""),
          implicit
              ? "Or set solver.stepper = \"explicit\", which needs far less."
              : "Or spread it over more machines with mpirun."};
}

Workload individuals_workload(const Model &model) {
  const auto bytes =
      [n = static_cast<double>(model.n_species()),
       maps = landscape_workload(model).bytes](const DomainSize &size) {
        // Every rank holds every cell and link.
        return maps(size) +
               size.cells * (70 + 75 * n + size.neighbours() * (50 + 10 * n));
      };
  return {bytes,
          fmt::format("With {} species as individuals", model.n_species()),
          "Or set solver.method = \"cells\"."};
}

Workload continuum_workload(const Model &model, int degree) {
  const auto bytes = [n = static_cast<double>(model.n_species()),
                      maps = landscape_workload(model).bytes,
                      degree](const DomainSize &size) {
    const auto [nodes, row] = continuum_nodes(size, degree);
    // Every rank numbers all the nodes. The mass matrix adds a quarter.
    return petsc_bytes + dealii_bytes + maps(size) + nodes * (100 + 8 * n) +
           1.25 * implicit_bytes(nodes / ranks::count(), row, n);
  };
  return {bytes,
          fmt::format("With {} species in the continuum of degree {}",
                      model.n_species(), degree),
          fmt::format("Or {}set solver.method = \"cells\".",
                      degree > 1 ? "lower solver.degree, or " : "")};
}

} // namespace warren
