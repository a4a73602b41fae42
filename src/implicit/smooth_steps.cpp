#include "smooth_steps.hpp"

#include <algorithm>
#include <cmath>

namespace warren {
namespace {

/// So many steps cost about as much as one of RODASP. Beginning has its own
/// cost, and so must promise more.
constexpr double steps_worth_a_rival = 3.7;
constexpr double steps_worth_beginning = 2.7;
/// The first steps may be shorter than that.
constexpr int steps_to_settle = 14;
/// Then a Rosenbrock step shows how long its own steps could be by now.
constexpr int most_steps_in_a_row = 40;
/// For the same error in the speed of an invasion as RODASP's.
constexpr double share_of_thin_growth = 0.35;
constexpr double most_roughness = 0.1;

double ideal_factor(double error) {
  return 0.9 * std::pow(error, -1.0 / BackwardDifferences::order);
}

} // namespace

SmoothSteps::SmoothSteps(StageEquations &equations, const NodeLayout &layout,
                         StepJudge &judge)
    : equations_(equations), judge_(judge), scheme_(equations, layout) {}

void SmoothSteps::restart() {
  scheme_.forget();
  wanted_ = 0;
}

/// Each failure doubles the wait for the next try.
void SmoothSteps::rest() {
  wanted_ = 0;
  steps_of_rest_ = 4 << std::min(failures_++, 20);
}

/// The worst error as a multiple of what is allowed.
double SmoothSteps::weigh(double time, double dt,
                          const BackwardDifferences::Estimate &estimate) {
  return std::max(
      {judge_.weigh(time, dt, estimate.errors, judge_.sizes()),
       judge_.weigh_motion(estimate.errors, estimate.changes, 1e-11),
       estimate.roughness / most_roughness});
}

/// Equal steps of at most `dt`, which can follow an invasion.
double SmoothSteps::fit(double dt, double remaining, const Rival &rival) const {
  if (const double growth = equations_.growth_when_thin(); growth > 0)
    dt = std::min(dt, share_of_thin_growth * rival.thin_growth / growth);
  return remaining / std::ceil(remaining / dt * (1 - 1e-9));
}

bool SmoothSteps::begin(double time, double remaining, const Rival &rival) {
  const double error = weigh(time, rival.step, scheme_.foresee(rival.step));
  if (!std::isfinite(error))
    return false;
  const double dt =
      fit(rival.step * std::min(ideal_factor(error), 1.0), remaining, rival);
  if (dt * steps_worth_beginning < rival.step || !scheme_.can_reach(time + dt))
    return false;
  // The history's long steps magnify the error of the first few.
  wanted_ = dt < 0.9 * rival.step ? dt / 2 : dt;
  steps_in_a_row_ = 0;
  scheme_.forget_jacobian();
  return true;
}

/// A change of step costs a matrix, so it waits for the next Jacobian unless it
/// is urgent.
void SmoothSteps::learn(double dt, double error) {
  const double factor = ideal_factor(error);
  if (factor > 0.95 && scheme_.has_jacobian())
    return;
  // A step that was short only to land on time says little about longer ones.
  wanted_ = factor < 1 ? dt * factor
                       : std::clamp(dt * std::min(factor, 2.1), wanted_,
                                    1.5 * wanted_);
}

std::optional<double> SmoothSteps::step(double time, double until,
                                        const Rival &rival,
                                        std::span<const double> u,
                                        std::span<const double> scales,
                                        std::span<double> result) {
  // Other solvers spread their error over thin populations, or are direct.
  if (!equations_.solver().is_sweeping()) {
    restart();
    return {};
  }
  scheme_.remember(time, u);
  steps_of_rest_ = std::max(steps_of_rest_ - 1, 0);
  const double remaining = until - time;
  if (!scheme_.has_history() || steps_of_rest_ > 0 ||
      (wanted_ == 0 && !begin(time, remaining, rival)))
    return {};
  if (++steps_in_a_row_ % most_steps_in_a_row == 0) {
    failures_ = 0;
    scheme_.forget_jacobian();
    return {};
  }

  const bool is_settled = steps_in_a_row_ > steps_to_settle;
  for (int round = 0; round < 2; ++round) {
    const double dt = fit(wanted_, remaining, rival);
    if (dt * steps_worth_a_rival * (is_settled ? 1 : 3) < rival.step ||
        dt < 1e6 * judge_.shortest_step(time))
      break;
    const double to = dt >= remaining ? until : std::min(time + dt, until);
    if (!scheme_.can_reach(to))
      break;
    const auto estimate = scheme_.attempt(to, scales, result);
    if (!estimate)
      break;
    const double error = weigh(time, dt, *estimate);
    if (!std::isfinite(error))
      break;
    learn(dt, error);
    if (error <= 1)
      return to;
    scheme_.forget_jacobian();
  }
  rest();
  return {};
}

} // namespace warren
