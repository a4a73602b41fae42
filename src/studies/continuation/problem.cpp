#include "studies/continuation/problem.hpp"

#include <algorithm>
#include <numeric>

#include "studies/equilibria/differentiability.hpp"
#include "studies/equilibria/signed_species.hpp"
#include "symbolic/derivative.hpp"

namespace warren::continuation {
namespace {

constexpr double totals_difference = 1e-5; ///< In units of p.

/// Each with a first weight of 1, so that they vary smoothly.
std::vector<ConservedTotal> normalised(std::vector<ConservedTotal> totals) {
  for (ConservedTotal &total : totals) {
    const double first = total.weights[present_in(total.weights).front()];
    total.weights = times(1 / first, total.weights);
    total.value /= first;
  }
  return totals;
}

double excess(const ConservedTotal &total, std::span<const double> u) {
  return dot(total.weights, u) - total.value;
}

/// A rate above that of any of the Jacobian's own modes, in any units.
double fast_rate(const Matrix &jacobian) {
  double sum = 0;
  for (int i = 0; i < jacobian.rows(); ++i)
    for (int j = 0; j < jacobian.rows(); ++j)
      sum += std::sqrt(std::abs(jacobian(i, j) * jacobian(j, i)));
  return sum > 0 ? 4 * sum : 1;
}

} // namespace

double dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double largest(std::span<const double> a) {
  double most = 0;
  for (const double x : a) {
    if (std::isnan(x))
      return x;
    most = std::max(most, std::abs(x));
  }
  return most;
}

Vector plus(Vector a, double factor, std::span<const double> b) {
  for (std::size_t i = 0; i < a.size(); ++i)
    a[i] += factor * b[i];
  return a;
}

Vector times(double factor, Vector a) {
  for (double &x : a)
    x *= factor;
  return a;
}

Group present_in(std::span<const double> state) {
  Group present;
  for (int s = 0; s < std::ssize(state); ++s)
    if (state[s] != 0)
      present.push_back(s);
  return present;
}

Problem::Problem(const WellMixed &model, int parameter, double low, double high,
                 Progress &progress)
    : low(low), high(high), given(model.model().parameters[parameter].value),
      typical(model.initial_state()), progress(progress), model_(model),
      parameter_(parameter) {
  for (double &density : typical)
    density = density != 0 ? std::abs(density) : 1;
  find_signed_species();

  // Two values that are unlikely to be special tell which totals always hold.
  totals_ =
      normalised(model_at(std::lerp(low, high, 0.3819)).conserved_totals());
  const auto others =
      normalised(model_at(std::lerp(low, high, 0.7071)).conserved_totals());
  weights_vary_ = !std::ranges::equal(
      totals_, others, {}, &ConservedTotal::weights, &ConservedTotal::weights);

  const Symbol varied = Symbol::parameter(parameter);
  for (const Expr rate : model_.rate_expressions())
    rates_.push_back(
        substitute(model_.in_terms_of(parameter, rate), [&](Symbol symbol) {
          return symbol.kind == Symbol::Kind::parameter && symbol != varied
                     ? Expr(model_.model().parameters[symbol.index].value)
                     : Expr(symbol);
        }));
  std::vector<Expr> inputs;
  std::vector<Expr> outputs = rates_;
  for (int s = 0; s < n_species(); ++s) {
    inputs.emplace_back(Symbol::species(s));
    outputs.push_back(derivative(rates_[s], varied));
    for (int q = 0; q < n_species(); ++q)
      jacobian_.push_back(derivative(rates_[s], Symbol::species(q)));
  }
  inputs.emplace_back(varied);
  outputs.insert(outputs.end(), jacobian_.begin(), jacobian_.end());
  program_.emplace(outputs, inputs);
  tape_.emplace(rates_);
  inputs_.resize(inputs.size());
  outputs_.resize(outputs.size());
}

void Problem::find_signed_species() {
  constexpr int samples = 8;
  is_signed_ = species_that_may_go_negative(model_);
  for (int k = 0; k <= samples; ++k) {
    const double share = std::clamp(1.0 * k / samples, 1e-6, 1 - 1e-6);
    const std::vector<bool> here =
        species_that_may_go_negative(model_at(std::lerp(low, high, share)));
    for (int s = 0; s < n_species(); ++s)
      is_signed_[s] = is_signed_[s] || here[s];
  }
}

Group Problem::active_in(std::span<const double> state) const {
  Group active;
  for (int s = 0; s < n_species(); ++s)
    if (!is_absent(state, s))
      active.push_back(s);
  return active;
}

Vector Problem::round_off(Vector u, double p) const {
  u.push_back(p);
  return tape_->round_off(u);
}

Vector Problem::sides(Vector u, double p) const {
  u.push_back(p);
  return tape_->sides(u);
}

bool Problem::is_differentiable(const Vector &u, double p) const {
  const WellMixed &model = model_at(p);
  return (sides(u, p).empty() && model.is_smooth_at(u)) ||
         is_differentiable_at(model, u);
}

double Problem::resolution(double p) const {
  return 1e-7 * unit(p) + 1e-13 * std::abs(p) + 1e-15 * (high - low);
}

const WellMixed &Problem::model_at(double p) const {
  model_.set_parameter(parameter_, p);
  return model_;
}

void Problem::linearise(std::span<const double> u, double p,
                        Linearisation &result) const {
  const int n = n_species();
  std::ranges::copy(u, inputs_.begin());
  inputs_.back() = p;
  program_->evaluate(inputs_, outputs_);
  const auto jacobian = outputs_.begin() + n + n;
  result.f.assign(outputs_.begin(), outputs_.begin() + n);
  result.f_p.assign(outputs_.begin() + n, jacobian);
  result.jacobian = Matrix::Map(&*jacobian, n, n);

  if (!std::isfinite(largest(outputs_)) && std::ranges::count(u, 0.0) > 0) {
    // The model takes the limits of u log(u) and the like.
    const double dp = 1e-6 * unit(p);
    const Vector above = model_at(p + dp).rates(u);
    result.f = model_at(p).rates(u);
    result.jacobian = model_.jacobian(u);
    for (int s = 0; s < n; ++s)
      if (!std::isfinite(result.f_p[s]))
        result.f_p[s] = (above[s] - result.f[s]) / dp;
  }
  if (!totals_.empty())
    restore_totals(u, p, result);
}

Linearisation Problem::linearise(std::span<const double> u, double p) const {
  Linearisation result;
  linearise(u, p, result);
  return result;
}

std::vector<ConservedTotal> Problem::totals_at(double p) const {
  const WellMixed &model = model_at(p);
  if (weights_vary_)
    return normalised(model.conserved_totals());
  std::vector<ConservedTotal> totals = totals_;
  const Vector initial = model.initial_state();
  for (ConservedTotal &total : totals)
    total.value = dot(total.weights, initial);
  return totals;
}

void Problem::restore_totals(std::span<const double> u, double p,
                             Linearisation &result) const {
  const double dp = totals_difference * unit(p);
  if (p != cached_value_) {
    cached_value_ = p;
    here_ = totals_at(p);
    below_ = totals_at(p - dp);
    above_ = totals_at(p + dp);
  }
  const int m = n_totals();
  if (std::ssize(here_) != m || std::ssize(below_) != m ||
      std::ssize(above_) != m) {
    result.f[0] = NAN; // No branch passes a value with other totals.
    return;
  }

  Matrix weights = Matrix::Zero(m, n_species());
  Matrix shares = Matrix::Zero(n_species(), m);
  Vector excesses;
  Vector drifts;
  for (int k = 0; k < m; ++k) {
    for (int s = 0; s < n_species(); ++s) {
      weights(k, s) = here_[k].weights[s];
      shares(s, k) = weights(k, s) * (std::abs(u[s]) + 1e-100);
    }
    excesses.push_back(excess(here_[k], u));
    drifts.push_back((excess(above_[k], u) - excess(below_[k], u)) / (2 * dp));
  }
  Matrix spread = shares * inverse(weights * shares);
  if (!spread.allFinite())
    spread = shares * pseudo_inverse(weights * shares);
  const double gamma = fast_rate(result.jacobian);
  result.f = plus(result.f, -gamma, matvec(spread, excesses));
  result.f_p = plus(result.f_p, -gamma, matvec(spread, drifts));
  result.jacobian -= gamma * Matrix(spread * weights);
}

std::vector<Group> Problem::blocks(const Group &present) const {
  const int n = n_species();
  const auto is_present = [&](int s) {
    return std::ranges::binary_search(present, s);
  };
  const auto on_face = [&](Symbol symbol) {
    return symbol.kind == Symbol::Kind::species && !is_present(symbol.index)
               ? Expr(0.0)
               : Expr(symbol);
  };
  Matrix links = Matrix::Zero(n, n);
  for (int s = 0; s < n; ++s)
    for (int q = 0; q < n; ++q) {
      const bool by_totals =
          !totals_.empty() && (is_present(s) || !is_present(q));
      if (by_totals || !substitute(jacobian_[s * n + q], on_face).is(0))
        links(s, q) = 1;
    }
  return irreducible_blocks(links);
}

double Problem::unit(double p) const {
  const double width = high - low;
  double least = low > 0 || high < 0 ? 0 : 1e-4 * width;
  if (given != 0)
    least = std::min(least, std::max(std::abs(given), 1e-9 * width));
  return 1 / (16 / width + 1 / (std::abs(p) + least));
}

Vector Problem::sizes(std::span<const double> state) const {
  Vector sizes = typical;
  for (const int s : present_in(state))
    sizes[s] =
        is_signed_[s] ? std::hypot(state[s], typical[s]) : std::abs(state[s]);
  return sizes;
}

} // namespace warren::continuation
