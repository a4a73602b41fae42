#include "studies/fit/extrapolation.hpp"

#include <algorithm>
#include <cmath>

namespace warren::inference {
namespace {

constexpr int most_columns = 7;

/// Whether the rates jump or kink at some density.
bool breaks_with_state(std::span<const Expr> rates) {
  return std::ranges::any_of(nodes_of(rates), [](Expr node) {
    const Op op = node.op();
    return node.uses(Symbol::Kind::species) &&
           ((op >= Op::less && op <= Op::greater_equal) || op == Op::floor ||
            op == Op::mod || op == Op::min || op == Op::max || op == Op::abs);
  });
}

} // namespace

Extrapolation::Extrapolation(std::span<const Expr> rates, int n_parameters,
                             int n_directions, std::vector<double> least_sizes,
                             double span)
    : n_(static_cast<int>(rates.size())), width_(1 + n_directions),
      has_breaks_(breaks_with_state(rates)),
      rates_(rates, n_, n_parameters, n_directions),
      slopes_(rates, n_, n_parameters, n_),
      least_sizes_(std::move(least_sizes)), span_(span), jacobian_(n_, n_),
      first_slope_(rates.size() * width_), slope_(first_slope_),
      change_(first_slope_), earlier_change_(first_slope_),
      stage_(first_slope_), unit_rows_(rates.size() * (n_ + 1)),
      table_(most_columns, first_slope_) {
  for (int s = 0; s < n_; ++s)
    unit_rows_[s * (n_ + 1) + 1 + s] = 1;
}

void Extrapolation::begin(std::span<const double> parameters,
                          std::span<const double> slopes, double tolerance,
                          int most_steps) {
  rates_.set_parameters(parameters, width_ > 1 ? slopes : slopes.first(0));
  slopes_.set_parameters(parameters);
  tolerance_ = tolerance;
  steps_left_ = most_steps;
  step_ = span_ / 20;
  is_stiff_ = false;
  travel_.assign(n_, 0);
  work_ += 5000; // With the optimiser's algebra, which follows most passes.
}

void Extrapolation::rates(double time, const Rows &state, Rows &result) {
  rates_.evaluate(time, state, result);
  work_ += 5 * rates_.cost() + 3 * n_ * width_;
}

/// z_1 = z_0 + h f(z_0), z_(i+1) = z_(i-1) + 2 h f(z_i). Only z - z_0 is kept,
/// which has less round-off.
void Extrapolation::midpoint_rule(double from, double to, int parts,
                                  const Rows &state) {
  const double h = (to - from) / parts;
  for (std::size_t k = 0; k < state.size(); ++k) {
    earlier_change_[k] = 0;
    change_[k] = h * first_slope_[k];
    stage_[k] = state[k] + change_[k];
  }
  for (int i = 1; i < parts; ++i) {
    rates(from + i * h, stage_, slope_);
    change_.swap(earlier_change_);
    for (std::size_t k = 0; k < state.size(); ++k) {
      change_[k] += 2 * h * slope_[k];
      stage_[k] = state[k] + change_[k];
    }
  }
  if (!has_breaks_)
    return;
  // So far the ends of the step have no weight, and every column would miss a
  // break close to one. Gragg's smoothing gives them the trapezium's.
  rates(to, stage_, slope_);
  for (std::size_t k = 0; k < state.size(); ++k)
    change_[k] = (change_[k] + earlier_change_[k] + h * slope_[k]) / 2;
}

/// (I - h J)(z_(i+1) - z_i) = h f(t_(i+1), z_i)
void Extrapolation::implicit_euler(double from, double to, int parts,
                                   const Rows &state) {
  const double h = (to - from) / parts;
  const Matrix damping =
      inverse(plus_multiple(identity_matrix(n_), -h, jacobian_));
  work_ += 500 + n_ * n_ * (n_ + parts * width_);
  std::ranges::fill(change_, 0.0);
  for (int i = 1; i <= parts; ++i) {
    for (std::size_t k = 0; k < state.size(); ++k)
      stage_[k] = state[k] + change_[k];
    rates(i == parts ? to : from + i * h, stage_, slope_);
    for (int s = 0; s < n_; ++s)
      for (int q = 0; q < n_; ++q) {
        // Pivoting must not bring round-off to a species that is absent.
        const bool is_absent =
            stage_[s * width_] == 0 && slope_[s * width_] == 0;
        const double weight = h * damping(s, q);
        for (int c = is_absent ? 1 : 0; c < width_; ++c)
          change_[s * width_ + c] += weight * slope_[q * width_ + c];
      }
  }
}

/// The error of a density is relative to its present size, since a rare species
/// may come back. A step too short to matter, as at a kink, is excused that.
double Extrapolation::error_ratio(const Rows &state, double step) const {
  const double floor = step < 1e-9 * span_ ? 1 : tolerance_ * tolerance_;
  double worst = 0;
  for (int s = 0; s < n_; ++s) {
    double size = floor * least_sizes_[s];
    double slope_error = 0;
    for (int c = 0, k = s * width_; c < width_; ++c, ++k) {
      const double error = std::abs(table_[0][k] - table_[1][k]);
      if (!std::isfinite(error))
        return HUGE_VAL;
      size = std::max(size, std::abs(state[k]));
      size = std::max(size, std::abs(state[k] + table_[0][k]));
      if (c == 0)
        worst = std::max(worst, error / size);
      else
        slope_error = std::max(slope_error, error);
    }
    worst = std::max(worst, 0.01 * slope_error / size);
  }
  // Across a break, the columns agree far better than they are right.
  const double distrust = has_breaks_ && tolerance_ < 1e-7 ? 100 : 1;
  return distrust * worst / tolerance_;
}

/// Adds columns to the table until two agree, and proposes the next step.
bool Extrapolation::attempt(double from, double to, const Rows &state) {
  const int columns = tolerance_ > 1e-7 ? 4 : is_stiff_ ? most_columns : 5;
  const auto parts = [&](int j) { return is_stiff_ ? j + 2 : 2 * j + 2; };
  if (!is_stiff_)
    rates(from, state, first_slope_);
  double error = HUGE_VAL;
  int j = 0;
  for (; j < columns && error > 1; ++j) {
    if (is_stiff_)
      implicit_euler(from, to, parts(j), state);
    else
      midpoint_rule(from, to, parts(j), state);
    table_[j] = change_;
    for (int i = j - 1; i >= 0; --i) {
      // The midpoint rule's error has only even powers of h.
      const double ratio = static_cast<double>(parts(j)) / parts(i);
      const double weight = 1 / ((is_stiff_ ? ratio : ratio * ratio) - 1);
      for (std::size_t k = 0; k < state.size(); ++k)
        table_[i][k] =
            table_[i + 1][k] + weight * (table_[i + 1][k] - table_[i][k]);
    }
    if (j > 0)
      error = error_ratio(state, to - from);
  }
  const double order = is_stiff_ ? j : 2 * j - 1;
  const double growth = std::clamp(0.8 * std::pow(error, -1 / order),
                                   j < columns ? 1.5 : 0.1, 5.0);
  // A step that was cut short says little about the next.
  const bool was_cut = error <= 1 && to - from < 0.99 * step_;
  step_ = std::max(was_cut ? step_ : 0, growth * (to - from));
  return error <= 1;
}

/// Accuracy alone keeps an explicit step under the time of relaxation.
void Extrapolation::choose_scheme(double time, const Rows &state) {
  for (int s = 0; s < n_; ++s)
    unit_rows_[s * (n_ + 1)] = state[s * width_];
  Rows slopes(unit_rows_.size());
  slopes_.evaluate(time, unit_rows_, slopes);
  double fastest = 0;
  for (int s = 0; s < n_; ++s) {
    for (int q = 0; q < n_; ++q) {
      const double slope = slopes[s * (n_ + 1) + 1 + q];
      jacobian_(s, q) = std::abs(slope) < 1e30 / span_ ? slope : 0;
    }
    fastest = std::max(fastest, -jacobian_(s, s));
  }
  is_stiff_ = step_ * fastest > (is_stiff_ ? 1 : 2);
}

bool Extrapolation::advance(double &time, double until, Rows &state) {
  for (int tries = 1; time < until; ++tries) {
    if (--steps_left_ < 0 || time + step_ == time || step_ < 1e-30 * span_)
      return false;
    if (is_stiff_ || tries % 16 == 0)
      choose_scheme(time, state);
    const double to = time + 1.05 * step_ >= until ? until : time + step_;
    if (!attempt(time, to, state))
      continue;
    time = to;
    for (std::size_t k = 0; k < state.size(); ++k)
      state[k] += table_[0][k];
    for (int s = 0; s < n_; ++s)
      travel_[s] += std::abs(table_[0][s * width_]);
  }
  return true;
}

} // namespace warren::inference
