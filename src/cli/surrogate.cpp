#include "studies/surrogate/surrogate.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/cancelled.hpp"
#include "base/stopwatch.hpp"
#include "cli/mixed_scenario.hpp"
#include "io/output/csv_writer.hpp"
#include "io/output/files.hpp"

namespace warren {
namespace {

constexpr int network_format_version = 1;
constexpr int default_samples = 2001;
constexpr int most_samples = 50'000;
constexpr int most_neurons = 500;
constexpr int histogram_bins = 20;
/// The solver also stops at the thirds between samples, for the last check.
constexpr std::size_t stops_per_sample = 3;

struct StopWords {
  const char *name;
  const char *reason;
};
constexpr auto stop_words = std::to_array<StopWords>({
    {"goal", "the validation error reached its goal"},
    {"validation", "the validation error had stopped falling"},
    {"stalled", "the training error had stopped falling"},
    {"epochs", "it reached the limit, which --epochs sets"},
    {"interrupted", "it was interrupted"},
});

int whole_option(const CommandContext &context, const std::string &name,
                 int otherwise, int least, int most) {
  const std::optional<int> given = context.arguments.integer(name);
  if (given && (*given < least || *given > most))
    throw InputError(
        {}, fmt::format("{} {} is out of range. Give a number from {} to {}.",
                        name, *given, least, most));
  return given.value_or(otherwise);
}

/// The samples, and the states between them.
std::pair<Trajectory, Trajectory>
sample_pot(CommandContext &context, const WellMixed &pot, std::size_t samples) {
  const TimeSpan &span = context.scenario.required_time();
  std::vector<double> times(stops_per_sample * (samples - 1) + 1);
  for (std::size_t i = 0; i < times.size(); ++i)
    times[i] = std::lerp(span.start, span.end,
                         static_cast<double>(i) /
                             static_cast<double>(times.size() - 1));
  const double tolerance =
      std::min(context.scenario.solver.tolerance.value_or(1), 1e-10);
  const Trajectory all = follow_trajectory(
      pot, times, tolerance, context.warnings, context.progress());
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

Json network_as_json(const Model &model, const TimeNetwork &network) {
  Json rows = Json::array();
  const Matrix &weights = network.output_weights;
  for (auto row = weights.values.begin(); row != weights.values.end();
       row += weights.columns)
    rows.push_back(std::vector(row, row + weights.columns));
  return Json::object(
      {{"format", "warren-network"},
       {"format_version", network_format_version},
       {"species", model.species},
       {"time", Json::object({{"start", network.start}, {"end", network.end}})},
       {"hidden", Json::object({{"activation", "tanh"},
                                {"weights", network.hidden_weights},
                                {"biases", network.hidden_biases}})},
       {"output",
        Json::object({{"weights", rows}, {"biases", network.output_biases}})}});
}

void write_predictions(const std::filesystem::path &path, const Model &model,
                       const TimeNetwork &network, const Trajectory &samples,
                       const std::vector<SampleSet> &sets) {
  std::vector<std::string> header{"time"};
  for (const char *ending : {"", " predicted"})
    for (const std::string &species : model.species)
      header.push_back(species + ending);
  header.emplace_back("sample set");
  CsvWriter table(path, header);
  for (std::size_t i = 0; i < sets.size(); ++i) {
    std::vector<double> row{samples.times[i]};
    std::ranges::copy(samples.states[i], std::back_inserter(row));
    std::ranges::copy(network.predict(samples.times[i]),
                      std::back_inserter(row));
    const std::string set = sample_set_names[static_cast<std::size_t>(sets[i])];
    table.add_row(row, {&set, 1});
  }
  table.flush();
}

Json histogram_of(const std::vector<double> &errors,
                  const std::vector<SampleSet> &sets) {
  auto [low, high] = std::ranges::minmax(errors);
  if (low == high)
    high += std::max(std::abs(high), 1e-16);
  std::vector<double> edges;
  for (double edge = 0; edge <= histogram_bins; ++edge)
    edges.push_back(std::lerp(low, high, edge / histogram_bins));
  std::vector<int> counts(histogram_bins);
  std::vector by_set(sample_set_names.size(), counts);
  const std::size_t n_species = errors.size() / sets.size();
  for (std::size_t i = 0; i < errors.size(); ++i) {
    const auto bin =
        std::upper_bound(edges.begin() + 1, edges.end() - 1, errors[i]) -
        edges.begin() - 1;
    ++counts[bin];
    ++by_set[static_cast<std::size_t>(sets[i / n_species])][bin];
  }
  Json json = Json::object({{"edges", edges}, {"counts", counts}});
  for (std::size_t set = 0; set < by_set.size(); ++set)
    json[sample_set_names[set]] = by_set[set];
  return json;
}

void report_training(Json &report, const Training &training, double seconds) {
  const Epoch &best = training.history[training.best_epoch];
  report["neurons"] = training.network.hidden_weights.size();
  report["performance"] = best.train;
  report["gradient"] = best.gradient;
  report["mu"] = best.mu;
  report["epochs"] = training.history.size() - 1;
  report["best_epoch"] = training.best_epoch;
  report["stop"] = stop_words[static_cast<std::size_t>(training.stop)].name;
  report["seconds"] = seconds;
  for (const Epoch &epoch : training.history) {
    report["history"]["train"].push_back(epoch.train);
    report["history"]["validation"].push_back(epoch.validation);
    report["history"]["gradient"].push_back(epoch.gradient);
    report["history"]["mu"].push_back(epoch.mu);
  }
}

void print_training(std::ostream &out, const Json &report, TrainingStop stop) {
  out << fmt::format(
      "Trained {} neurons on {} samples, with {} for validation and {} for the "
      "test.\nKept epoch {}. Training ended because {}.\n\n",
      report["neurons"].integer(), report["samples"]["train"].integer(),
      report["samples"]["validation"].integer(),
      report["samples"]["test"].integer(), report["best_epoch"].integer(),
      stop_words[static_cast<std::size_t>(stop)].reason);
  out << "    Training  Validation        Test Performance    Gradient         "
         " Mu  Epochs  Seconds\n";
  for (const Json &value : {report["mse"]["train"], report["mse"]["validation"],
                            report["mse"]["test"], report["performance"],
                            report["gradient"], report["mu"]})
    out << fmt::format("{:12.2e}", value.is_null() ? HUGE_VAL : value.number());
  out << fmt::format(
      "{:8}{:9.2f}\n\nThe first three are mean squared errors. R = {}.\n\n",
      report["epochs"].integer(), report["seconds"].number(),
      report["r"].is_null() ? "undefined"
                            : fmt::format("{:.12g}", report["r"].number()));
  out << "Errors at the samples (solver less network):\n";
  const Json &counts = report["histogram"]["counts"];
  const Json &edges = report["histogram"]["edges"];
  const std::int64_t most =
      std::ranges::max(counts.items(), {}, &Json::integer).integer();
  for (std::size_t bin = 0; bin < counts.size(); ++bin) {
    const std::int64_t count = counts[bin].integer();
    out << fmt::format("  {:9.2e} to {:9.2e} {:7}{}{}\n", edges[bin].number(),
                       edges[bin + 1].number(), count, count > 0 ? " " : "",
                       std::string((40 * count + most - 1) / most, '#'));
  }
}

/// The test samples are few, and can miss a brief failure.
void report_largest_errors(CommandContext &context, const Model &model,
                           const Trajectory &between,
                           const Accuracy &at_samples,
                           const Accuracy &elsewhere) {
  constexpr double tolerable_share = 1e-3;
  Json &report = context.report;
  report["mse"]["between"] = elsewhere.mse;
  context.out << fmt::format(
      "\nAt {} further times between the samples, the mean squared error "
      "is {:.2e}.\nThe largest errors anywhere:\n",
      between.times.size(), elsewhere.mse);
  std::string worst;
  double worst_share = tolerable_share;
  for (int s = 0; s < model.n_species(); ++s) {
    const Accuracy &worse =
        at_samples.largest_errors[s] > elsewhere.largest_errors[s] ? at_samples
                                                                   : elsewhere;
    const double error = worse.largest_errors[s];
    double peak = 0;
    for (const std::vector<double> &state : between.states)
      peak = std::max(peak, std::abs(state[s]));
    const double share = error == 0 ? 0 : error / std::max(peak, error);
    report["largest_error"][model.species[s]] =
        Json::object({{"error", error},
                      {"time", worse.worst_times[s]},
                      {"share_of_peak", share}});
    context.out << fmt::format(
        "  {}: {:.2e} at time {:.6g}, or {:.1e} of its peak\n",
        model.species[s], error, worse.worst_times[s], share);
    if (share > worst_share) {
      worst_share = share;
      worst = fmt::format(
          "The network misses {} by {:.2g}% of its peak at time {:.6g}.",
          model.species[s], 100 * share, worse.worst_times[s]);
    }
  }
  if (!worst.empty())
    context.warnings.push_back(
        worst +
        (model.events.empty()
             ? " Raise --samples and --neurons, or shorten the run."
             : " It is smooth, and cannot follow the jump at an event."));
}

int run_surrogate(CommandContext &context) {
  static_cast<void>(context.scenario.required_time());
  const int n_samples =
      whole_option(context, "--samples", default_samples, 50, most_samples);
  TrainingSettings settings{whole_option(context, "--neurons", 0, 2,
                                         std::min(most_neurons, n_samples / 3)),
                            whole_option(context, "--epochs", 0, 1, 1'000'000)};
  const WellMixed pot = mix_scenario(context, true);
  const Model &model = pot.model();
  check_initial_rates(pot);
  const std::filesystem::path folder = context.output_folder();
  context.print_warnings();

  const auto [samples, between] = sample_pot(context, pot, n_samples);
  const std::vector<SampleSet> sets = split_samples(n_samples, model.seed);
  Stopwatch watch;
  settings.go_on = [&](int epoch, int most) {
    context.progress().report("Training", static_cast<double>(epoch) / most);
    return !context.progress().cancelled();
  };
  const Training training = train_surrogate(samples, sets, settings);
  const double seconds = watch.lap();
  write_atomically(folder / "network.json",
                   network_as_json(model, training.network).dump());
  write_predictions(folder / "predictions.csv", model, training.network,
                    samples, sets);

  Json &report = context.report;
  const bool done = training.stop != TrainingStop::interrupted;
  report["status"] = done ? "done" : "interrupted";
  for (std::size_t set = 0; set < sample_set_names.size(); ++set) {
    const Trajectory some =
        samples_in(samples, sets, static_cast<SampleSet>(set));
    const Accuracy accuracy = accuracy_of(training.network, some);
    report["samples"][sample_set_names[set]] = some.times.size();
    report["mse"][sample_set_names[set]] = accuracy.mse;
    report["r_by_set"][sample_set_names[set]] = accuracy.r;
  }
  const Accuracy at_samples = accuracy_of(training.network, samples);
  report["r"] = at_samples.r;
  report_training(report, training, seconds);
  report["histogram"] = histogram_of(at_samples.errors, sets);
  print_training(context.out, report, training.stop);
  report_largest_errors(context, model, between, at_samples,
                        accuracy_of(training.network, between));
  context.out << fmt::format(
      "\nThe network is in {}. It only interpolates this trajectory, from time "
      "{:.7g} to {:.7g}:\nit knows no other times, parameters or initial "
      "densities.\n",
      (folder / "network.json").string(), training.network.start,
      training.network.end);
  return done ? exit_done : exit_failed;
}

} // namespace

Command surrogate_command() {
  return {"surrogate",
          "Train a small network on the well-mixed trajectory.",
          {{"--neurons", Option::integer, "N",
            "The width of the hidden layer (default: as needed, up to 192)."},
           {"--samples", Option::integer, "N",
            "How many evenly spaced times to use (default 2001)."},
           {"--epochs", Option::integer, "N",
            "The most epochs (default: up to 1000, fewer for a wide layer)."}},
          run_surrogate,
          {"network.json", "predictions.csv"}};
}

} // namespace warren
