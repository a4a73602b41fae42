#include "studies/surrogate/surrogate_study.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "base/stopwatch.hpp"

namespace warren {
namespace {

constexpr int default_samples = 2001;
constexpr int most_samples = 50'000;
constexpr int most_neurons = 500;
/// The solver also stops at the thirds between samples, for the last check.
constexpr std::size_t stops_per_sample = 3;

int whole_option(std::optional<int> given, const std::string &name,
                 int otherwise, int least, int most) {

  if (given && (*given < least || *given > most))
    throw InputError(
        {}, fmt::format("{} {} is out of range. Give a number from {} to {}.",
                        name, *given, least, most));
  return given.value_or(otherwise);
}

/// The samples, and the states between them.
std::pair<Trajectory, Trajectory> sample_trajectory(const Scenario &scenario,
                                                    ExecutionContext &context,
                                                    const WellMixed &well_mixed,
                                                    std::size_t samples) {
  const TimeSpan &span = scenario.required_time();
  std::vector<double> times(stops_per_sample * (samples - 1) + 1);
  for (std::size_t i = 0; i < times.size(); ++i)
    times[i] = std::lerp(span.start, span.end,
                         static_cast<double>(i) /
                             static_cast<double>(times.size() - 1));
  const double tolerance =
      std::min(scenario.solver.tolerance.value_or(1), 1e-10);
  const Trajectory all = follow_trajectory(
      well_mixed, times, tolerance, context.warnings, context.progress());
  throw_if_cancelled(context.progress());
  if (!all.failure.empty())
    throw ComputationError(all.failure);
  std::pair<Trajectory, Trajectory> parts;
  for (std::size_t i = 0; i < times.size(); ++i) {
    Trajectory &part = i % stops_per_sample == 0 ? parts.first : parts.second;
    part.times.push_back(times[i]);
    part.states.push_back(all.states[i]);
  }
  return parts;
}

/// The test samples are few, and can miss a brief failure.
void find_largest_errors(SurrogateResult &result, Warnings &warnings) {
  const Model &model = result.well_mixed.model();
  const Accuracy &at_samples = result.at_samples;
  const Accuracy &elsewhere = result.elsewhere;
  constexpr double tolerable_share = 1e-3;
  std::string worst;
  double worst_share = tolerable_share;
  for (int s = 0; s < model.n_species(); ++s) {
    const Accuracy &worse =
        at_samples.largest_errors[s] > elsewhere.largest_errors[s] ? at_samples
                                                                   : elsewhere;
    const double error = worse.largest_errors[s];
    double peak = 0;
    for (const std::vector<double> &state : result.between.states)
      peak = std::max(peak, std::abs(state[s]));
    const double share = error == 0 ? 0 : error / std::max(peak, error);
    result.largest_errors.push_back({error, worse.worst_times[s], share});
    if (share > worst_share) {
      worst_share = share;
      worst = fmt::format(
          "The network misses {} by {:.2g}% of its peak at time {:.6g}.",
          model.species[s], 100 * share, worse.worst_times[s]);
    }
  }
  if (!worst.empty())
    warnings.push_back(
        worst +
        (model.events.empty()
             ? " Raise --samples and --neurons, or shorten the run."
             : " It is smooth, and cannot follow the jump at an event."));
}

} // namespace

SurrogateResult study_surrogate(const Scenario &scenario,
                                ExecutionContext &context,
                                const studies::SurrogateOptions &options,
                                const Observer<WellMixed> &on_ready) {
  static_cast<void>(scenario.required_time());
  const int n_samples = whole_option(options.samples, "--samples",
                                     default_samples, 50, most_samples);
  TrainingSettings settings{
      whole_option(options.neurons, "--neurons", 0, 2,
                   std::min(most_neurons, n_samples / 3)),
      whole_option(options.epochs, "--epochs", 0, 1, 1'000'000)};
  SurrogateResult result{mix_scenario(scenario, context, true)};
  check_initial_rates(result.well_mixed);
  on_ready(result.well_mixed);

  std::tie(result.samples, result.between) =
      sample_trajectory(scenario, context, result.well_mixed, n_samples);
  result.sets = split_samples(n_samples, scenario.model.seed);
  Stopwatch watch;
  settings.go_on = [&](int epoch, int most) {
    context.progress().report("Training", static_cast<double>(epoch) / most);
    return !context.progress().cancelled();
  };
  result.training = train_surrogate(result.samples, result.sets, settings);
  result.seconds = watch.lap();
  if (result.training.stop == TrainingStop::interrupted)
    result.status = Status::interrupted;

  const TimeNetwork &network = result.training.network;
  for (const SampleSet set :
       {SampleSet::train, SampleSet::validation, SampleSet::test})
    result.by_set.push_back(
        accuracy_of(network, samples_in(result.samples, result.sets, set)));
  result.at_samples = accuracy_of(network, result.samples);
  result.elsewhere = accuracy_of(network, result.between);
  find_largest_errors(result, context.warnings);
  result.warnings = context.warnings;
  return result;
}

} // namespace warren
