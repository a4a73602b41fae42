#pragma once

#include "model/setting_formulas.hpp"
#include "studies/sensitivity/dependence.hpp"

namespace warren {

/// Follows the densities u together with S = du/dp, for one parameter:
///
///   dS/dt = (df/du) S + df/dp.
///
/// The stepper takes S across conditions on densities. Where f jumps from f- to
/// f+ at a switch in time that moves with p at the rate D, S gains (f- - f+) D.
/// An event u -> G(t, u, p) whose time moves likewise gives
///
///   S+ = G_u (S + f- D) + G_p + G_t D - f+ D.
///
/// Methods throw NoDerivative, or ComputationError if the integration fails.
class Variation final : private Evolution {
public:
  struct Settings {
    double end = 0;
    double tolerance = well_mixed_tolerance;
    std::vector<double> sizes; ///< Typical densities, positive.
    /// Below this share of size/max(|p|, 1), the error of S is absolute.
    double least_share = 1e-4;
  };

  Variation(const WellMixed &well_mixed, const SettingFormulas &formulas,
            int parameter, Settings settings);

  void advance(double time) { driver_.advance(*this, time); }

  [[nodiscard]] const std::vector<double> &densities() const { return now_.u; }
  /// S. It is NaN for a species whose derivatives from the left and the right
  /// differ at just this time, because an event or a switch falls on it.
  [[nodiscard]] std::vector<double> sensitivities() const;

private:
  struct Jump {
    std::vector<double> drop; ///< f- - f+
    double delay = 0;
  };

  [[nodiscard]] double time() const override { return now_.time; }
  void step(double until) override;
  void cross_switch(double after) override;
  void apply(const Event &event) override;
  void finish_events() override;
  double least(int species) override { return now_.u[species]; }

  [[nodiscard]] std::vector<double> rows() const;
  [[nodiscard]] std::vector<double> rates(const Moment &at) const;
  void check_smoothness(double step_start);
  [[nodiscard]] double instant() const;
  [[nodiscard]] Moment drifted(Moment moment, double instants) const;
  [[nodiscard]] Jump jump_between(const Moment &before,
                                  const Moment &after) const;
  [[nodiscard]] Jump jump_now() const;
  void check_moves_with_switch(double delay) const;
  [[nodiscard]] double delay_of(const Event &event) const;

  const WellMixed &well_mixed_;
  const SettingFormulas &formulas_;
  int parameter_;
  int n_;
  Settings settings_;
  Dependence kinetics_;
  Breaks breaks_;
  double seed_; ///< The stepper follows this multiple of S.
  mutable OdeStepper stepper_;
  TimeDriver driver_;
  Moment now_;
  std::vector<double> sensitivities_;
  double watched_until_; ///< Switches have been dealt with up to this time.
  bool was_poised_ = false;

  /// The events that are under way, and what came before them.
  struct Batch {
    double delay;
    std::vector<double> densities;
    std::vector<double> rates;
  };
  std::optional<Batch> batch_;
  std::vector<bool> moved_by_event_; ///< By species, at the present time.
};

} // namespace warren
