#include "methods/common/forcing_monitor.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "symbolic/interval.hpp"
#include "symbolic/switch_times.hpp"

namespace warren {
namespace {

/// Errors of quadrature do not compound as those of growth do, so forcing may
/// have this many times the resolved phase.
constexpr double phase_allowance = 3;
constexpr int n_samples = 200;

/// The largest parts that vary with time and with nothing else.
std::vector<Expr> functions_of_time(std::span<const Expr> expressions,
                                    const Model &model) {
  std::vector<Expr> parts(expressions.begin(), expressions.end());
  for (const Expr node : nodes_of(expressions))
    if (!node.is_uniform())
      parts.insert(parts.end(), node.operands().begin(), node.operands().end());
  std::vector<Expr> functions;
  for (const Expr part : parts)
    if (part.is_uniform() && part.uses(Symbol::Kind::time))
      functions.push_back(model.with_parameter_values(part));
  return functions;
}

} // namespace

/// The range comes from times that are spread by the golden ratio, and from the
/// middles of the first pulses.
ForcingMonitor::ForcingMonitor(std::span<const Expr> expressions,
                               const Model &model, double start, double end)
    : functions_(functions_of_time(expressions, model)),
      program_(functions_, std::vector<Expr>{Symbol::time()}),
      ranges_(functions_.size()), shortest_step_(1e-9 * (end - start)) {
  if (functions_.empty())
    return;
  std::vector<double> times{start, end};
  const SwitchFinder finder(functions_, {});
  for (auto next = finder.next(start, end);
       next && times.size() < n_samples / 4;
       next = finder.next(next->after, end))
    times.push_back(next->after);
  for (int k = 0; k < n_samples; ++k)
    times.push_back(std::lerp(start, end, std::fmod(k * std::numbers::phi, 1)));

  std::vector<Interval> hulls(functions_.size(), Interval::empty());
  std::vector<double> values(functions_.size());
  for (const double time : times) {
    program_.evaluate({&time, 1}, values);
    for (std::size_t k = 0; k < values.size(); ++k)
      if (std::isfinite(values[k]))
        hulls[k] = hull(hulls[k], Interval::point(values[k]));
  }
  // A function that is constant but for round-off has no frequency.
  for (std::size_t k = 0; k < values.size(); ++k)
    ranges_[k] = hulls[k].high - hulls[k].low + 1e-6 * std::abs(hulls[k].high);
}

double ForcingMonitor::longest_step(const TrialStep &trial, double /*until*/) {
  constexpr std::array<double, 5> binomials{1, -4, 6, -4, 1};
  std::vector<double> differences(functions_.size());
  std::vector<double> values(functions_.size());
  for (int i = 0; i < 5 && !functions_.empty(); ++i) {
    const double time = std::lerp(trial.from, trial.to, i / 4.0);
    program_.evaluate({&time, 1}, values);
    for (std::size_t k = 0; k < values.size(); ++k)
      differences[k] += binomials[i] * values[k];
  }
  double roughest = 0;
  for (std::size_t k = 0; k < values.size(); ++k)
    if (std::isfinite(differences[k]))
      roughest = std::max(
          roughest, std::min(std::abs(differences[k]) / ranges_[k], 16.0));
  const double phase = 4 * std::sqrt(std::sqrt(roughest));
  return std::max(trial.length() * phase_allowance * trial.resolved_phase /
                      phase,
                  shortest_step_);
}

} // namespace warren
