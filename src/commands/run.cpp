#include <algorithm>
#include <exception>

#include <fmt/core.h>

#include "interruption.hpp"
#include "methods.hpp"
#include "run_recorder.hpp"
#include "territory.hpp"
#include "warren/landscape/initial_checks.hpp"
#include "warren/model/equations.hpp"
#include "warren/output/progress_bar.hpp"
#include "warren/simulation/timeline.hpp"
#include "warren/support/ranks.hpp"
#include "warren/support/stopwatch.hpp"

namespace warren {
namespace {

struct Seconds {
  double setup = 0;
  double solve = 0;
  double output = 0;
};

/// The cell model runs on where the equations have become ill-posed, and then
/// shows noise as fine as its cells. This looks for that ten times in a run.
class PosednessWatch {
public:
  PosednessWatch(CommandContext &context, const Problem &problem)
      : warnings_(context.warnings), problem_(problem) {
    const Model &model = problem.model;
    const auto varies = [](const DiffusionTerm &term) {
      return term.coefficient.uses(Symbol::Kind::species) ||
             term.coefficient.uses(Symbol::Kind::time);
    };
    // What is wrong at the start has been said.
    watching_ = context.scenario.solver.method == Method::cells &&
                std::ranges::any_of(continuum_diffusion(model), varies) &&
                findings(problem.landscape.initial, problem.start).empty();
  }

  void look(Solver &solver) {
    const double share =
        (solver.time() - problem_.start) / (problem_.end - problem_.start);
    if (!watching_ || share < std::min(looked_at_ + 0.1, 1.0))
      return;
    looked_at_ = share;
    const Warnings found = findings(solver.densities(), solver.time());
    warnings_.insert(warnings_.end(), found.begin(), found.end());
    watching_ = found.empty();
  }

private:
  [[nodiscard]] Warnings findings(const std::vector<CellValues> &densities,
                                  double time) const {
    Warnings found;
    check_later_state(problem_.model, problem_.domain, problem_.landscape,
                      densities, time, found);
    return found;
  }

