#include "backward_differences.hpp"

#include <algorithm>
#include <cmath>

namespace warren {
namespace {

constexpr int steps_a_jacobian = 4;
/// By how much the solve's residual must fall. Its answer is itself small, but
/// the next guess magnifies what is left up to 31 times.
constexpr double reduction_of_a_correction = 3e-3;
/// The share of the fifth difference that counts as a step's error. With it,
/// whole runs are about as accurate as by RODASP at the same tolerance.
constexpr double error_in_a_difference = 0.6;
/// Of errors in the history, by extrapolation. On equal steps it is 63.
constexpr double most_magnification = 1000;
/// As in StepJudge.
constexpr double least_error_to_follow = 1e-140;

} // namespace

BackwardDifferences::BackwardDifferences(StageEquations &equations,
                                         const NodeLayout &layout)
    : equations_(equations), layout_(layout) {}

void BackwardDifferences::remember(double time, std::span<const double> u) {
  if (has_history())
    times_.pop_back();
  times_.push_front(time);
  std::ranges::rotate(changes_, changes_.end() - 1);
  changes_[0].resize(u.size());
  newest_.resize(u.size());
  const Multiples change{{1, u.data()}, {-1, newest_.data()}};
  const std::size_t n = layout_.n_species;
  layout_.loops.run([&](std::size_t first, std::size_t end) {
    layout_.loops.combine(change, changes_[0].data(), first, end);
    std::copy(u.data() + first * n, u.data() + end * n, &newest_[first * n]);
  });
}

BackwardDifferences::Weights
BackwardDifferences::extrapolation(std::size_t count, double time) const {
  Weights weights{};
  for (std::size_t j = 0; j < count; ++j) {
    weights[j] = 1;
    for (std::size_t k = 0; k < count; ++k)
      if (k != j)
        weights[j] *= (time - times_[k]) / (times_[j] - times_[k]);
  }
  return weights;
}

BackwardDifferences::Multiples
BackwardDifferences::with_states(Multiples terms,
                                 const Weights &weights) const {
  double older = 0;
  for (std::size_t j = order; j > 0; --j) {
    older += weights[j];
    if (older != 0)
      terms.push_back({-older, changes_[j - 1].data()});
  }
  return terms;
}

bool BackwardDifferences::can_reach(double time) const {
  double magnification = 0;
  for (const double weight : extrapolation(order + 1, time))
    magnification += std::abs(weight);
  return magnification <= most_magnification;
}

BackwardDifferences::Estimate
BackwardDifferences::measure(const Multiples &error, const Multiples &change,
                             const double *after) {
  const std::size_t n = layout_.n_species;
  residual_.resize(layout_.n_unknowns + 1);
  layout_.loops.combine(change, residual_.data());
  const std::vector<double> changes = layout_.sizes(residual_);
  double *errors = residual_.data();
  const double roughness = layout_.loops.max(
      1, [&](std::size_t first, std::size_t end, double *result) {
        layout_.loops.combine(error, errors, first, end);
        double worst = 0;
        for (std::size_t i = first * n; i < end * n; ++i) {
          if (layout_.is_fixed[i] != 0)
            errors[i] = 0;
          const double size = std::abs(errors[i]);
          const double density = std::min(newest_[i], after[i]);
          if (size > worst * density && size > least_error_to_follow)
            worst = density > 0 ? size / density : HUGE_VAL;
        }
        *result = worst;
      })[0];
  return {layout_.sizes(residual_), changes, roughness};
}

BackwardDifferences::Estimate BackwardDifferences::foresee(double dt) {
  // The fifth divided difference, times 5! dt^5.
  Weights weights{};
  for (std::size_t j = 0; j <= order; ++j) {
    weights[j] = 120 * error_in_a_difference;
    for (std::size_t k = 0; k <= order; ++k)
      if (k != j)
        weights[j] *= dt / (times_[j] - times_[k]);
  }
  return measure(with_states({{0, newest_.data()}}, weights),
                 {{dt / (times_[0] - times_[1]), changes_[0].data()}},
                 newest_.data());
}

/// The Jacobian is that of the middle of the steps which it is to serve.
void BackwardDifferences::renew_matrix(double to, double shift,
                                       std::span<const double> scales) {
  shift_ = shift;
  scales_.assign(scales.begin(), scales.end());
  if (has_jacobian()) {
    equations_.set_shift(shift);
    return;
  }
  const double middle = to + (to - times_[0]) * (steps_a_jacobian - 1) / 2;
  layout_.loops.combine(
      with_states({{1, newest_.data()}}, extrapolation(order, middle)),
      guess_.data());
  equations_.linearise(to, guess_, shift);
  uses_left_ = steps_a_jacobian;
}

std::optional<BackwardDifferences::Estimate>
BackwardDifferences::attempt(double to, std::span<const double> scales,
                             std::span<double> result) {
  for (std::vector<double> *vector : {&guess_, &slope_, &residual_})
    vector->resize(layout_.n_unknowns + 1);
  double classical_shift = 0;
  for (std::size_t j = 0; j < order; ++j)
    classical_shift += 1 / (to - times_[j]);
  // A shift 7% above the classical one would make it the scheme of order 6,
  // which is far less stable.
  const bool matrix_fits = has_jacobian() && shift_ <= 1.02 * classical_shift &&
                           shift_ >= 0.95 * classical_shift &&
                           std::ranges::equal(scales, scales_);
  equations_.begin_step(times_[0], to, scales);
  if (!matrix_fits)
    renew_matrix(to, classical_shift, scales);
  --uses_left_;

  // Newton's method starts from the polynomial through five states.
  const Weights of_guess = extrapolation(order, to);
  Weights of_slope = extrapolation(order + 1, to);
  const double all_rates = classical_shift + 1 / (to - times_[order]);
  for (std::size_t j = 0; j <= order; ++j)
    of_slope[j] = of_slope[j] * (all_rates - 1 / (to - times_[j]) - shift_) +
                  shift_ * of_guess[j];
  const Multiples guess = with_states({{1, newest_.data()}}, of_guess);
  const Multiples slope = with_states({}, of_slope);
  layout_.loops.run([&](std::size_t first, std::size_t end) {
    layout_.loops.combine(guess, guess_.data(), first, end);
    layout_.loops.combine(slope, slope_.data(), first, end);
  });
  slope_.back() = 1;
  std::vector<double> &excess = slope_;
  if (!equations_.residual(to, guess_, slope_, residual_) ||
      !equations_.solve(residual_, excess, reduction_of_a_correction))
    return {};
  layout_.loops.combine(Multiples{{1, guess_.data()}, {-1, excess.data()}},
                        result.data());

  // On equal steps the excess is the fifth difference, and this factor is one.
  // On others it follows the error of the scheme of order 4.
  const double unevenness =
      (125.0 / 12) / ((to - times_[order - 1]) * classical_shift - 1);
  return measure({{unevenness * error_in_a_difference, excess.data()}},
                 {{1, result.data()}, {-1, newest_.data()}}, result.data());
}

} // namespace warren
