#pragma once

#include <memory>
#include <span>

#include "symbolic/expression.hpp"

namespace warren::inference {

/// Expressions of the species, the parameters and time, evaluated with Sacado's
/// dual numbers. A row holds a value and then its derivative in each direction.
class DualProgram {
public:
  DualProgram(std::span<const Expr> outputs, int n_species, int n_parameters,
              int n_directions);
  DualProgram(DualProgram &&other) noexcept;
  ~DualProgram();

  /// Parameter k moves at slopes[k] in direction k. Without slopes, none moves.
  void set_parameters(std::span<const double> values,
                      std::span<const double> slopes = {});

  /// From a row for each species to a row for each output. Where an absent
  /// species makes a formula meaningless, it is taken just above zero.
  void evaluate(double time, std::span<const double> state,
                std::span<double> result);

  /// Operations on dual numbers in one evaluation.
  [[nodiscard]] int cost() const;

private:
  class Tape;
  std::unique_ptr<Tape> tape_;
};

} // namespace warren::inference