  Warnings &warnings_;
  const Problem &problem_;
  bool watching_ = false;
  double looked_at_ = 0; ///< As a share of the run.
};

/// Returns false if the user interrupted.
bool simulate(CommandContext &context, const Problem &problem, Solver &solver,
              RunRecorder &recorder, Stopwatch &watch, Seconds &seconds) {
  const TimeSpan &span = context.scenario.required_time();
  Timeline timeline(problem, context.warnings);
  context.print_warnings();
  PosednessWatch posedness(context, problem);
  Interruption interruption;
  ProgressBar bar(context.progress_terminal(), span.start, span.end);
  const auto carry_on = [&] {
    bar.update(solver.time());
    seconds.solve += watch.lap();
    return !interruption.agreed();
  };
  bool done = true;
  for (const double time : span.frame_times()) {
    done = !interruption.agreed() && timeline.advance(solver, time, carry_on);
    if (!done)
      break;
    recorder.write_frame();
    posedness.look(solver);
    seconds.output += watch.lap();
  }
  std::ranges::copy(timeline.warnings(), std::back_inserter(context.warnings));
  return done;
}

void describe_effort(CommandContext &context, Solver &solver) {
  Json &report = context.report;
  const SolverSettings &settings = context.scenario.solver;
  const Effort effort = solver.effort();
  report["time"] = solver.time();
  report["steps"] = effort.steps;
  report["evaluations"] = effort.evaluations;
  report["method"] = method_name(settings.method);
  report["degree"] =
      settings.method == Method::continuum ? Json(settings.degree) : Json();
  report["stepper"] = effort.stepper;
  report["kernel"] = effort.compiled ? "compiled" : "interpreted";
  report["unknowns"] = effort.unknowns;
  report["linear_solves"] = effort.linear_solves;
  report["linear_iterations"] = effort.linear_iterations;
  report["ranks"] = ranks::count();
  report["threads"] = context.threads;

  solver.add_warnings(context.warnings);
  if (!context.petsc_options.empty() && settings.method == Method::cells &&
      effort.stepper == "explicit" && effort.linear_solves == 0)
    context.warnings.emplace_back(
        "the options after '--' had no effect, because the explicit stepper "
        "does not use PETSc. To use it, add --set solver.stepper=implicit.");
}

void print_summary(CommandContext &context, const Seconds &seconds) {
  const Json &report = context.report;
  std::ostream &out = context.out;
  if (!context.scenario.title.empty())
    out << context.scenario.title << "\n";
  std::string method = report["method"].text();
  if (!report["degree"].is_null())
    method += fmt::format(" of degree {}", report["degree"].integer());
  out << fmt::format(
      "{} time {:.7g} in {} steps on {} unknowns ({}, {}, {} kernel{}).\n"
      "Took {:.2f} s to set up, {:.2f} s to solve and {:.2f} s to write.\n\n",
      report["status"].text() == "done" ? "Reached" : "Stopped early, at",
      report["time"].number(), report["steps"].integer(),
      report["unknowns"].integer(), method, report["stepper"].text(),
      report["kernel"].text(),
      ranks::count() > 1 ? fmt::format(", {} ranks", ranks::count()) : "",
      seconds.setup, seconds.solve, seconds.output);

  std::size_t width = 7;
  for (const char *group : {"species", "observables"})
    for (const auto &[name, value] : report[group].members())
      width = std::max(width, name.size());
  const auto shown = [](const Json &value) {
    return value.is_null() ? "undefined"
                           : fmt::format("{:.6g}", value.number());
  };
  const auto row = [&](const std::string &name, const auto &...cells) {
    out << fmt::format("  {:<{}}", name, width);
    (out << ... << fmt::format(" {:>13}", cells)) << "\n";
  };
  row("species", "total", "min", "max");
  for (const auto &[name, value] : report["species"].members())
    row(name, shown(value["total"]), shown(value["min"]), shown(value["max"]));
  for (const auto &[name, value] : report["observables"].members())
    row(name, shown(value));

  const std::filesystem::path &folder = context.output_folder();
  out << "\nTotals over time are in " << (folder / "totals.csv").string()
      << ".\n";
  if (context.scenario.output.vtk)
    out << "Open " << (folder / "solution.pvd").string() << " in ParaView.\n";
  if (context.scenario.output.geotiff)
    out << "Frames for a GIS are in " << (folder / "geotiff").string() << ".\n";
}

int run(CommandContext &context) {
  Stopwatch watch;
  const Territory territory(context);
  const Problem &problem = territory.problem();
  if (context.scenario.solver.method == Method::continuum)
    territory.require_continuum();
  const auto solver =
      solver_for(context.scenario.solver.method)(problem, context.warnings);
  // The solver may refuse the model, which must leave an earlier run alone.
  ranks::together([&] { context.output_folder(); });
  context.print_warnings();
  Seconds seconds{watch.lap()};

  RunRecorder recorder(context.output_folder(), context.scenario, problem,
                       *solver);
  seconds.output += watch.lap();
  bool done = false;
  std::exception_ptr failure;
  try {
    done = simulate(context, problem, *solver, recorder, watch, seconds);
  } catch (const ComputationError &) {
    failure = std::current_exception();
  }

  Json &report = context.report;
  report["status"] = done ? "done" : failure ? "failed" : "interrupted";
  describe_effort(context, *solver);
  describe_plane(problem.domain, report["domain"]);
  recorder.describe_state(report);
  recorder.finish();
  seconds.output += watch.lap();
  report["seconds"] = Json::object({{"setup", seconds.setup},
                                    {"solve", seconds.solve},
                                    {"output", seconds.output}});
  print_summary(context, seconds);
  if (failure)
    std::rethrow_exception(failure);
  return done ? exit_done : exit_failed;
}

} // namespace

Command run_command() {
  return {.name = "run",
          .summary = "Simulate, and write frames for ParaView and totals.",
          .run = run,
          .uses_ranks = true};
}

} // namespace warren
