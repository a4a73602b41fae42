#include "methods/common/switch_monitor.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/ranks.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/interval.hpp"

namespace warren {
namespace {

constexpr std::size_t nodes_at_once = 512;
/// A quadrature rule errs across a jump by up to about a fifth of it, and the
/// chord shows at least half of the jump.
constexpr double jump_error_constant = 0.3;
/// A crossing happens once, and so may cost this many tolerances.
constexpr double tolerances_a_crossing = 5;
/// Within a step that passes, a path bulges by less than this share of g's
/// terms. A node that is closer to a surface may have touched it.
constexpr double largest_bulge = 0.03;
/// A stiff Jacobian may fall by this factor in a step that freezes it.
constexpr double largest_fall = 1.5;
/// Of the run. A longer step could miss the first source of a new species.
constexpr double least_step_share = 1e-8;

/// As the middle of exp(-(u + 1)^2) is not, by a non-negative density.
bool is_never_met(const StateSwitch &one,
                  const std::vector<bool> &non_negative) {
  return one.kind == StateSwitch::Kind::steep && !one.is_periodic &&
         !enclose(without_modes(one.function, 0), [&](Symbol symbol) {
            return symbol.kind == Symbol::Kind::species &&
                           non_negative[symbol.index]
                       ? Interval::non_negative()
                       : Interval::everything();
          }).contains(0);
}

/// The zeros in [0, 1] of the parabola with these values at 0, 1/2 and 1.
std::vector<double> zeros_of(const std::array<double, 3> &values) {
  const auto [first, middle, last] = values;
  std::vector<double> zeros;
  const double a = 2 * (first + last) - 4 * middle;
  const double b = last - first - a;
  const double q =
      -(b + std::copysign(std::sqrt(b * b - 4 * a * first), b)) / 2;
  for (const double x : {q / a, first / q})
    if (x >= 0 && x <= 1)
      zeros.push_back(x);
  return zeros;
}

/// Bisects each half of the step in which g changes sign. If it does in
/// neither, g may still dip through zero between its three known values.
void add_crossings(const std::array<double, 3> &known,
                   const std::function<double(double)> &g,
                   std::vector<double> &crossings) {
  const std::size_t before = crossings.size();
  for (const int half : {0, 1}) {
    if ((known[half] > 0) == (known[half + 1] > 0))
      continue;
    double low = half / 2.0;
    double high = low + 0.5;
    for (int halving = 0; halving < 20; ++halving)
      ((g((low + high) / 2) > 0) == (known[half] > 0) ? low : high) =
          (low + high) / 2;
    crossings.push_back(high);
  }
  if (crossings.size() == before)
    std::ranges::copy(zeros_of(known), std::back_inserter(crossings));
}

} // namespace

std::unique_ptr<SwitchMonitor>
SwitchMonitor::if_needed(const Problem &problem, const std::vector<Expr> &rates,
                         std::span<const Expr> coefficients,
                         const Nodes &nodes) {
  const Model &model = problem.model;
  std::vector<Expr> watched = rates;
  for (const Expr coefficient : coefficients)
    watched.push_back(unprime(coefficient));
  for (Expr &expression : watched)
    expression = model.with_parameter_values(expression);
  std::vector<StateSwitch> switches = SwitchedExpressions(watched, 0).switches;
  if (switches.empty())
    return nullptr;
  const std::vector<bool> non_negative = non_negative_species(
      model, problem.domain, problem.landscape, problem.start, problem.end);
  // Finite elements ripple about zero, so that crossing is left to the
  // estimate.
  std::erase_if(switches, [&](const StateSwitch &one) {
    return !one.has_threshold || is_never_met(one, non_negative);
  });
  if (switches.empty())
    return nullptr;
  return std::make_unique<SwitchMonitor>(problem, watched, std::move(switches),
                                         nodes);
}

SwitchMonitor::SwitchMonitor(const Problem &problem,
                             const std::vector<Expr> &watched,
                             std::vector<StateSwitch> switches,
                             const Nodes &nodes)
    : n_(problem.model.species.size()), n_nodes_(nodes.count),
      tolerance_(problem.tolerance),
      shortest_step_(least_step_share * (problem.end - problem.start)),
      switches_(std::move(switches)), n_values_(n_ + watched.size()),
      functions_(watched, problem.model, nodes, nodes.all()),
      values_(functions_.program_for([&] {
        std::vector<Expr> outputs(n_);
        for (int s = 0; s < problem.model.n_species(); ++s)
          outputs[s] = derivative(watched[s], Symbol::species(s));
        outputs.insert(outputs.end(), watched.begin(), watched.end());
        return outputs;
      }())),
      guards_(functions_.program_for([&] {
        std::vector<Expr> outputs;
        for (const auto part : {&StateSwitch::function, &StateSwitch::scale})
          for (const StateSwitch &one : switches_)
            outputs.push_back(without_modes(one.*part, 0));
        return outputs;
      }())) {}

double SwitchMonitor::limit_of_ended_terms(const TrialStep &trial,
                                           std::size_t first,
                                           std::size_t count) const {
  Numbers before(n_values_ * count);
  Numbers after(before.size());
  functions_.evaluate(values_, first, count, trial.from, trial.before, before);
  functions_.evaluate(values_, first, count, trial.to, trial.after, after);
  double excess = 0;
  const double dt = trial.length();
  for (std::size_t j = 0, f = n_ * count; j < n_ * count; ++j, ++f) {
    if (!(1 + dt * std::abs(before[j]) >
          largest_fall * (1 + dt * std::abs(after[j]))) ||
        dt * before[j] > -1)
      continue;
    // What the step's linearisation removed, and the term itself did not.
    const std::size_t s = j / count;
    const std::size_t node = first + j % count;
    const double change = trial.after(node, s) - trial.before(node, s);
    const double defect =
        std::max(std::abs(before[j] * change), std::abs(after[f] - before[f]));
    excess = std::max(
        excess,
        dt * defect / (tolerances_a_crossing * tolerance_ * trial.sizes[s]));
  }
  // The term may have ended late in the step, so shorten it by stages.
  return excess > 1 ? trial.length() / std::min(excess, 4.0) : HUGE_VAL;
}

/// The error as a multiple of what is allowed, from the values at one point of
/// the step. A thin population is measured against itself, or against the level
/// to which the change in its rate would bring it.
double SwitchMonitor::excess_of(const TrialStep &trial, std::size_t node,
                                const Numbers &chord,
                                const Numbers &found) const {
  const double dt = trial.length();
  double excess = 0;
  for (std::size_t s = 0; s < n_; ++s) {
    const double gap = std::abs(found[n_ + s] - chord[n_ + s]);
    const double level = std::max(
        {std::abs(trial.before(node, s)), std::abs(trial.after(node, s)),
         gap / std::max(std::abs(found[s]), std::abs(chord[s]))});
    excess = std::max(excess, jump_error_constant * dt * gap /
                                  (1 + dt * std::abs(found[s])) /
                                  (tolerances_a_crossing * tolerance_ *
                                   std::min(level, trial.sizes[s])));
  }
  return excess;
}

double SwitchMonitor::limit_at(const TrialStep &trial, std::size_t node) {
  const double dt = trial.length();
  Numbers u(n_);
  Numbers bulge(n_);
  const auto at = [&](double x, const Program &program, std::size_t count) {
    for (std::size_t s = 0; s < n_; ++s)
      u[s] = std::lerp(trial.before(node, s), trial.after(node, s), x) +
             x * (1 - x) * bulge[s];
    Numbers outputs(count);
    functions_.evaluate(program, node, std::lerp(trial.from, trial.to, x), u,
                        outputs);
    return outputs;
  };
  // The path is a parabola, except for species whose rates are stiff.
  const Numbers first = at(0, values_, n_values_);
  const Numbers last = at(1, values_, n_values_);
  for (std::size_t s = 0; s < n_; ++s) {
    const double z = dt * (std::abs(first[s]) + std::abs(last[s])) / 4;
    const double height = dt * (first[n_ + s] - last[n_ + s]) / 2 / (1 + z * z);
    bulge[s] = std::isfinite(height) ? height : 0;
  }

  const std::size_t m = switches_.size();
  const std::array<Numbers, 3> g{at(0, guards_, 2 * m), at(0.5, guards_, 2 * m),
                                 at(1, guards_, 2 * m)};
  Numbers crossings;
  for (std::size_t k = 0; k < m; ++k) {
    const auto [low, high] = std::minmax({g[0][k], g[1][k], g[2][k]});
    if (switches_[k].is_periodic && high - low > 1)
      return 0.5 * dt / (high - low);
    const double level = switches_[k].is_periodic ? std::floor(high) : 0;
    add_crossings(
        {g[0][k] - level, g[1][k] - level, g[2][k] - level},
        [&](double x) { return at(x, guards_, 2 * m)[k] - level; }, crossings);
  }
  std::ranges::sort(crossings);

  constexpr double beside = 0.01;
  double excess = 0;
  Numbers chord(n_values_);
  for (std::size_t k = 0; k < crossings.size(); ++k) {
    const double x = crossings[k];
    const double next = crossings[std::min(k + 1, crossings.size() - 1)];
    for (const double probe : {std::max(x - beside, 0.0), x, (x + next) / 2,
                               std::min(x + beside, 1.0)}) {
      const Numbers found = at(probe, values_, n_values_);
      for (std::size_t i = 0; i < n_values_; ++i)
        chord[i] = std::lerp(first[i], last[i], probe);
      excess = std::max(excess, excess_of(trial, node, chord, found));
      for (std::size_t i = 2 * n_; i < n_values_; ++i)
        if (std::abs(found[i] - chord[i]) >
            std::abs(last[i] - first[i]) + 0.1 * std::abs(chord[i]))
          excess = std::max(excess, 1 / std::max(probe, beside));
    }
  }
  return excess > 0 ? dt * std::max(1 / excess, crossings[0]) : HUGE_VAL;
}

double SwitchMonitor::limit_of_crossings(const TrialStep &trial,
                                         std::size_t first, std::size_t count) {
  const std::size_t m = switches_.size();
  Numbers before(2 * m * count);
  Numbers after(before.size());
  functions_.evaluate(guards_, first, count, trial.from, trial.before, before);
  functions_.evaluate(guards_, first, count, trial.to, trial.after, after);
  std::vector<char> is_near(count);
  for (std::size_t k = 0; k < m; ++k)
    for (std::size_t i = 0, j = k * count; i < count; ++i, ++j) {
      const double level = switches_[k].is_periodic ? std::round(after[j]) : 0;
      const double g0 = before[j] - level;
      const double g1 = after[j] - level;
      const double reach = std::min(largest_bulge * after[m * count + j],
                                    // A node that is at rest has no bulge.
                                    1e6 * std::abs(g1 - g0));
      if ((g0 > 0) != (g1 > 0) ||
          std::min(std::abs(g0), std::abs(g1)) < reach ||
          (switches_[k].is_periodic && std::abs(g1 - g0) >= 0.5))
        is_near[i] = 1;
    }
  double longest = HUGE_VAL;
  for (std::size_t i = 0; i < count; ++i)
    if (is_near[i] != 0)
      longest = std::min(longest, limit_at(trial, first + i));
  return longest;
}

double SwitchMonitor::longest_step(const TrialStep &trial, double /*until*/) {
  double longest = HUGE_VAL;
  for (std::size_t first = 0; first < n_nodes_; first += nodes_at_once) {
    const std::size_t count = std::min(nodes_at_once, n_nodes_ - first);
    if (!switches_.empty())
      longest = std::min(longest, limit_of_crossings(trial, first, count));
    else
      longest = std::min(longest, limit_of_ended_terms(trial, first, count));
  }
  return std::max(ranks::min(longest), shortest_step_);
}

} // namespace warren
