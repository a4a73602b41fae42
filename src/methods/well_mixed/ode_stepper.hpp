#pragma once

#include <map>

#include "methods/well_mixed/ode_schemes.hpp"
#include "solvers/time/adaptive_stepper.hpp"
#include "solvers/time/time_driver.hpp"

namespace warren {

/// A well-mixed system, and how to measure its errors. The lists are by
/// species, and may be shorter.
struct OdeProblem {
  WellMixedSystem system;
  TimeDriver::NextSwitch next_switch;

  /// Whether the equations keep it non-negative. The error of such a species is
  /// relative to its present size, down to 1e-280; below 1e-290 it is zero.
  std::vector<bool> non_negative;
  /// The others may cross zero, and count as at least this share of their peak.
  double share_of_peak = 1e-4;
  /// Below these sizes, the errors of a density and of its row are absolute.
  std::vector<double> least_sizes;
  std::vector<double> least_row_sizes;
  /// A sensitivity's error is relative to the largest entry of its row, and
  /// counts by this weight.
  double sensitivity_weight = 1;
};

/// Adaptive steps of a well-mixed system: explicit, or implicit while it is
/// stiff. A step ends at a switch of a condition on densities. A species that
/// is zero and has no source stays exactly zero.
class OdeStepper final : public Evolution, private AdaptiveStepper {
public:
  explicit OdeStepper(OdeProblem problem);
  OdeStepper(const OdeStepper &) = delete;
  OdeStepper &operator=(const OdeStepper &) = delete;

  /// Forgets all earlier steps. The tolerance is that of one step.
  void begin(double time, std::span<const double> state, double tolerance);
  /// Goes on from another state, at the present time.
  void set_state(std::span<const double> state);

  [[nodiscard]] double time() const override { return time_; }
  void step(double until) override;
  void cross_switch(double after) override;
  void apply(const Event &event) override;
  double least(int species) override { return u_[species * width_]; }

  [[nodiscard]] const std::vector<double> &state() const { return u_; }
  /// Begin again after changing its parameters or the least sizes.
  [[nodiscard]] OdeProblem &problem() { return problem_; }
  [[nodiscard]] const OdeSchemes &schemes() const { return schemes_; }
  [[nodiscard]] std::int64_t steps() const { return steps_; }
  [[nodiscard]] std::int64_t implicit_steps() const { return implicit_steps_; }
  /// See WellMixedSystem::cross.
  [[nodiscard]] bool has_unique_sensitivities() const { return is_unique_; }

private:
  std::vector<double> speeds(double time) override;
  void attempt(TrialStep &trial) override;
  bool constrain(TrialStep &trial) override;
  void accept(const TrialStep &trial) override;

  void find_sizes(const std::vector<double> &state,
                  std::vector<double> &sizes) const;
  void measure(TrialStep &trial) const;
  void end_at_first_switch(TrialStep &trial);
  void choose_scheme();

  OdeProblem problem_;
  int n_;
  int width_;
  std::vector<std::string> names_; ///< Of the species, and then of their rows.
  OdeSchemes schemes_;
  std::map<const Event *, DualProgram> event_programs_;

  double time_ = 0;
  std::vector<double> u_;
  std::vector<double> floors_;       ///< The least sizes, raised by the peaks.
  std::vector<double> early_floors_; ///< Of species that have just appeared.
  std::vector<double> work_;
  bool is_implicit_ = false;
  int votes_to_switch_ = 0;
  bool is_at_switch_ = false;
  bool was_changed_ =
      false; ///< The trial's result, after its rates were found.
  bool is_unique_ = true;
  std::int64_t steps_ = 0;
  std::int64_t implicit_steps_ = 0;
  double start_ = 0;
  double last_watch_ = 0;
};

} // namespace warren
