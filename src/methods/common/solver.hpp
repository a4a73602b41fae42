#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "solvers/time/time_driver.hpp"
#include "territory/domain/nodal_grid.hpp"
#include "territory/landscape/landscape.hpp"

namespace warren {

class SemiDiscreteSystem;
class Snapshot;

enum class StepperChoice : std::uint8_t {
  automatic,
  explicit_only,
  implicit_only
};

/// What a solver is asked to solve. The references must outlive it.
struct Problem {
  const Model &model;
  const Domain &domain;
  const Landscape &landscape;
  double start = 0;
  double end = 0;
  double tolerance = 1e-4;
  int threads = 1;
  StepperChoice stepper = StepperChoice::automatic;
  int degree = 2; ///< Of the continuum's elements.
  std::vector<std::string> petsc_options;
  Location stepper_location;
  Location degree_location;
};

struct SpeciesSummary {
  double total = 0;
  double min = 0;
  double max = 0;
};

/// How a solver has gone about its work so far.
struct Effort {
  std::string stepper;
  bool compiled = false;
  std::int64_t unknowns = 0;
  std::int64_t steps = 0;
  std::int64_t evaluations = 0; ///< Of the whole right-hand side.
  std::int64_t linear_solves = 0;
  std::int64_t linear_iterations = 0;
};

/// A method of solution in space, holding the state at one time. Under MPI
/// every call is collective, and every rank gets the same answer or error.
class Solver : public Evolution {
public:
  /// By species, on the domain's cells.
  virtual const std::vector<CellValues> &densities() = 0;
  virtual SpeciesSummary summary(int species) = 0;
  double least(int species) override { return summary(species).min; }
  /// The integral over the domain of an expression without total() or mean().
  virtual double integrate(Expr expression) = 0;
  /// By species, at a point of the domain.
  virtual std::vector<double> values_at(const Point &point) = 0;

  /// The equations that it solves, and this rank's unknowns in their order.
  /// Individuals have none.
  virtual SemiDiscreteSystem *system() { return nullptr; }
  virtual std::vector<double> unknowns() { return {}; }
  virtual void set_unknowns(std::span<const double> /*u*/) {
    throw ComputationError("Individuals cannot be given densities.");
  }

  /// This rank's part of the frames, if they are not on the domain's cells.
  virtual const NodalGrid *grid() { return nullptr; }
  /// By species, at the points of grid().
  virtual std::vector<std::vector<double>> grid_values() { return {}; }

  /// The state, and all that decides the steps to come, for a checkpoint.
  virtual void save(Snapshot & /*snapshot*/) {}
  /// For a solver that has taken no step yet.
  virtual void restore(const Snapshot & /*snapshot*/) {}

  [[nodiscard]] virtual Effort effort() const = 0;

  /// Adds what the user should know about the run so far.
  virtual void add_warnings(Warnings & /*warnings*/) {}
};

using SolverFactory =
    std::function<std::unique_ptr<Solver>(const Problem &, Warnings &)>;

/// The model's observables, in order.
std::vector<double> observe(Solver &solver, const Problem &problem);

} // namespace warren
