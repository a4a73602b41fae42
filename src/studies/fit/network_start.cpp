// The start of Panchal, Beniwal and Kumar. A network proposes the unknowns, and
// Adam trains it on
//
//   mean |y - u(t; p)|^2 + mean |dy/dt - f(t, y; p)|^2,
//
// where y are the counts, scaled by their range, and time is scaled by their
// pace. BFGS then minimises the user's loss, which has no physics term.

#include <algorithm>
#include <cmath>

#include "base/random.hpp"
#include "studies/fit/parameter_network.hpp"
#include "studies/fit/search.hpp"
#include "symbolic/limits.hpp"

namespace warren::inference {
namespace {

constexpr int epochs = 100;
constexpr int most_bfgs_steps = 200;

/// One species' counts as a broken line, level beyond its ends.
double interpolate(const FitProblem &problem, const Series &series,
                   double time) {
  const auto count = [&](int i) { return problem.observations[i]; };
  const auto next = std::ranges::lower_bound(
      series.members, time, {}, [&](int i) { return count(i).time; });
  if (next == series.members.begin() || next == series.members.end())
    return count(next == series.members.end() ? next[-1] : *next).value;
  const Observation a = count(next[-1]);
  const Observation b = count(*next);
  return std::lerp(a.value, b.value, (time - a.time) / (b.time - a.time));
}

class NetworkLoss {
public:
  NetworkLoss(Misfit &misfit, const Pass &pass)
      : misfit_(misfit), problem_(misfit.problem), pass_(pass),
        width_(1 + problem_.n_unknowns()),
        rates_(with_limits(problem_.rates, problem_.guesses),
               problem_.n_species(), width_ - 1, {0, width_ - 1}) {
    pass_.loss = Loss::normalised;
    pass_.keeps_states = true;
  }

  struct Value {
    double loss = 0;
    std::vector<double> gradient; ///< By x.
  };

  /// Where the model cannot be followed the loss is infinite, and the gradient
  /// is that of the physics term alone.
  Value at(const Point &x) {
    const Trial trial = misfit_.at(x, pass_);
    Value value{0, std::vector<double>(x.size())};
    const double share = 1 / static_cast<double>(problem_.observations.size());
    const auto add = [&](double residual, const double *derivatives,
                         double scale) {
      value.loss += share * residual * residual;
      for (std::size_t k = 0; k < x.size(); ++k)
        value.gradient[k] += 2 * share * residual * scale * derivatives[k];
    };
    for (int i = 0; i < trial.jacobian.rows() && trial.is_sound(); ++i)
      add(trial.residuals[i], trial.jacobian.row(i).data(), 1);

    rates_.set_parameters(misfit_.coordinates.values(x),
                          misfit_.coordinates.derivatives(x));
    std::vector<double> rates(problem_.rates.size() * width_);
    for (int s = 0; s < problem_.n_species(); ++s) {
      const Series &series = problem_.series[s];
      const double scale = 1 / (series.range * problem_.pace);
      for (std::size_t k = 1; k + 1 < series.members.size(); ++k) {
        const Observation &before =
            problem_.observations[series.members[k - 1]];
        const Observation &after = problem_.observations[series.members[k + 1]];
        if (after.time == before.time)
          continue;
        const int i = series.members[k];
        rates_.evaluate(problem_.observations[i].time, state_at(i, trial),
                        rates);
        const double slope =
            (after.value - before.value) / (after.time - before.time);
        add(scale * (rates[s * width_] - slope), &rates[s * width_ + 1], scale);
      }
    }
    if (!trial.is_sound())
      value.loss = HUGE_VAL;
    return value;
  }

private:
  /// The counts, and the model's own values for species that have none.
  [[nodiscard]] std::vector<double> state_at(int i, const Trial &trial) const {
    std::vector<double> rows(problem_.rates.size() * width_);
    const int kept = misfit_.has_exact_jacobian() ? width_ : 1;
    for (int s = 0; s < problem_.n_species(); ++s) {
      const Series &series = problem_.series[s];
      if (!series.members.empty())
        rows[s * width_] =
            interpolate(problem_, series, problem_.observations[i].time);
      else if (trial.is_sound())
        std::copy_n(&trial.states[i][s * kept], kept, &rows[s * width_]);
      else
        rows[s * width_] = misfit_.coordinates.species_magnitudes[s];
    }
    return rows;
  }

