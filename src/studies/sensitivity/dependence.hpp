#pragma once

#include <stdexcept>

#include "base/magnitude.hpp"
#include "methods/well_mixed/well_mixed.hpp"

namespace warren {

/// Its message is the clause of a MissingDerivative.
class NoDerivative : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A time and the densities then.
struct Moment {
  double time = 0;
  std::vector<double> u;
};

/// Whether the expression depends on the parameter, however indirectly.
bool follows_parameter(const WellMixed &well_mixed, int parameter,
                       Expr expression);

/// How expressions e(t, u, p) change with one parameter p, while the densities
/// change at the rates S = du/dp.
class Dependence {
public:
  Dependence(const WellMixed &well_mixed, int parameter,
             std::vector<Expr> expressions);

  /// With the parameters that follow p written out.
  [[nodiscard]] const std::vector<Expr> &expressions() const {
    return expressions_;
  }

  /// de/dp at fixed t and u. Where absent species make it meaningless, its
  /// limit.
  [[nodiscard]] std::vector<double> by_parameter(const Moment &at) const;

  /// de/dp + (de/du) S + (de/dt) delay, where the time moves at that rate.
  [[nodiscard]] std::vector<double> whole(const Moment &at,
                                          std::span<const double> derivatives,
                                          double delay = 0) const;

  /// de/dt + (de/du) f
  [[nodiscard]] std::vector<double> along_flow(const Moment &at) const;

private:
  const WellMixed *well_mixed_;
  std::vector<Expr> expressions_;
  Program by_parameter_;
  Program by_state_; ///< By each species and then time, for each expression.
};

/// The places where expressions jump or kink: at each, a guard g(t, u, p)
/// passes zero or, for floor and mod, a whole number.
class Breaks {
public:
  Breaks(const WellMixed &well_mixed, int parameter,
         std::span<const Expr> expressions);

  [[nodiscard]] bool empty() const { return list_.empty(); }

  /// Changes wherever the expressions jump.
  [[nodiscard]] std::vector<double> sides(const Moment &at) const;

  /// Whether the moment lies on a break, to within `closeness` of the guard's
  /// terms, and a change of the parameter would move it off to either side.
  [[nodiscard]] bool is_poised(const Moment &at,
                               std::span<const double> derivatives,
                               double closeness = 0) const;

  /// d(time of the jump)/dp = -(g_p + g_u S)/(g_t + g_u f), for the jump
  /// between two close moments. Throws NoDerivative if that has no single
  /// value.
  [[nodiscard]] double delay(const Moment &before, const Moment &after,
                             std::span<const double> derivatives) const;

private:
  struct Break {
    Expr node;
    Expr left;  ///< The guard is left - right,
    Expr right; ///< or just left if it is periodic.
    Expr side;  ///< 0 for a kink.
    bool is_periodic = false;
  };

  static std::vector<Break> breaks_in(std::span<const Expr> expressions);
  [[nodiscard]] std::vector<Expr> each(Expr (*part)(const Break &)) const;
  [[nodiscard]] std::vector<double> values(const Program &program,
                                           const Moment &at) const;

  const WellMixed *well_mixed_;
  std::vector<Break> list_;
  Program sides_;
  Program lefts_;
  Program rights_;
  Dependence guards_;
};

/// The derivatives of the initial densities. Throws NoDerivative.
std::vector<double> initial_sensitivities(const WellMixed &well_mixed,
                                          int parameter);

/// Whether two rates agree but for round-off.
bool is_same_rate(double a, double b);

} // namespace warren
