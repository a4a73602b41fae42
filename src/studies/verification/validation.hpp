#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "methods/common/solver.hpp"

namespace warren {

/// The cases in which a spatial solver must agree with the well-mixed model.
enum class OdeLimit : std::uint8_t {
  no_transport,  ///< Each cell follows the ODE from its own initial value.
  uniform_state, ///< It stays uniform and follows the ODE.
  strong_mixing, ///< The mean follows the ODE.
  small_wave,    ///< It grows at the leading eigenvalue of J - k^2 D.
  no_kinetics,   ///< Every total is constant.
};

/// As in the list above, such as "no_transport".
const char *name_of(OdeLimit limit);

struct SolverUnderTest {
  std::string method; ///< Its name in the report.
  SolverFactory make;
  /// Whether it has elements with consistent mass, rather than cells.
  bool is_galerkin = false;
};

struct LimitCheck {
  OdeLimit name = OdeLimit::no_transport;
  std::string method;
  /// That of the worst species, relative to its own size. Infinite if the
  /// solver broke down.
  double error = 0;
  double limit = 0;
  std::string detail; ///< What was run, or why it was skipped.
  bool skipped = false;

  [[nodiscard]] bool passed() const { return !skipped && error <= limit; }
};

/// Runs one limit of the problem's model, with closed boundaries and tolerances
/// of its own, for no longer than the problem's span. A small wave gives a
/// check for each equilibrium with all species; the others give one.
/// Throws Cancelled if `progress` is.
std::vector<LimitCheck> check_limit(OdeLimit limit, const Problem &problem,
                                    const SolverUnderTest &solver,
                                    Warnings &warnings,
                                    Progress &progress = no_progress());

} // namespace warren
