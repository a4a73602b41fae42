#include "methods/common/growth_monitor.hpp"

#include <algorithm>
#include <cmath>

#include "base/random.hpp"
#include "base/ranks.hpp"
#include "base/snapshot.hpp"
#include "methods/well_mixed/dual_program.hpp"
#include "solvers/dense/dense.hpp"

namespace warren {
namespace {

/// All nodes are sampled if there are under twice as many.
constexpr std::int64_t sample_size = 1024;
/// A survey of the sample costs about as much as a step on this many times its
/// nodes.
constexpr int longest_survey_interval = 8;
/// The e-foldings below a species' size from which a mode counts in full. A
/// shallower one has fewer in which to gather errors unseen.
constexpr double full_depth = 30;
/// An oscillation below this share of the densities is lost in round-off.
constexpr double least_amplitude = 1e-11;
/// A decline is an extinction that need not be timed if it would make this many
/// e-foldings before the next stop, and this many over the whole run.
constexpr double most_e_foldings = 300;
constexpr double most_e_foldings_a_run = 2e4;

/// The numbers of the nodes at which each part of the rates that varies with
/// place alone is least and greatest.
std::vector<double> extreme_nodes(const std::vector<Expr> &rates,
                                  const Problem &problem, const Nodes &nodes) {
  std::vector<Expr> parts;
  for (const Expr node : nodes_of(rates))
    for (const Expr part : node.operands())
      if (node.uses(Symbol::Kind::species) && is_about_place(part))
        parts.insert(parts.end(), {part, -part});
  if (parts.empty())
    return {};
  const NodeFunctions functions(parts, problem.model, nodes, nodes.all());
  const Program program = functions.program_for(parts);
  std::vector<std::pair<double, double>> best(parts.size(), {-HUGE_VAL, -1});
  constexpr std::size_t at_once = 512;
  const double unused_density = 0;
  for (std::size_t first = 0; first < nodes.count; first += at_once) {
    const std::size_t count = std::min(at_once, nodes.count - first);
    std::vector<double> values(parts.size() * count);
    functions.evaluate(program, first, count, problem.start, {&unused_density},
                       values);
    for (std::size_t k = 0, j = 0; k < parts.size(); ++k)
      for (std::size_t i = first; i < first + count; ++i, ++j)
        if (values[j] >= best[k].first)
          best[k] = std::max(best[k],
                             {values[j], static_cast<double>(nodes.number(i))});
  }
  std::vector<double> numbers;
  for (const auto &[value, number] : best)
    numbers.push_back(ranks::max(value == ranks::max(value) ? number : -1.0));
  return numbers;
}

std::vector<std::size_t> sample_of(const std::vector<Expr> &rates,
                                   const Problem &problem, const Nodes &nodes) {
  const auto stride = static_cast<std::uint64_t>(
      std::max<std::int64_t>(1, nodes.count_on_all_ranks / sample_size));
  const std::vector<double> extremes = extreme_nodes(rates, problem, nodes);
  std::vector<std::size_t> sample;
  for (std::size_t node = 0; node < nodes.count; ++node)
    if (const std::int64_t number = nodes.number(node);
        mix(0, number) <= UINT64_MAX / stride ||
        std::ranges::count(extremes, static_cast<double>(number)) > 0)
      sample.push_back(node);
  return sample;
}

/// Whether growth per head may have no bound, as with sqrt(u).
bool has_roots(const std::vector<Expr> &rates, const Model &model) {
  return std::ranges::any_of(nodes_of(rates), [&](Expr node) {
    if (!node.uses(Symbol::Kind::species) || node.op() != Op::pow)
      return node.op() == Op::sqrt && node.uses(Symbol::Kind::species);
    const Expr power = model.with_parameter_values(node.operand(1));
    return !power.is_constant() || std::abs(power.value()) < 1;
  });
}

/// The error of a scheme of order 4 goes as the fourth power of the phase.
double weight_of_depth(double share) {
  return std::sqrt(
      std::sqrt(std::clamp(-std::log(share) / full_depth, 0.0, 1.0)));
}

std::vector<Complex> quick_eigenvalues(const Matrix &a) {
  if (a.rows() == 1)
    return {a(0, 0)};
  if (a.rows() > 2)
    return eigenvalues(a);
  const double mean = (a(0, 0) + a(1, 1)) / 2;
  const double gap = (a(0, 0) - a(1, 1)) / 2;
  const Complex root = std::sqrt(Complex(gap * gap + a(0, 1) * a(1, 0)));
  return {mean + root, mean - root};
}

} // namespace

GrowthMonitor::GrowthMonitor(const Problem &problem,
                             const std::vector<Expr> &rates, const Nodes &nodes)
    : n_(problem.model.n_species()), span_(problem.end - problem.start),
      least_share_(has_roots(rates, problem.model) ? problem.tolerance : 0),
      sample_(sample_of(rates, problem, nodes)),
      functions_(rates, problem.model, nodes, sample_),
      program_(functions_.program_for([&] {
        std::vector<Expr> outputs = flat_jacobian(rates);
        outputs.insert(outputs.begin(), rates.begin(), rates.end());
        return outputs;
      }())),
      before_{std::vector<double>(n_),
              std::vector<double>(rates.size() * (1 + rates.size()))},
      after_(before_) {
  Matrix dependence = Matrix::Zero(n_, n_);
  for (int s = 0; s < n_; ++s)
    for (const Symbol symbol : symbols_of(rates[s]))
      if (symbol.kind == Symbol::Kind::species)
        dependence(s, symbol.index) = 1;
  blocks_ = irreducible_blocks(dependence);
  for (const std::size_t node : sample_)
    numbers_.push_back(nodes.number(node));
  is_forced_ = std::ranges::any_of(
      rates, [](Expr f) { return f.uses(Symbol::Kind::time); });
  survey_interval_ = static_cast<int>(
      std::clamp<std::int64_t>(nodes.count_on_all_ranks / 32, 1,
                               is_forced_ ? 2 : longest_survey_interval));
}

void GrowthMonitor::checkpoint(Snapshot &snapshot) {
  snapshot.keep("steps_to_survey", steps_to_survey_);
  snapshot.keep("surveyed_step", surveyed_step_);
  snapshot.keep("fastest_decay", fastest_decay_);
  snapshot.keep("most_demanding", most_demanding_);
}

/// The rate of the fastest mode that counts, among species that affect one
/// another.
double GrowthMonitor::of_block(const std::vector<int> &block,
                               const TrialStep &trial, double to_beat) const {
  const double dt = trial.length();
  const auto m = static_cast<int>(block.size());
  Matrix a = Matrix::Zero(m, m);
  double motion = 0;     // Relative to the species' sizes.
  double speed = 0;      // f, relative to the densities here.
  double turning = 0;    // Its change, likewise.
  double free_share = 1; // Of f, that movement does not undo.
  double bound = 0;      // Gershgorin's, on |lambda|.
  for (int i = 0; i < m; ++i) {
    const int s = block[i];
    if (trial.sizes[s] == 0)
      continue;
    double turnover = 0;
    double row = 0;
    for (int j = 0; j < m; ++j) {
      a(i, j) = trial.sizes[block[j]] > 0 ? jacobian(s, block[j]) : 0;
      turnover += std::abs(a(i, j) * after_.u[block[j]]);
      row += std::sqrt(std::abs(a(i, j) * jacobian(block[j], s)));
    }
    bound = std::max(bound, m <= 2 ? row : HUGE_VAL);
    const double f0 = before_.values[s];
    const double f1 = after_.values[s];
    const double change = std::abs(after_.u[s] - before_.u[s]);
    motion = std::max(motion, change / trial.sizes[s]);
    if (const double push = std::min(std::abs(f0), std::abs(f1));
        (f0 > 0) == (f1 > 0) && push > 1e-3 * turnover)
      free_share = std::min(free_share, 2 * change / (dt * push));
    if (const double here = std::abs(after_.u[s]) + change; here > 0) {
      speed = std::max({speed, std::abs(f0) / here, std::abs(f1) / here});
      turning = std::max(turning, std::abs(f1 - f0) / here);
    }
  }
  // The margin covers round-off, so that the order of the nodes cannot matter.
  if (1.001 * bound <= to_beat)
    return 0;

  double fastest = 0;
  for (const Complex lambda : quick_eigenvalues(a)) {
    double rate = std::abs(lambda);
    const double weight = weight_of_depth(motion / (rate * dt));
    if (lambda.real() > 0)
      rate *= free_share;
    else if (-lambda.real() < std::abs(lambda.imag()) &&
             speed > least_amplitude * rate)
      rate = std::min(rate, 2 * turning / (dt * speed));
    else
      continue;
    fastest = std::max(fastest, weight * rate);
  }
  return fastest;
}

/// The rate at which a thin population declines by its own kinetics.
double GrowthMonitor::of_decline(int s, const TrialStep &trial,
                                 double until) const {
  const double u = before_.u[s];
  if (!(u > 1e-130 && u > after_.u[s]))
    return 0;
  const double seen = std::log(u / std::max(after_.u[s], 0.0)) / trial.length();
  const double rate = std::min(-before_.values[s] / u, -2 * jacobian(s, s));
  if (rate * (until - trial.from) > most_e_foldings &&
      rate * span_ > most_e_foldings_a_run)
    return 0;
  return std::min(rate, 2 * seen) * weight_of_depth(u / trial.sizes[s]);
}

/// A growth rate r(t) that passes zero still has the rate sqrt(|dr/dt|).
double GrowthMonitor::of_season(int s, const TrialStep &trial) const {
  const double first = before_.values[n_ * (1 + s) + s];
  const double dt = trial.length();
  const bool is_stiff = dt * std::max(first, jacobian(s, s)) < -1;
  if (!is_forced_ || is_stiff || !(before_.u[s] > 0))
    return 0;
  return 1.5 * std::sqrt(std::abs(jacobian(s, s) - first) / dt) *
         weight_of_depth(before_.u[s] / trial.sizes[s]);
}

double GrowthMonitor::demand_at(std::size_t index, const TrialStep &trial,
                                double until, double to_beat) {
  const auto load = [&](End &end, const StateView &state, double time) {
    for (int s = 0; s < n_; ++s) {
      end.u[s] = state(sample_[index], s);
      if (const double least = least_share_ * trial.sizes[s];
          std::abs(end.u[s]) < least)
        end.u[s] = least;
    }
    functions_.evaluate(program_, index, time, end.u, end.values);
    std::ranges::replace_if(
        end.values, [](double value) { return !std::isfinite(value); }, 0.0);
  };
  load(before_, trial.before, trial.from);
  load(after_, trial.after, trial.to);
  double rate = 0;
  for (int s = 0; s < n_; ++s)
    rate = std::max({rate, of_decline(s, trial, until), of_season(s, trial)});
  // A step that is far too long turns growth into a negative density.
  for (int s = 0; s < n_; ++s)
    if (before_.u[s] > 0 && trial.after(sample_[index], s) <= 0)
      rate = std::max(rate, before_.values[n_ * (1 + s) + s]);
  for (const std::vector<int> &block : blocks_)
    rate = std::max(rate, of_block(block, trial, to_beat));
  return rate;
}

double GrowthMonitor::longest_step(const TrialStep &trial, double until) {
  const bool surveys =
      --steps_to_survey_ < 0 || trial.length() > 2 * surveyed_step_;
  double fastest = 0;
  std::int64_t where = -1;
  double decay = 0;
  for (std::size_t k = 0; k < sample_.size(); ++k) {
    if (!surveys && numbers_[k] != most_demanding_)
      continue;
    const double rate = demand_at(k, trial, until, fastest);
    if (rate > fastest || (rate == fastest && numbers_[k] > where)) {
      fastest = rate;
      where = numbers_[k];
    }
    for (int s = 0; s < n_; ++s)
      decay =
          std::max({decay, -jacobian(s, s), -before_.values[n_ * (1 + s) + s]});
  }
  const double overall = ranks::max(fastest);
  if (surveys) {
    most_demanding_ = static_cast<std::int64_t>(
        ranks::max(fastest == overall ? static_cast<double>(where) : -1.0));
    steps_to_survey_ = survey_interval_ - 1;
    surveyed_step_ = trial.length();
    fastest_decay_ = ranks::max(decay);
  }
  return trial.resolved_phase / overall;
}

} // namespace warren
