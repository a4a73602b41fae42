#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "cli/command.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/surrogate/surrogate_study.hpp"

namespace warren {
namespace {

/// In the order of TrainingStop.
constexpr std::array stop_reasons{"the validation error reached its goal",
                                  "the validation error had stopped falling",
                                  "the training error had stopped falling",
                                  "it reached the limit, which --epochs sets",
                                  "it was interrupted"};

void print_training(std::ostream &out, const Json &report, TrainingStop stop) {
  out << fmt::format(
      "Trained {} neurons on {} samples, with {} for validation and {} for the "
      "test.\nKept epoch {}. Training ended because {}.\n\n",
      report["neurons"].integer(), report["samples"]["train"].integer(),
      report["samples"]["validation"].integer(),
      report["samples"]["test"].integer(), report["best_epoch"].integer(),
      stop_reasons.at(static_cast<std::size_t>(stop)));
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

int run_surrogate(CommandContext &context) {
  const Arguments &arguments = context.arguments;
  const SurrogateResult result = study_surrogate(
      context.scenario, context,
      {arguments.integer("--neurons"), arguments.integer("--samples"),
       arguments.integer("--epochs")},
      introduce(context));
  const Folder &folder = context.output_folder();
  write_files(folder, context.scenario, result);
  add_to_report(context.report, context.scenario, result);

  const Training &training = result.training;
  print_training(context.out, context.report, training.stop);
  context.out << fmt::format(
      "\nAt {} further times between the samples, the mean squared error "
      "is {:.2e}.\nThe largest errors anywhere:\n",
      result.between.times.size(), result.elsewhere.mse);
  for (std::size_t s = 0; s < result.largest_errors.size(); ++s) {
    const auto [error, time, share] = result.largest_errors[s];
    context.out << fmt::format(
        "  {}: {:.2e} at time {:.6g}, or {:.1e} of its peak\n",
        context.scenario.model.species[s], error, time, share);
  }
  context.out << fmt::format(
      "\nThe network is in {}. It only interpolates this trajectory, from time "
      "{:.7g} to {:.7g}:\nit knows no other times, parameters or initial "
      "densities.\n",
      (folder / "network.json").string(), training.network.start,
      training.network.end);
  return conclude(context, result);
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
