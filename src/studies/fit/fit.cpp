#include "studies/fit/fit.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/core.h>

#include "base/cancelled.hpp"
#include "studies/fit/assessment.hpp"
#include "studies/fit/search.hpp"

namespace warren {
namespace inference {
namespace {

/// For each descent after the search, in the units of Misfit::work.
constexpr double finishing_work = 5e9;

class Fitter {
public:
  Fitter(const FitProblem &problem, const Model &model,
         const FitControls &controls)
      : problem_(problem), model_(model), controls_(controls),
        coordinates_(problem),
        misfit_(problem, coordinates_), pass_{problem.request.loss} {}

  FitResult run() {
    if (!may_begin("Starting"))
      throw Cancelled();
    const Trial guessed =
        misfit_.at(coordinates_.guess(), {pass_.loss, 1e-8, /*patience=*/20});
    if (guessed.is_sound() && problem_.request.start != FitStart::network)
      result_.stages.push_back({"guess", guessed.loss});
    if (problem_.request.start == FitStart::given)
      start_from_guess();
    else
      start_from_search();

    if (may_begin("Refining"))
      refine("refinement");
    if (may_begin("Refining"))
      try_other_signs();
    describe_minimum();
    // A probe that finds a lower loss has found a better optimum.
    for (int round = 0; result_.converged && !probe_errors() && round < 5;
         ++round) {
      refine("refinement");
      describe_minimum();
    }
    if (interrupted_)
      describe_minimum(); // Errors that were not probed are not given.
    restore_idle_guesses();
    add_trajectory();
    return std::move(result_);
  }

private:
  /// Shows the phase, and returns false once the fit is cancelled.
  bool may_begin(const char *phase, std::optional<double> share = {}) {
    controls_.progress->report(phase, share);
    interrupted_ = interrupted_ || controls_.progress->cancelled();
    return !interrupted_;
  }

  [[nodiscard]] int iterations(int most) const {
    return std::min(most, problem_.request.iterations);
  }

  [[nodiscard]] Effort finishing_effort() const {
    return {problem_.request.iterations, 1e-12,
            misfit_.work() + finishing_work};
  }

  /// One count's share of the loss, which estimates the variance of the noise.
  [[nodiscard]] double variance() const {
    return best_.loss /
           std::max(1, best_.n_residuals() - problem_.n_unknowns());
  }

  [[noreturn]] void give_up(const char *where, const char *remedy) {
    const Trial trial = misfit_.at(coordinates_.guess(), pass_);
    throw ComputationError(fmt::format(
        "The fit did not converge: the model cannot be followed to the last "
        "count {}. From the file's values it blows up, stops being a number or "
        "changes too fast at time {:.7g}. {}",
        where, trial.time_reached, remedy));
  }

  void start_from_guess() {
    Descent descent =
        descend(misfit_, coordinates_.guess(), {pass_.loss, 1e-7, 50},
                coordinates_.box(),
                {iterations(300), 1e-5, misfit_.work() + finishing_work});
    if (descent.best.is_sound())
      best_ = misfit_.at(descent.best.x, pass_);
    if (!best_.is_sound())
      give_up("from the file's values",
              "Give a better guess, or use start = \"auto\".");
    result_.stages.push_back({"descent", best_.loss, descent.iterations});
  }

  void start_from_search() {
    SearchResult found = search(misfit_,
                                problem_.request.start == FitStart::network
                                    ? network_starter(misfit_, controls_)
                                    : guided_starter(misfit_),
                                controls_);
    for (const Candidate &candidate : found.candidates) {
      if (!best_.is_sound() &&
          (best_ = misfit_.at(candidate.trial.x, pass_)).is_sound()) {
        std::ranges::copy(candidate.stages, std::back_inserter(result_.stages));
        result_.stages.back().loss = best_.loss;
      }
      if (best_.swings_unseen || !candidate.trial.swings_unseen)
        others_.push_back(candidate.trial);
    }
    if (!best_.is_sound())
      give_up(
          "at any of the values tried",
          "Check the model with `warren ode`, and the data's unit of time.");
    result_.starts = found.starts;
    result_.agreeing_starts = std::max(found.agreeing_starts, 1);
    interrupted_ = found.interrupted;
  }

  /// Whether another step would gain less than this share of the variance.
  [[nodiscard]] bool is_minimum(double share) const {
    return remaining_gain(best_, coordinates_.box()) <=
           share * variance() + 100 * misfit_.noise(best_.loss, pass_);
  }

