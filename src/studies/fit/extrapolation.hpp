#pragma once

#include <span>
#include <vector>

#include "methods/well_mixed/matrix.hpp"
#include "studies/fit/dual_program.hpp"

namespace warren::inference {

/// Follows du/dt = f(t, u, p) together with S = du/dp, by extrapolation to a
/// step of zero: of Gragg's midpoint rule, or, while the model is stiff, of the
/// linearly implicit Euler method.
///
/// The second keeps its order with any matrix in place of the Jacobian, so u
/// and every column of S share one small inverse. An Integrator would invert a
/// matrix as large as all of them together.
class Extrapolation {
public:
  /// `least_sizes` are the smallest densities of interest, by species.
  Extrapolation(std::span<const Expr> rates, int n_parameters, int n_directions,
                std::vector<double> least_sizes, double span);

  /// Forgets all earlier steps. The slopes are as for a DualProgram.
  void begin(std::span<const double> parameters, std::span<const double> slopes,
             double tolerance, int most_steps);

  /// `state` has a row for each species. Returns false, with the last sound
  /// time and state, at a blow-up or when the steps run out.
  bool advance(double &time, double until, std::vector<double> &state);

  /// By species: the sum of all rises and falls since begin().
  [[nodiscard]] const std::vector<double> &travel() const { return travel_; }

  /// Arithmetic done so far, in units of very roughly a nanosecond.
  [[nodiscard]] double work() const { return work_; }

private:
  using Rows = std::vector<double>;

  void rates(double time, const Rows &state, Rows &result);
  void midpoint_rule(double from, double to, int parts, const Rows &state);
  void implicit_euler(double from, double to, int parts, const Rows &state);
  bool attempt(double from, double to, const Rows &state);
  [[nodiscard]] double error_ratio(const Rows &state, double step) const;
  void choose_scheme(double time, const Rows &state);

  int n_;
  int width_;
  bool has_breaks_;
  DualProgram rates_;
  DualProgram slopes_; ///< Its directions are the species.
  std::vector<double> least_sizes_;
  double span_;

  double tolerance_ = 0;
  int steps_left_ = 0;
  double step_ = 0;
  bool is_stiff_ = false;
  Matrix jacobian_;
  Rows first_slope_, slope_, change_, earlier_change_, stage_, unit_rows_;
  std::vector<Rows> table_; ///< Neville's, of changes; the best comes first.
  std::vector<double> travel_;
  double work_ = 0;
};

} // namespace warren::inference
