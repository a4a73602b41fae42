#include "methods/well_mixed/ode_schemes.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solvers/time/trial_step.hpp"

namespace warren {
namespace {

// Dormand and Prince's tableau. Its last row is the solution of order 5, and
// the weights give the difference from that of order 4.
// clang-format off
constexpr std::array<double, 7> dormand_times{0, 1./5, 3./10, 4./5, 8./9, 1, 1};
constexpr std::array<std::array<double, 6>, 7> dormand_rows{{
    {},
    {1./5},
    {3./40, 9./40},
    {44./45, -56./15, 32./9},
    {19372./6561, -25360./2187, 64448./6561, -212./729},
    {9017./3168, -355./33, 46732./5247, 49./176, -5103./18656},
    {35./384, 0, 500./1113, 125./192, -2187./6784, 11./84}}};
constexpr std::array<double, 7> dormand_error_weights{
    71./57600, 0, -71./16695, 71./1920, -17253./339200, 22./525, -1./40};
// clang-format on

/// More would magnify round-off beyond the tightest tolerance.
constexpr int most_columns = 7;
/// No size is taken as smaller, so that ratios of sizes stay finite.
constexpr double least_size = 1e-280;

} // namespace

OdeSchemes::OdeSchemes(WellMixedSystem &system,
                       const std::vector<bool> &non_negative)
    : result(system.species().size() * system.width()), errors(result),
      system_(system), non_negative_(non_negative),
      n_(static_cast<int>(system.species().size())), width_(system.width()),
      state_(result), jacobian_(Matrix::Zero(n_, n_)), end_jacobian_(jacobian_),
      table_(most_columns, result) {
  stages_.fill(result);
}

const OdeSchemes::Rows &OdeSchemes::admissible(const Rows &u) {
  const Rows *chosen = &u;
  for (int s = 0; s < n_; ++s)
    if (u[s * width_] < 0 && non_negative_[s]) {
      if (std::exchange(chosen, &admissible_) == &u)
        admissible_ = u;
      admissible_[s * width_] = 0;
    }
  return *chosen;
}

void OdeSchemes::rates(double time, const Rows &u, Rows &f) {
  ++evaluations;
  system_.residual(time, admissible(u), f);
}

const OdeSchemes::Rows &OdeSchemes::start_rates(double time, const Rows &u) {
  if (!std::exchange(knows_rates_, true))
    rates(time, u, stages_[0]);
  return stages_[0];
}

void OdeSchemes::go_on_from_result() {
  stages_[0].swap(stages_[6]);
  std::swap(jacobian_, end_jacobian_);
  knows_jacobian_ = was_implicit_;
}

double OdeSchemes::blossom(const Rows &u, std::size_t k, double x, double y,
                           double z) const {
  const double first = length_ * stages_[0][k];
  const double last = length_ * stages_[6][k];
  const double change = result[k] - u[k];
  return u[k] + (first * (x + y + z) / 3 +
                 (3 * change - 2 * first - last) * (x * y + y * z + z * x) / 3 +
                 (first + last - 2 * change) * x * y * z);
}

void OdeSchemes::explicit_step(double from, double to, const Rows &u) {
  const double h = length_ = to - from;
  const std::size_t size = u.size();
  was_implicit_ = false;
  start_rates(from, u);
  const auto combine = [&]<int count>(const auto &weights, const double *base,
                                      Rows &sum) {
    std::array<const double *, count> k{};
    for (int j = 0; j < count; ++j)
      k[j] = stages_[j].data();
    for (std::size_t i = 0; i < size; ++i) {
      double rate = 0;
#pragma GCC unroll 7
      for (int j = 0; j < count; ++j)
        rate += weights[j] * k[j][i];
      sum[i] = (base != nullptr ? base[i] : 0) + h * rate;
    }
  };
  [&]<int... i>(std::integer_sequence<int, i...>) {
    ((state_.swap(result),
      combine.template operator()<i>(dormand_rows[i], u.data(), result),
      rates(i < 5 ? from + dormand_times[i] * h : to, result, stages_[i])),
     ...);
  }
  (std::integer_sequence<int, 1, 2, 3, 4, 5, 6>());
  combine.template operator()<7>(dormand_error_weights, nullptr, errors);

  // The last two stages are at one time, so they give a difference quotient.
  double rise = 0;
  double run = 0;
  for (std::size_t k = 0; k < size; k += width_) {
    const double scale =
        1 / std::max({std::abs(u[k]), std::abs(result[k]), least_size});
    rise = std::max(rise, std::abs(stages_[6][k] - stages_[5][k]) * scale);
    run = std::max(run, std::abs(result[k] - state_[k]) * scale);
  }
  stiffness = run > 0 ? h * rise / run : 0;
}

/// An entry with no bound, as that of sqrt(u) at zero, is left out.
void OdeSchemes::find_jacobian(double time, const Rows &u, Matrix &jacobian) {
  ++evaluations;
  system_.jacobian(time, admissible(u), entries_of(jacobian));
  std::ranges::replace_if(
      entries_of(jacobian),
      [](double entry) { return !(std::abs(entry) < 1e100); }, 0.0);
}

void OdeSchemes::implicit_euler(double from, double to, int parts,
                                const Rows &u, std::span<const double> sizes,
                                Rows &change) {
  const double h = (to - from) / parts;
  // Each species is measured in its own size, so that pivoting brings no
  // round-off from a large one to a small one.
  Matrix damping = Matrix::Identity(n_, n_);
  for (int s = 0; s < n_; ++s)
    for (int q = 0; q < n_; ++q)
      damping(s, q) -= h * jacobian_(s, q) * (sizes[q] / sizes[s]);
  damping = inverse(damping);
  for (int s = 0; s < n_; ++s)
    for (int q = 0; q < n_; ++q)
      damping(s, q) *= h * (sizes[s] / sizes[q]);
  ++factorisations;

  Rows &f = stages_[1];
  const auto update = [&](int first, int end) {
    for (int s = 0; s < n_; ++s) {
      const bool is_absent =
          first == 0 && state_[s * width_] == 0 && f[s * width_] == 0;
      for (int c = first, k = s * width_ + c; c < end && !is_absent; ++c, ++k) {
        for (int q = 0; q < n_; ++q)
          change[k] += damping(s, q) * f[q * width_ + c];
        state_[k] = u[k] + change[k];
      }
    }
  };
  std::ranges::fill(change, 0.0);
  state_ = u;
  for (int i = 1; i <= parts; ++i) {
    const double time = i == parts ? to : from + i * h;
    if (i == 1 || width_ == 1 || system_.uses_time())
      rates(time, state_, f);
    update(0, 1);
    // S sees the new u, since it depends on u as stiffly as on itself.
    if (width_ > 1) {
      rates(time, state_, f);
      update(1, width_);
    }
  }
}

void OdeSchemes::implicit_step(double from, double to, const Rows &u,
                               std::span<const double> sizes,
                               const std::function<bool(int order)> &is_done) {
  const double dt = length_ = to - from;
  was_implicit_ = true;
  const Rows &f = start_rates(from, u);
  if (!std::exchange(knows_jacobian_, true))
    find_jacobian(from, u, jacobian_);
  std::vector<double> scales(n_);
  for (int s = 0; s < n_; ++s)
    scales[s] = std::clamp(
        sizes[s] > 0 ? sizes[s] : dt * std::abs(f[s * width_]), 1e-140, 1e140);

  for (int j = 0; j < most_columns; ++j) {
    implicit_euler(from, to, j + 2, u, scales, table_[j]);
    for (int i = j - 1; i >= 0; --i) {
      const double weight = (i + 2.0) / (j - i);
      for (std::size_t k = 0; k < u.size(); ++k)
        table_[i][k] =
            table_[i + 1][k] + weight * (table_[i + 1][k] - table_[i][k]);
    }
    for (std::size_t k = 0; k < u.size(); ++k) {
      result[k] = u[k] + table_[0][k];
      errors[k] = table_[0][k] - table_[1][k];
    }
    if (j > 0 && is_done(j + 1))
      break;
  }

  rates(to, result, stages_[6]);
  find_jacobian(to, result, end_jacobian_);
  stiffness = 0;
  for (int s = 0, k = 0; s < n_; ++s, k += width_) {
    errors[k] = std::abs(errors[k]) +
                frozen_jacobian_error(dt, f[k], stages_[6][k], jacobian_(s, s),
                                      end_jacobian_(s, s));
    stiffness = std::max(stiffness, -dt * end_jacobian_(s, s));
  }
}

} // namespace warren