  /// Gauss and Newton's Hessian is enough for most fits. A long curved valley
  /// takes many more steps, and large residuals take the curvature that BFGS
  /// learns.
  void refine(const char *name) {
    int taken = 0;
    const auto adopt = [&](Descent descent) {
      taken += descent.iterations;
      best_ = std::move(descent.best);
    };
    adopt(descend_with_tao(misfit_, best_, pass_, TaoMethod::gauss_newton,
                           iterations(30), controls_.petsc_options));
    for (int round = 0;
         round < 2 && !is_minimum(round == 0 ? 1e-8 : 1e-3) &&
         taken < problem_.request.iterations && may_begin("Refining");
         ++round) {
      adopt(descend(misfit_, best_.x, pass_, coordinates_.box(),
                    finishing_effort()));
      if (!is_minimum(1e-6))
        adopt(descend_with_tao(misfit_, best_, pass_, TaoMethod::bfgs,
                               iterations(100), controls_.petsc_options));
    }
    if (result_.stages.back().name != name)
      result_.stages.push_back({name});
    result_.stages.back().loss = best_.loss;
    result_.stages.back().iterations += taken;
  }

  /// A parameter without bounds crosses zero only if the data insist: if the
  /// loss falls by more than chance would give once in a thousand fits.
  void try_other_signs() {
    const std::vector<Axis> signed_axes = coordinates_.axes;
    bool any = false;
    for (int k = 0; k < problem_.n_unknowns(); ++k)
      if (Axis &axis = coordinates_.axes[k];
          axis.keeps_sign && std::abs(axis.value(best_.x[k])) < axis.unit) {
        axis.lower = -HUGE_VAL;
        axis.upper = HUGE_VAL;
        any = true;
      }
    if (!any)
      return;
    const Descent freed =
        descend(misfit_, best_.x, {pass_.loss, 1e-8, 20}, coordinates_.box(),
                {iterations(300), 1e-6, misfit_.work() + finishing_work / 5});
    const Trial trial = misfit_.at(freed.best.x, pass_);
    const double spare =
        std::max(1, trial.n_residuals() - problem_.n_unknowns());
    if (spare * std::log(best_.loss / trial.loss) < 10.83 ||
        best_.loss < 1000 * misfit_.noise(0, pass_) ||
        trial.swings_unseen != best_.swings_unseen) {
      coordinates_.axes = signed_axes;
      return;
    }
    best_ = trial;
    refine("change of sign");
  }

  [[nodiscard]] std::string failure() const {
    if (interrupted_)
      return "it was interrupted.";
    for (int i = 0; i < best_.n_residuals() && pass_.loss == Loss::log; ++i)
      if (const Observation &count = problem_.observations[i];
          best_.fitted[i] <= 1e-30 * count.value)
        return fmt::format(
            "the model has no '{}' at time {:.7g}, where some were counted, so "
            "the log loss is infinite. Free its initial value, or use another "
            "loss.",
            model_.species[count.species], count.time);
    if (!is_minimum(0.01))
      return "the loss was still falling when the optimiser stopped. Fit "
             "fitted.toml, with another --out, to go on from here, raise "
             "'iterations', or free fewer parameters.";
    return "";
  }

  void describe_minimum() {
    const int m = problem_.n_unknowns();
    result_.estimates.clear();
    for (int k = 0; k < m; ++k) {
      const Axis &axis = coordinates_.axes[k];
      result_.estimates.push_back(
          {model_.name_of(problem_.request.unknowns[k].symbol),
           problem_.guesses[k], axis.value(best_.x[k]), axis.lower,
           axis.upper});
    }
    result_.correlations = Matrix::Constant(m, m, NAN);
    result_.confounded.clear();
    result_.observations = problem_.observations;
    result_.fitted = best_.fitted;
    result_.residuals = best_.residuals;
    for (double &residual : result_.residuals)
      residual = 0 - residual;
    result_.sum_of_squares = best_.loss;
    result_.degrees_of_freedom = best_.n_residuals() - m;
    result_.swings_unseen = best_.swings_unseen;
    result_.species = assess_species(misfit_, best_, pass_);
    result_.failure = failure();
    result_.converged = result_.failure.empty();
    if (result_.converged)
      assess_estimates(misfit_, best_, pass_, result_);
  }

  /// The least loss with one unknown held at a value.
  Trial profile(int k, double value) {
    Box box = coordinates_.box();
    Point x = best_.x;
    x[k] = box.low[k] = box.high[k] = coordinates_.axes[k].coordinate(value);
    const bool is_precise =
        variance() < 1e4 * misfit_.noise(0, {pass_.loss, 1e-7});
    return descend(misfit_, x, {pass_.loss, is_precise ? 1e-10 : 1e-7, 20}, box,
                   {iterations(25), 0.02 / best_.n_residuals(),
                    misfit_.work() + finishing_work / 100})
        .best;
  }

