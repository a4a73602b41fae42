#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "symbolic/switch_times.hpp"

namespace warren {

/// du/dt = f(t, u), for any right-hand side. Only `rates` is required.
struct OdeSystem {
  using Function = std::function<void(double time, std::span<const double> u,
                                      std::span<double> result)>;

  Function rates;
  /// df/du, row after row. It only steers Newton's method, so it may be rough.
  /// Without it, differences are taken.
  Function jacobian;
  /// The first jump of f in time between two times.
  std::function<std::optional<Switch>(double from, double to)> next_switch;

  // By unknown. These lists may be shorter than the state.
  std::vector<std::string> names; ///< For messages.
  /// Whether the equations keep it non-negative. The error of such an unknown
  /// is relative to its present size, down to 1e-280; below 1e-290 it is zero.
  /// The others may cross zero, and count as at least 1e-4 of their peak.
  std::vector<bool> non_negative;
  /// A size below which its error is absolute. Give one to an unknown that may
  /// be nothing but round-off, such as a derivative that starts at zero.
  std::vector<double> least_sizes;
};

inline constexpr double well_mixed_tolerance = 1e-9;

/// Adaptive integration that shares no scheme with the spatial solvers: the
/// explicit pair of Dormand and Prince, and Radau IIA while the system is
/// stiff. An unknown that is zero and has no source stays exactly zero.
class Integrator {
public:
  Integrator(OdeSystem system, double start, std::vector<double> state,
             double tolerance = well_mixed_tolerance);
  Integrator(Integrator &&other) noexcept;
  Integrator &operator=(Integrator &&other) noexcept;
  ~Integrator();

  /// Takes one step, which ends at the finite time `until` or before, and never
  /// passes over a switch. Throws ComputationError at a blow-up, or if there is
  /// no other way forward, and then keeps its last sound state.
  void step(double until);

  /// Steps to exactly that time, and gives the state there.
  const std::vector<double> &advance(double time);

  /// Goes on from another state, at the present time.
  void restart(OdeSystem system, std::vector<double> state);

  [[nodiscard]] double time() const;
  [[nodiscard]] const std::vector<double> &state() const;
  [[nodiscard]] std::int64_t steps() const;
  [[nodiscard]] std::int64_t implicit_steps() const;

private:
  class Stepping;
  std::unique_ptr<Stepping> stepping_;
  double tolerance_;
};

} // namespace warren
