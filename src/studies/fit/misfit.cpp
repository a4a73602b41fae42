#include "studies/fit/misfit.hpp"

#include <algorithm>
#include <cmath>

#include "symbolic/limits.hpp"

namespace warren::inference {
namespace {

constexpr std::size_t most_switches = 100'000;

/// Below this share of a count, the log loss stops growing.
constexpr double least_share = 1e-30;

bool jumps(Op op) {
  return (op >= Op::less && op <= Op::greater_equal) || op == Op::floor ||
         op == Op::mod;
}

bool has_moving_jump(const std::vector<Expr> &rates) {
  return std::ranges::any_of(nodes_of(rates), [](Expr node) {
    return jumps(node.op()) && !node.uses(Symbol::Kind::species) &&
           node.uses(Symbol::Kind::parameter) && node.uses(Symbol::Kind::time);
  });
}

std::vector<double> least_sizes(const FitProblem &problem,
                                const Coordinates &coordinates) {
  std::vector<double> sizes = coordinates.species_magnitudes;
  for (std::size_t s = 0; s < sizes.size(); ++s)
    if (problem.series[s].least > 0)
      sizes[s] = std::max(problem.series[s].least, 1e-12 * sizes[s]);
  return sizes;
}

/// The sensitivities are by the logarithms of the unknowns, and so compare with
/// the densities. They only steer the search, and need less accuracy.
OdeProblem equations_of(const FitProblem &problem, int n_directions) {
  OdeProblem equations{.system = {std::vector<std::string>(problem.n_species()),
                                  with_limits(problem.rates, problem.guesses),
                                  problem.n_unknowns(),
                                  {0, n_directions}},
                       .share_of_peak = 0,
                       .sensitivity_weight = 0.01};
  equations.system.forgive_undershoot();
  return equations;
}

} // namespace

double on_scale(double value, Loss loss, const Series &series) {
  if (loss == Loss::log)
    return std::log(value);
  return loss == Loss::normalised ? value / series.range : value;
}

Misfit::Misfit(const FitProblem &problem, const Coordinates &coordinates)
    : problem(problem), coordinates(coordinates),
      width_(has_moving_jump(problem.rates) ? 1 : 1 + problem.n_unknowns()),
      stepper_(equations_of(problem, width_ - 1)),
      initial_(problem.initial, 0, problem.n_unknowns(), {0, width_ - 1}),
      least_sizes_(least_sizes(problem, coordinates)),
      work_of_an_evaluation_(5 * stepper_.problem().system.cost() +
                             6 * problem.n_species() * width_),
      state_(problem.rates.size() * width_) {
  for (const Expr node : nodes_of(problem.rates)) {
    if (node.op() <= Op::divide || !node.uses(Symbol::Kind::time))
      continue;
    if (node.is_uniform() || node.op() == Op::sin || node.op() == Op::cos)
      timed_parts_.push_back(node);
    // A wave needs some stops in each period, but at no particular phase.
    if (node.is_uniform() && node.op() != Op::sin && node.op() != Op::cos)
      for (const Symbol symbol :
           symbols_of(node.op() == Op::choose ? node.operand(0) : node))
        if (symbol.kind == Symbol::Kind::parameter)
          timekeepers_.push_back(symbol);
  }
  find_switches(coordinates.values(coordinates.guess()));
}

void Misfit::find_switches(const std::vector<double> &values) {
  const SwitchFinder finder(timed_parts_, values);
  const double end = problem.start + problem.span;
  switches_found_at_ = values;
  switches_.clear();
  for (auto found = finder.next(problem.start, end);
       found && switches_.size() < most_switches;
       found = finder.next(found->after, end))
    switches_.push_back(*found);
  other_work_ += 2e4 * static_cast<double>(1 + switches_.size());
}

void Misfit::begin(const Point &x, const Pass &pass) {
  const std::vector<double> values = coordinates.values(x);
  const std::vector<double> seeds =
      has_exact_jacobian() ? coordinates.derivatives(x) : std::vector<double>();
  if (std::ranges::any_of(timekeepers_, [&](Symbol unknown) {
        return values[unknown.index] != switches_found_at_[unknown.index];
      }))
    find_switches(values);

  std::size_t stops = problem.observations.size() + switches_.size();
  for (const Event &event : problem.events)
    stops += event.times.size();
  steps_left_ = pass.patience * (1000 + 10 * static_cast<double>(stops));
  // Differences magnify the error of integration.
  const double tolerance =
      has_exact_jacobian() ? pass.tolerance : std::min(pass.tolerance, 1e-8);
  // A rare species may come back, so errors stay relative far below the counts.
  OdeProblem &equations = stepper_.problem();
  for (std::size_t s = 0; s < least_sizes_.size(); ++s)
    equations.least_sizes[s] = tolerance * tolerance * least_sizes_[s];
  equations.system.set_parameters(values, seeds);
  initial_.set_parameters(values, seeds);
  initial_.evaluate(problem.start, {}, state_);
  stepper_.begin(problem.start, state_, tolerance);
  const auto next_switch = [this](double from, double to) {
    const auto next =
        std::ranges::lower_bound(switches_, from, {}, &Switch::before);
    return next != switches_.end() && next->after <= to ? std::optional(*next)
                                                        : std::nullopt;
  };
  driver_.emplace(next_switch, problem.events, problem.start);
  travel_.assign(problem.n_species(), 0);
  other_work_ +=
      5000; // With the optimiser's algebra, which follows most passes.
}

double Misfit::work() const {
  const OdeSchemes &counts = stepper_.schemes();
  const double n = problem.n_species();
  return other_work_ +
         work_of_an_evaluation_ * static_cast<double>(counts.evaluations) +
         (500 + n * n * (n + 4 * width_)) *
             static_cast<double>(counts.factorisations);
}

/// A count at the time of an event sees the state after it, as a frame does.
bool Misfit::advance(double until) {
  const auto note_travel = [this] {
    for (int s = 0, k = 0; s < problem.n_species(); ++s, k += width_) {
      travel_[s] += std::abs(stepper_.state()[k] - state_[k]);
      state_[k] = stepper_.state()[k];
    }
    return --steps_left_ > 0;
  };
  try {
    if (!driver_->advance(stepper_, until, note_travel))
      return false;
  } catch (const ComputationError &) {
    return false;
  }
  note_travel();
  state_ = stepper_.state();
  return true;
}

void Misfit::compare(int i, const Pass &pass, Trial &trial) const {
  const Observation &count = problem.observations[i];
  const Series &series = problem.series[count.species];
  const double *row = &state_[count.species * width_];
  double value = row[0];
  double weight = pass.loss == Loss::normalised ? 1 / series.range : 1;
  if (pass.loss == Loss::log) {
    value = std::max(value, least_share * count.value);
    weight = value == row[0] ? 1 / value : 0;
  }
  trial.fitted[i] = row[0];
  trial.residuals[i] = on_scale(value, pass.loss, series) -
                       on_scale(count.value, pass.loss, series);
  for (int c = 1; c < width_; ++c)
    trial.jacobian(i, c - 1) = weight * row[c];
  if (pass.keeps_states)
    trial.states.push_back(state_);
}

void Misfit::pull_towards(const Observation &count, const Pass &pass) {
  double *row = &state_[count.species * width_];
  double moved = std::lerp(row[0], count.value, pass.pull);
  double slope = 1 - pass.pull;
  if (pass.loss == Loss::log && row[0] > 0) {
    moved = row[0] * std::pow(count.value / row[0], pass.pull);
    slope *= moved / row[0];
  }
  row[0] = moved;
  for (int c = 1; c < width_; ++c)
    row[c] *= slope;
}

bool Misfit::swings_unseen(const Trial &trial) const {
  for (int s = 0; s < problem.n_species(); ++s) {
    const Series &series = problem.series[s];
    double seen = series.range;
    for (std::size_t k = 1; k < series.members.size(); ++k)
      seen += std::abs(trial.fitted[series.members[k]] -
                       trial.fitted[series.members[k - 1]]);
    if (series.members.size() > 3 && travel_[s] > 2.5 * seen)
      return true;
  }
  return false;
}

Trial Misfit::follow(const Point &x, const Pass &pass, double ceiling) {
  const std::vector<Observation> &counts = problem.observations;
  const auto n = static_cast<int>(
      std::ceil(pass.horizon * static_cast<double>(counts.size())));
  Trial trial{.x = x,
              .residuals = std::vector<double>(n),
              .jacobian = Matrix::Zero(n, problem.n_unknowns()),
              .fitted = std::vector<double>(n)};
  begin(x, pass);
  double loss = 0;
  for (int first = 0, i = 0; first < n; first = i) {
    const bool arrived = advance(counts[first].time);
    trial.time_reached = stepper_.time();
    for (; arrived && i < n && counts[i].time == counts[first].time; ++i) {
      compare(i, pass, trial);
      loss += trial.residuals[i] * trial.residuals[i];
    }
    if (!arrived || !(loss <= std::min(ceiling, 1e200)))
      return trial;
    for (int k = first; k < i && pass.pull > 0; ++k)
      pull_towards(counts[k], pass);
    if (pass.pull > 0)
      stepper_.set_state(state_);
  }
  if (trial.jacobian.allFinite())
    trial.loss = loss;
  trial.swings_unseen = n == std::ssize(counts) && swings_unseen(trial);
  return trial;
}

void Misfit::take_differences(Trial &trial, const Pass &pass) {
  const double h = pass.tolerance < 1e-8 ? 1e-4 : 1e-3;
  for (int k = 0; k < problem.n_unknowns(); ++k) {
    const auto shifted = [&](double by) {
      const Axis &axis = coordinates.axes[k];
      Point x = trial.x;
      x[k] = std::clamp(x[k] + by, axis.low(), axis.high());
      const Trial moved = follow(x, pass, HUGE_VAL);
      return moved.is_sound() ? moved : trial;
    };
    const Trial above = shifted(h);
    const Trial below = shifted(-h);
    for (int i = 0; i < trial.jacobian.rows() && above.x[k] > below.x[k]; ++i)
      trial.jacobian(i, k) =
          (above.residuals[i] - below.residuals[i]) / (above.x[k] - below.x[k]);
  }
}

Trial Misfit::at(const Point &x, const Pass &pass, double ceiling) {
  Trial trial = follow(x, pass, ceiling);
  if (trial.is_sound() && !has_exact_jacobian())
    take_differences(trial, pass);
  return trial;
}

std::vector<std::vector<double>>
Misfit::trajectory(const Point &x, std::span<const double> times) {
  begin(x, {});
  std::vector<std::vector<double>> rows;
  for (const double time : times) {
    if (!advance(time))
      break;
    std::vector<double> &row = rows.emplace_back(1, time);
    for (int s = 0; s < problem.n_species(); ++s)
      row.push_back(state_[s * width_]);
  }
  return rows;
}

double Misfit::noise(double loss, const Pass &pass) const {
  double squares = 0;
  for (const Series &series : problem.series)
    if (!series.members.empty())
      squares +=
          static_cast<double>(series.members.size()) *
          (pass.loss == Loss::log
               ? 1
               : std::pow(on_scale(series.typical, pass.loss, series), 2));
  // |r + e|^2 - |r|^2 = 2 r.e + |e|^2, and r and e are far from parallel.
  const double error =
      (has_exact_jacobian() ? 3 : 100) * pass.tolerance * std::sqrt(squares);
  return error * (0.03 * std::sqrt(loss) + error) + 1e-300;
}

} // namespace warren::inference