  /// A standard error assumes that the loss is a parabola, which rises by 16
  /// variances at four errors' distance. Where a point that far off, from a
  /// probe or another start, is within 4, the error is at least twice too
  /// small. Returns false, having moved, if a probe beats the minimum.
  bool probe_errors() {
    const double slack =
        4 * variance() + 100 * misfit_.noise(best_.loss, pass_);
    for (int k = 0; k < problem_.n_unknowns(); ++k) {
      if (!may_begin("Checking the standard errors",
                     static_cast<double>(k) / problem_.n_unknowns()))
        return true;
      Estimate &estimate = result_.estimates[k];
      if (!std::isfinite(estimate.std_error))
        continue;
      const double far =
          std::max(4 * estimate.std_error, 1e-3 * std::abs(estimate.value));
      for (const double value : {estimate.value - far, estimate.value + far})
        if (estimate.lower_bound < value && value < estimate.upper_bound)
          others_.push_back(profile(k, value));
      for (const Trial &other : others_) {
        const double value = coordinates_.axes[k].value(other.x[k]);
        if (other.loss < best_.loss + slack &&
            (best_.swings_unseen || !other.swings_unseen) &&
            std::abs(value - estimate.value) > 0.999 * far) {
          estimate.standing = Standing::understated;
          estimate.rival = value;
        }
      }
    }
    return !move_to_lowest_probe(0.025 * slack);
  }

  bool move_to_lowest_probe(double least_gain) {
    const double before = best_.loss;
    for (const Trial &other : others_)
      if (other.loss < best_.loss - least_gain &&
          other.swings_unseen == best_.swings_unseen)
        if (Trial trial = misfit_.at(other.x, pass_);
            trial.loss < best_.loss - least_gain)
          best_ = std::move(trial);
    if (best_.loss < before)
      result_.agreeing_starts = 1;
    return best_.loss < before;
  }

  /// The search scatters every unknown. One with no effect at all, such as a
  /// rate of movement, must not reach fitted.toml with a random value.
  void restore_idle_guesses() {
    for (int k = 0; k < problem_.n_unknowns(); ++k) {
      if (NormalEquations(best_).hessian(k, k) != 0)
        continue;
      const Axis &axis = coordinates_.axes[k];
      Point x = best_.x;
      x[k] = axis.coordinate(axis.guess);
      if (Trial trial = misfit_.at(x, pass_);
          trial.fitted == best_.fitted &&
          NormalEquations(trial).hessian(k, k) == 0) {
        best_ = std::move(trial);
        result_.estimates[k].value = axis.guess;
      }
    }
  }

  void add_trajectory() {
    const int intervals = std::clamp(4 * best_.n_residuals(), 500, 10'000);
    const double end = problem_.observations.back().time;
    std::set<double> times;
    for (int k = 0; k <= intervals; ++k)
      times.insert(
          std::lerp(problem_.start, end, static_cast<double>(k) / intervals));
    result_.trajectory =
        misfit_.trajectory(best_.x, std::vector(times.begin(), times.end()));
  }

  const FitProblem &problem_;
  const Model &model_;
  const FitControls &controls_;
  Coordinates coordinates_;
  Misfit misfit_;
  Pass pass_;
  Trial best_;
  std::vector<Trial> others_; ///< Where other starts and the probes ended.
  bool interrupted_ = false;
  FitResult result_;
};

} // namespace
} // namespace inference

void check_fit(const WellMixed &well_mixed, const FitRequest &request,
               const std::vector<Observation> &observations) {
  WellMixed varied = well_mixed; // It refuses a parameter that shapes a map.
  for (const Unknown &unknown : request.unknowns)
    if (unknown.symbol.kind == Symbol::Kind::parameter)
      varied.set_parameter(unknown.symbol.index, 1);
  if (observations.size() < request.unknowns.size())
    throw InputError(request.unknowns.front().location,
                     fmt::format("{} counts cannot determine {} unknowns. Free "
                                 "fewer, or add counts.",
                                 observations.size(), request.unknowns.size()));
  if (std::ranges::none_of(observations, [&](const Observation &count) {
        return count.time > well_mixed.start();
      }))
    throw InputError({}, "every count is at the first time, so the data say "
                         "nothing of how the species change. Check that the "
                         "right column is the time, and name it with 'time' in "
                         "[fit].");
}

FitResult fit(const WellMixed &well_mixed, const FitRequest &request,
              std::vector<Observation> observations,
              const FitControls &controls) {
  check_fit(well_mixed, request, observations);
  const inference::FitProblem problem(well_mixed, request,
                                      std::move(observations));
  return inference::Fitter(problem, well_mixed.model(), controls).run();
}

WellMixed fitted_model(const WellMixed &well_mixed, const FitRequest &request,
                       const FitResult &result) {
  AveragedModel averaged{well_mixed.model(),
                         well_mixed.start(),
                         well_mixed.note(),
                         {},
                         well_mixed.simplifications()};
  for (std::size_t k = 0; k < request.unknowns.size(); ++k)
    if (const Symbol symbol = request.unknowns[k].symbol;
        symbol.kind == Symbol::Kind::species)
      averaged.model.initial[symbol.index].source =
          Expr(result.estimates[k].value);
  WellMixed fitted(std::move(averaged));
  for (std::size_t k = 0; k < request.unknowns.size(); ++k)
    if (const Symbol symbol = request.unknowns[k].symbol;
        symbol.kind == Symbol::Kind::parameter)
      fitted.set_parameter(symbol.index, result.estimates[k].value);
  return fitted;
}

} // namespace warren
