#pragma once

#include <memory>
#include <span>

#include "symbolic/program.hpp"

namespace warren {

/// A program whose inputs are the species, the parameters and then time.
Program well_mixed_program(std::span<const Expr> outputs, int n_species,
                           std::ptrdiff_t n_parameters);

/// df/du, row after row.
std::vector<Expr> flat_jacobian(const std::vector<Expr> &rates);

/// The parameters by which derivatives are taken.
struct Directions {
  int first = 0;
  int count = 0;
};

/// Expressions of the species, the parameters and time, with their derivatives
/// by Sacado's dual numbers. A row holds a value and then its derivative in
/// each direction. With no directions, it works in plain numbers.
class DualProgram {
public:
  DualProgram(std::span<const Expr> outputs, int n_species,
              std::ptrdiff_t n_parameters, Directions directions);
  DualProgram(const DualProgram &other);
  DualProgram &operator=(const DualProgram &) = delete;
  ~DualProgram();

  /// Parameter first + k moves at seeds[k] in direction k.
  void set_parameters(std::span<const double> values,
                      std::span<const double> seeds = {});

  /// From a row for each species to a row for each output.
  void evaluate(double time, std::span<const double> state,
                std::span<double> result);

  /// From now on, a negative density that makes a formula meaningless counts as
  /// zero. It is for callers that cannot tell which species stay non-negative.
  void forgive_undershoot() { forgives_undershoot_ = true; }

  /// Operations in one evaluation.
  [[nodiscard]] int cost() const { return cost_; }

private:
  class Tape;

  bool evaluate_as_given(double time, std::span<const double> state,
                         std::span<double> result);

  int width_;
  int cost_;
  bool forgives_undershoot_ = false;
  Program plain_;
  std::vector<double> inputs_;
  std::unique_ptr<Tape> tape_; ///< If there are directions.
};

} // namespace warren