  Misfit &misfit_;
  const FitProblem &problem_;
  Pass pass_;
  int width_;
  DualProgram rates_;
};

/// An output is the unknown in units of its magnitude. One that may have either
/// sign is shifted, since outputs are never negative.
Point point_of(const std::vector<double> &outputs,
               const Coordinates &coordinates) {
  Point x;
  for (const Axis &axis : coordinates.axes) {
    const double output = outputs[x.size()];
    const bool has_two_signs = axis.lower < 0 && axis.upper > 0;
    x.push_back(axis.coordinate(axis.side() * axis.magnitude *
                                (has_two_signs ? 3 * (output - 1) : output)));
  }
  return x;
}

/// From the gradient by x to that by the outputs. It is cut to length 1, or one
/// near blow-up would slow Adam for the rest of the training.
std::vector<double> by_outputs(std::vector<double> gradient, const Point &x,
                               const Coordinates &coordinates) {
  double length = 0;
  for (std::size_t k = 0; k < x.size(); ++k) {
    const Axis &axis = coordinates.axes[k];
    const bool has_two_signs = axis.lower < 0 && axis.upper > 0;
    const bool is_blocked =
        gradient[k] > 0 ? x[k] <= axis.low() : x[k] >= axis.high();
    gradient[k] *= axis.side() * axis.magnitude * (has_two_signs ? 3 : 1) /
                   axis.slope(x[k]);
    if (is_blocked || !std::isfinite(gradient[k]))
      gradient[k] = 0;
    length = std::hypot(length, gradient[k]);
  }
  for (double &slope : gradient)
    slope /= std::max(length, 1.0);
  return gradient;
}

Candidate start_from_network(Misfit &misfit, int number, const Pass &pass,
                             const Effort &effort,
                             const FitControls &controls) {
  const Coordinates &coordinates = misfit.coordinates;
  ParameterNetwork network(
      misfit.problem.n_unknowns(),
      mix(hash_text("network start", misfit.problem.seed), number));
  NetworkLoss network_loss(misfit, pass);
  Candidate candidate;
  Point best;
  double least = HUGE_VAL;
  int epoch = 0;
  for (; epoch < epochs && misfit.work() < effort.last_work; ++epoch) {
    const Point x = point_of(network.evaluate(), coordinates);
    const NetworkLoss::Value value = network_loss.at(x);
    // The first proposal with which the model can be followed.
    if (candidate.stages.empty() && value.loss < HUGE_VAL)
      candidate.stages.push_back(
          {"untrained network", misfit.at(x, pass).loss, epoch, value.loss});
    if (value.loss < least) {
      least = value.loss;
      best = x;
    }
    network.train(by_outputs(value.gradient, x, coordinates));
  }
  if (best.empty())
    return candidate;

  // A line search needs a smoother loss than a scout does.
  Pass smooth = pass;
  smooth.tolerance = 1e-7;
  smooth.patience *= 2;
  const Trial trained = misfit.at(best, smooth);
  if (!trained.is_sound())
    return candidate;
  candidate.stages.push_back({"network", trained.loss, epoch, least});
  Descent descent = descend_with_tao(
      misfit, trained, smooth, TaoMethod::bfgs,
      std::min(most_bfgs_steps, misfit.problem.request.iterations),
      controls.petsc_options);
  candidate.stages.push_back({"bfgs", descent.best.loss, descent.iterations});
  candidate.trial = std::move(descent.best);
  return candidate;
}

} // namespace

Starter network_starter(Misfit &misfit, const FitControls &controls) {
  return
      [&](int number, const Trial *, const Pass &pass, const Effort &effort) {
        return start_from_network(misfit, number, pass, effort, controls);
      };
}

} // namespace warren::inference
