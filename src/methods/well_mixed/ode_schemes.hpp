#pragma once

#include <array>
#include <span>
#include <vector>

#include "methods/well_mixed/integrator.hpp"
#include "methods/well_mixed/matrix.hpp"

namespace warren {

/// One attempt at a step.
struct TrialStep {
  std::vector<double> state;
  std::vector<double> errors; ///< Not finite if the attempt broke down.
  /// The step's length times the fastest rate of relaxation, roughly.
  double stiffness = 0;
};

/// Single steps of two methods of order 5. f is never asked about a negative
/// value of an unknown that stays non-negative.
class OdeSchemes {
public:
  /// The system must outlive this, and its lists must be as long as the state.
  OdeSchemes(const OdeSystem &system, double tolerance);

  void rates(double time, std::span<const double> u, std::span<double> result);

  /// The explicit pair of Dormand and Prince. `sizes` are what the unknowns'
  /// errors are relative to.
  void explicit_step(double from, double to, const std::vector<double> &u,
                     const std::vector<double> &sizes, TrialStep &trial);

  /// Three-stage Radau IIA. Two half steps are taken, and one whole step gives
  /// their error.
  void implicit_step(double from, double to, const std::vector<double> &u,
                     const std::vector<double> &sizes, TrialStep &trial);

private:
  struct Collocation;

  std::span<const double> admissible(std::span<const double> u);
  Matrix jacobian(double time, std::span<const double> u,
                  const std::vector<double> &scales);
  std::vector<double> radau(double from, double to,
                            const std::vector<double> &u,
                            const std::vector<double> &sizes);
  void update_residual(Collocation &c);
  void update_newton_matrix(Collocation &c);

  const OdeSystem &system_;
  double tolerance_;
  int n_;
  std::vector<double> admissible_;
  std::vector<double> previous_stage_;
  std::array<std::vector<double>, 7> slopes_;
  double fastest_rate_ = 0; ///< At the last Jacobian.
};

} // namespace warren
