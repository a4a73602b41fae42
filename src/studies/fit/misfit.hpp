#pragma once

#include <vector>

#include "methods/well_mixed/ode_stepper.hpp"
#include "studies/fit/coordinates.hpp"

namespace warren::inference {

inline constexpr double scouting_tolerance = 1e-5;
inline constexpr double final_tolerance = 1e-10;

/// How to compare the model with the data.
struct Pass {
  Loss loss = Loss::squares;
  double tolerance = final_tolerance;
  int patience = 200; ///< Steps allowed, in multiples of an easy model's.
  /// After each count, the model moves this share of the way towards it. Errors
  /// of phase then cannot pile up, which smooths the loss.
  double pull = 0;
  double horizon = 1; ///< The share of the counts to use, from the first.
  bool keeps_states = false;
};

/// The model against the data at one point.
struct Trial {
  Point x;
  double loss = HUGE_VAL;        ///< Infinite if the model was not followed.
  std::vector<double> residuals; ///< Fitted less observed.
  Matrix jacobian;               ///< Of the residuals, by x.
  std::vector<double> fitted;
  std::vector<std::vector<double>> states; ///< As rows, at each count.
  double time_reached = 0;
  /// The model rises and falls far more than its values at the counts show.
  bool swings_unseen = false;

  [[nodiscard]] int n_residuals() const {
    return static_cast<int>(jacobian.rows());
  }
  [[nodiscard]] bool is_sound() const { return loss < HUGE_VAL; }
};

/// Follows the model from count to count, through its events and switches.
class Misfit {
public:
  /// Both must outlive this.
  Misfit(const FitProblem &problem, const Coordinates &coordinates);

  /// Gives up once the loss has passed the ceiling.
  Trial at(const Point &x, const Pass &pass, double ceiling = HUGE_VAL);

  /// A row of the time and the densities at each time, as far as it gets.
  std::vector<std::vector<double>> trajectory(const Point &x,
                                              std::span<const double> times);

  /// The change in a loss that may be no more than the error of integration.
  [[nodiscard]] double noise(double loss, const Pass &pass) const;

  /// Dual numbers do not see a jump in the kinetics whose time is set by an
  /// unknown, as in if(t > t0, a, b). Such a model gets central differences.
  [[nodiscard]] bool has_exact_jacobian() const { return width_ > 1; }
  /// Arithmetic done so far, in units of very roughly a nanosecond.
  [[nodiscard]] double work() const;

  const FitProblem &problem;
  const Coordinates &coordinates;

private:
  void begin(const Point &x, const Pass &pass);
  void find_switches(const std::vector<double> &values);
  bool advance(double until);
  void compare(int i, const Pass &pass, Trial &trial) const;
  void pull_towards(const Observation &count, const Pass &pass);
  [[nodiscard]] bool swings_unseen(const Trial &trial) const;
  Trial follow(const Point &x, const Pass &pass, double ceiling);
  void take_differences(Trial &trial, const Pass &pass);

  int width_;
  OdeStepper stepper_;
  DualProgram initial_;
  std::vector<double> least_sizes_; ///< The smallest densities of interest.
  double work_of_an_evaluation_;
  std::vector<Expr> timed_parts_;   ///< Of the rates; they use no species.
  std::vector<Symbol> timekeepers_; ///< The unknowns that move a switch.
  std::vector<double> switches_found_at_;
  std::vector<Switch> switches_;
  double other_work_ = 0;

  // The pass that is under way.
  std::optional<TimeDriver> driver_;
  double steps_left_ = 0;
  std::vector<double> state_;
  std::vector<double> travel_; ///< By species: the sum of all rises and falls.
};

/// On the scale of the loss: a value, its logarithm, or its share of the range.
double on_scale(double value, Loss loss, const Series &series);

} // namespace warren::inference
