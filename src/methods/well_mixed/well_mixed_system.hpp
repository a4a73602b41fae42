#pragma once

#include "methods/well_mixed/dual_program.hpp"
#include "solvers/system/semi_discrete_system.hpp"
#include "symbolic/interval.hpp"
#include "symbolic/state_switches.hpp"

namespace warren {

/// du/dt = f(t, u, p) as a semi-discrete system of one node, together with its
/// forward sensitivities S = du/dp. A state has a row for each species: its
/// density, and then its derivative in each direction.
///
/// Conditions on densities keep their outcome (their mode) until cross() is
/// called, so f is smooth within a step. Where f points into a surface g = 0
/// from both sides, the state slides along it (Filippov, 1988, section 4):
///
///   f = f- + theta (f+ - f-),  with theta such that dg/dt = 0.
class WellMixedSystem final : public SemiDiscreteSystem {
public:
  using Rows = std::span<const double>;

  WellMixedSystem(std::vector<std::string> species, std::span<const Expr> rates,
                  int n_parameters, Directions directions = {});

  [[nodiscard]] const std::vector<std::string> &species() const override {
    return species_;
  }
  [[nodiscard]] int dimension() const override { return 0; }
  [[nodiscard]] const Pattern &pattern() const override { return pattern_; }
  [[nodiscard]] std::span<const double> mass() const override {
    return {&mass_, 1};
  }
  [[nodiscard]] bool uses_time() const override { return uses_time_; }
  [[nodiscard]] std::span<const std::size_t> fixed() const override {
    return {};
  }
  void fixed_values(double /*time*/, std::span<double> /*values*/) override {}

  [[nodiscard]] std::vector<Expr> switching_functions() const override;

  /// Rows of f and of dS/dt = (df/du) S + df/dp.
  void residual(double time, Rows u, std::span<double> f) override;
  void jacobian(double time, Rows u, std::span<double> blocks) override;

  /// The directions' parameters move at the rates `seeds`.
  void set_parameters(std::span<const double> values,
                      std::span<const double> seeds = {});
  /// Rows of other expressions, at the present parameters.
  void evaluate(DualProgram &program, double time, Rows u,
                std::span<double> result) const;
  [[nodiscard]] DualProgram program_for(std::span<const Expr> outputs) const;

  [[nodiscard]] int width() const { return 1 + directions_.count; }
  /// Operations in one evaluation of the residual.
  [[nodiscard]] int cost() const { return rates_.cost(); }
  /// See DualProgram.
  void forgive_undershoot() { rates_.forgive_undershoot(); }

  [[nodiscard]] bool has_switches() const { return !switches_.empty(); }
  [[nodiscard]] bool is_sliding() const { return !slides_.empty(); }

  /// Gives each switch the mode that it has at this state.
  void choose_modes(double time, Rows u);
  /// Whether the state has passed a surface, or should end a slide.
  bool has_left_modes(double time, Rows u);
  /// Whether no state in the box can have passed a surface.
  bool keeps_modes(Interval time, std::span<const Interval> box);

  /// Takes up the modes beyond the surface that the state has just passed.
  /// Where f jumps, S jumps too (Rosenwasser and Yusupov, 2000):
  ///
  ///   S+ = S- + (f- - f+) D,  D = -(g_p + g_u S-) / (g_t + g_u f-).
  ///
  /// Returns false if switches coincide whose D differ, so that S has no single
  /// value.
  bool cross(double time, std::span<double> u);

private:
  struct Slide {
    int surface;
    /// The switches on this surface, each with its mode on the far side.
    std::vector<std::pair<int, double>> far_modes;
    double share = 0;      ///< theta, at the last evaluation.
    double attraction = 0; ///< d(dg/dt)/d(theta), likewise.
  };

  double &mode(int k) { return values_[n_parameters_ + k]; }
  void apply_modes();
  void load_inputs(double time, Rows u);
  void measure_switches(double time, Rows u);
  [[nodiscard]] bool is_outside(int k) const;
  void bound(int k);
  [[nodiscard]] bool slides_on(int k) const;
  void follow_nested_switches(double time, Rows u);
  void evaluate_slides(double time, Rows u, std::span<double> f);
  void end_slides(double time, Rows u);
  void start_slide(double time, Rows u, const Slide &slide);
  Slide passed_jumps();

  std::vector<std::string> species_;
  int n_;
  int n_parameters_;
  Directions directions_;
  bool uses_time_;
  Pattern pattern_{{0, 1}, {0}};
  double mass_ = 1;

  std::vector<Expr> typed_rates_;
  std::vector<StateSwitch> switches_;
  DualProgram rates_;
  DualProgram rates_and_switches_; ///< f, each dg/dt, and each g.
  Program jacobian_;
  Program measures_; ///< Each g, each scale, and each natural mode.

  std::vector<double> values_; ///< The parameters, and then the modes.
  std::vector<double> seeds_;
  std::vector<Interval> bounds_; ///< On each g, while its mode holds.
  std::vector<Slide> slides_;
  std::vector<double> inputs_;
  std::vector<double> measured_;

  WellMixedSystem(std::vector<std::string> species,
                  const SwitchedExpressions &rates, int n_parameters,
                  Directions directions);
};

} // namespace warren
