#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "symbolic/expression.hpp"

namespace warren {

class ThreadPool;

/// A semi-discrete system M du/dt = F(t, u) with a constant mass matrix.
///
/// Its nodes are numbered through all ranks in order. A span of unknowns holds
/// this rank's nodes, with the species of a node side by side. Every call is
/// collective, and a system fetches the ghost values that it needs.
class SemiDiscreteSystem {
public:
  /// For each of this rank's nodes, the ascending global numbers of the nodes
  /// that it is coupled to, itself included.
  struct Pattern {
    std::vector<std::int64_t> offsets{0}; ///< Into nodes; one past the last.
    std::vector<std::int32_t> nodes;
  };

  virtual ~SemiDiscreteSystem() = default;

  [[nodiscard]] virtual const std::vector<std::string> &species() const = 0;
  [[nodiscard]] virtual int dimension() const = 0;
  [[nodiscard]] virtual const Pattern &pattern() const = 0;

  /// M, which is the same for every species: one number for each entry of the
  /// pattern. Summing a species' rows of F gives the change in its total.
  [[nodiscard]] virtual std::span<const double> mass() const = 0;

  /// F(t, u). What is not finite makes the stepper try a shorter step.
  virtual void residual(double time, std::span<const double> u,
                        std::span<double> f) = 0;

  /// dF/du: for each entry of the pattern, a block of species by species, row
  /// after row.
  virtual void jacobian(double time, std::span<const double> u,
                        std::span<double> blocks) = 0;

  /// Whether F, or a fixed value, depends on time.
  [[nodiscard]] virtual bool uses_time() const = 0;

  /// The places in u that a boundary fixes. The stepper ignores their rows of
  /// M, F and dF/du, and makes them follow fixed_values().
  [[nodiscard]] virtual std::span<const std::size_t> fixed() const = 0;
  virtual void fixed_values(double time, std::span<double> values) = 0;

  /// Functions of a node's densities and place, at whose zeros F jumps or
  /// kinks.
  [[nodiscard]] virtual std::vector<Expr> switching_functions() const {
    return {};
  }

  /// Threads that the stepper may use between calls, if any.
  virtual ThreadPool *pool() { return nullptr; }

  /// As FusedSystem::constrain: may correct the result of a step.
  virtual std::vector<double>
  limit_positivity(std::span<const double> /*before*/,
                   std::span<double> /*u*/) {
    return {};
  }
};

} // namespace warren
