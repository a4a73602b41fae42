#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

#include "base/append.hpp"
#include "io/output/csv_writer.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/surrogate/surrogate_study.hpp"

namespace warren {
namespace {

constexpr int network_format_version = 1;
constexpr int histogram_bins = 20;

Json network_as_json(const Model &model, const TimeNetwork &network) {
  return Json::object(
      {{"format", "warren-network"},
       {"format_version", network_format_version},
       {"species", model.species},
       {"time", Json::object({{"start", network.start}, {"end", network.end}})},
       {"hidden", Json::object({{"activation", "tanh"},
                                {"weights", network.hidden_weights},
                                {"biases", network.hidden_biases}})},
       {"output",
        Json::object({{"weights", rows_as_json(network.output_weights)},
                      {"biases", network.output_biases}})}});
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
    append(row, samples.states[i]);
    append(row, network.predict(samples.times[i]));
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
  report["stop"] =
      std::array{"goal", "validation", "stalled", "epochs", "interrupted"}.at(
          static_cast<std::size_t>(training.stop));
  report["seconds"] = seconds;
  for (const Epoch &epoch : training.history) {
    report["history"]["train"].push_back(epoch.train);
    report["history"]["validation"].push_back(epoch.validation);
    report["history"]["gradient"].push_back(epoch.gradient);
    report["history"]["mu"].push_back(epoch.mu);
  }
}

} // namespace

void add_to_report(Json &report, const Scenario &scenario,
                   const SurrogateResult &result) {
  for (std::size_t set = 0; set < sample_set_names.size(); ++set) {
    const char *name = sample_set_names[set];
    report["samples"][name] =
        std::ranges::count(result.sets, static_cast<SampleSet>(set));
    report["mse"][name] = result.by_set[set].mse;
    report["r_by_set"][name] = result.by_set[set].r;
  }
  report["mse"]["between"] = result.elsewhere.mse;
  report["r"] = result.at_samples.r;
  report_training(report, result.training, result.seconds);
  report["histogram"] = histogram_of(result.at_samples.errors, result.sets);
  for (int s = 0; s < scenario.model.n_species(); ++s) {
    const auto [error, time, share] = result.largest_errors[s];
    report["largest_error"][scenario.model.species[s]] = Json::object(
        {{"error", error}, {"time", time}, {"share_of_peak", share}});
  }
}

void write_files(const Folder &folder, const Scenario &scenario,
                 const SurrogateResult &result) {
  const TimeNetwork &network = result.training.network;
  write_atomically(folder / "network.json",
                   network_as_json(scenario.model, network).dump());
  write_predictions(folder / "predictions.csv", scenario.model, network,
                    result.samples, result.sets);
}

} // namespace warren
