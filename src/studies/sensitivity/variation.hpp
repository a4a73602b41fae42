#pragma once

#include "model/setting_formulas.hpp"
#include "studies/sensitivity/dependence.hpp"

namespace warren {

/// Follows the densities u together with S = du/dp, for one parameter:
///
///   dS/dt = (df/du) S + df/dp.
///
/// Where f jumps from f- to f+, at a time that moves with p at the rate D, S
/// gains (f- - f+) D. An event u -> G(t, u, p) whose time moves likewise gives
///
///   S+ = G_u (S + f- D) + G_p + G_t D - f+ D.
///
/// Methods throw NoDerivative, or ComputationError if the integration fails.
class Variation {
public:
  struct Settings {
    double end = 0;
    double tolerance = well_mixed_tolerance;
    std::vector<double> sizes; ///< Typical densities, positive.
    /// Below this share of size/max(|p|, 1), the error of S is absolute.
    double least_share = 1e-4;
  };

  Variation(const WellMixed &pot, const SettingFormulas &formulas,
            int parameter, Settings settings);
  Variation(const Variation &) = delete;
  Variation &operator=(const Variation &) = delete;

  void advance(double time);

  [[nodiscard]] const std::vector<double> &densities() const { return now_.u; }
  /// S. It is NaN for a species whose slopes from the left and the right differ
  /// at just this time, because an event or a switch falls on it.
  [[nodiscard]] std::vector<double> slopes() const;

private:
  struct Jump {
    std::vector<double> drop; ///< f- - f+
    double delay = 0;
  };

  void rates(double time, std::span<const double> unknowns,
             std::span<double> result) const;
  void restart();
  void take_step(double until);
  void check_smoothness(double step_start);
  [[nodiscard]] double instant() const;
  [[nodiscard]] Moment drifted(Moment moment, double instants) const;
  [[nodiscard]] Jump jump_between(const Moment &before,
                                  const Moment &after) const;
  [[nodiscard]] Jump jump_now() const;
  void cross_switches();
  void check_moves_with_switch(double delay) const;
  [[nodiscard]] double delay_of(const Event &event) const;
  void take_events();
  void apply(const Event &event, double delay);

  const WellMixed &pot_;
  const SettingFormulas &formulas_;
  int parameter_;
  int n_;
  Settings settings_;
  Dependence kinetics_;
  Breaks breaks_;
  EventQueue events_;
  Moment now_;
  std::vector<double> slopes_;
  std::optional<Integrator> integrator_;
  OdeSystem system_;
  Moment watched_; ///< Switches have been dealt with up to here.
  bool was_poised_ = false;
  int rebounds_ = 0; ///< Crossings that the kinetics undid at once.
  std::vector<bool> moved_by_event_; ///< By species, at the present time.
};

} // namespace warren
