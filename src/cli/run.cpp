#include <algorithm>
#include <exception>

#include <fmt/core.h>

#include "base/cancelled.hpp"
#include "base/ranks.hpp"
#include "base/stopwatch.hpp"
#include "cli/interruption.hpp"
#include "cli/methods.hpp"
#include "cli/run_checkpoints.hpp"
#include "cli/run_recorder.hpp"
#include "cli/simulation_warnings.hpp"
#include "cli/territory.hpp"
#include "io/output/progress_bar.hpp"
#include "methods/common/timeline.hpp"

namespace warren {
namespace {

struct Seconds {
  double setup = 0;
  double solve = 0;
  double output = 0;
};

/// Leads the solver from frame to frame, and takes checkpoints between steps.
class RunLoop {
public:
  RunLoop(CommandContext &context, const Problem &problem, Solver &solver,
          RunRecorder &recorder, RunCheckpoints &checkpoints)
      : context_(context), problem_(problem), solver_(solver),
        recorder_(recorder), checkpoints_(checkpoints),
        timeline_(problem, context.warnings),
        posedness_(context.scenario, problem) {}

  void checkpoint(Snapshot &snapshot) {
    snapshot.keep("timeline", timeline_);
    snapshot.keep("posedness", posedness_);
    snapshot.keep("recorder", recorder_);
  }

  /// Returns false if the user interrupted.
  bool run(Interruption &interruption, Stopwatch &watch, Seconds &seconds) {
    const RunHistory &history = recorder_.history();
    const std::vector<double> times =
        checkpoints_.frame_times(history, solver_.time());
    if (!history.totals.empty() && !times.empty())
      timeline_.pass_over(history.totals.back().front(), solver_.time(),
                          times.front());

    ProgressBar bar(context_.progress_terminal(), solver_.time(), problem_.end);
    const auto may_step = [&] {
      bar.update(solver_.time());
      const auto [stop, is_due] = interruption.confer(checkpoints_.is_due());
      if (stop || is_due) {
        seconds.solve += watch.lap();
        save(stop ? Occasion::signal : Occasion::interval);
        seconds.output += watch.lap();
      }
      return !stop;
    };
    for (const double time : times) {
      if (!timeline_.advance(solver_, time, may_step))
        return false;
      seconds.solve += watch.lap();
      recorder_.write_frame();
      posedness_.look(solver_);
      seconds.output += watch.lap();
    }
    recorder_.history(); // The last frame may yet fail.
    seconds.output += watch.lap();
    return true;
  }

  /// So that `end` can be extended. The results are complete without it.
  void save_the_end() {
    try {
      save(Occasion::end);
    } catch (const ComputationError &error) {
      context_.warnings.push_back(
          std::string("the run is complete, but has no checkpoint at its "
                      "end: ") +
          error.what());
    }
  }

  void add_warnings() const {
    std::ranges::copy(
        warnings_of_steps(context_, solver_, timeline_, posedness_),
        std::back_inserter(context_.warnings));
  }

private:
  using Occasion = RunCheckpoints::Occasion;

  void save(Occasion occasion) {
    Snapshot snapshot;
    solver_.save(snapshot);
    checkpoint(snapshot);
    checkpoints_.write(std::move(snapshot), recorder_.history(), occasion);
  }

  CommandContext &context_;
  const Problem &problem_;
  Solver &solver_;
  RunRecorder &recorder_;
  RunCheckpoints &checkpoints_;
  Timeline timeline_;
  PosednessWatch posedness_;
};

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
      "{} time {:.7g} in {} {} on {} unknowns ({}, {}, {} kernel{}).\n"
      "Took {:.2f} s to set up, {:.2f} s to solve and {:.2f} s to write.\n\n",
      report["status"].text() == "done" ? "Reached" : "Stopped early, at",
      report["time"].number(), report["steps"].integer(),
      report.contains("events") ? "events" : "steps",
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
  if (report.contains("replicates"))
    print_replicates(report, folder, out);
  out << "\nTotals over time are in " << (folder / "totals.csv").string()
      << ".\n";
  if (context.scenario.output.vtk)
    out << "Open " << (folder / "solution.pvd").string() << " in ParaView.\n";
  if (context.scenario.output.geotiff)
    out << "Frames for a GIS are in " << (folder / "geotiff").string() << ".\n";
}

int run(CommandContext &context) {
  Stopwatch watch;
  const PlaneRule plane_rule = plane_rule_of_run(context);
  Territory territory(context, plane_rule);
  const Problem &problem = territory.problem();
  context.progress().report("Setting up the solver", std::nullopt);
  auto solver = start_solver(context, territory);
  RunCheckpoints checkpoints(context, problem, *solver, plane_rule);
  RunCheckpoints::Start start = checkpoints.find_start(solver);
  // Those may refuse the input, which must leave an earlier run alone.
  ranks::together([&] { context.output_folder(); });
  Seconds seconds{watch.lap()};

  Interruption interruption;
  if (ranks::any(Interruption::requested()))
    throw Cancelled();
  checkpoints.begin();
  RunRecorder recorder(context.output_folder(), context.scenario, problem,
                       *solver, std::move(start.history));
  seconds.output += watch.lap();
  RunLoop loop(context, problem, *solver, recorder, checkpoints);
  loop.checkpoint(start.memory);
  start = {}; // Lets go of the checkpoint's files.
  if (context.scenario.solver.method == Method::cells)
    territory.release_set_up();
  context.print_warnings();

  bool done = false;
  std::exception_ptr failure;
  const auto attempt = [&](const auto &work) {
    try {
      work();
    } catch (const ComputationError &) {
      if (!failure)
        failure = std::current_exception();
    }
  };
  attempt([&] { done = loop.run(interruption, watch, seconds); });
  seconds.solve += watch.lap();
  attempt([&] { recorder.finish(); });
  if (done)
    loop.save_the_end();
  loop.add_warnings();
  recorder.add_warnings(context.warnings);

  Json &report = context.report;
  report["status"] = failure ? "failed" : done ? "done" : "interrupted";
  describe_effort(context, *solver);
  describe_plane(problem.domain, report["domain"]);
  recorder.describe_state(report);
  checkpoints.describe(report);
  seconds.output += watch.lap();
  report["seconds"] = Json::object({{"setup", seconds.setup},
                                    {"solve", seconds.solve},
                                    {"output", seconds.output}});
  print_summary(context, seconds);
  if (!done && checkpoints.latest())
    context.out << fmt::format(
        "With --resume, the run carries on from time {:.7g}.\n",
        *checkpoints.latest());
  if (failure)
    std::rethrow_exception(failure);
  return done ? exit_done : exit_failed;
}

std::vector<Output> run_outputs() {
  const auto has_frames = [](const Scenario &s) { return s.output.vtk; };
  const auto has_individuals = [](const Scenario &s) {
    return s.solver.method == Method::stochastic;
  };
  return {"totals.csv",
          {"probes.csv", [](const Scenario &s) { return !s.probes.empty(); }},
          {"final.csv", [](const Scenario &s) { return s.output.csv; }},
          {"replicates.csv", has_individuals},
          {"extinction.csv", has_individuals},
          {"solution.pvd", has_frames},
          {"frames/solution_######*.vti", has_frames},
          {"frames/solution_######*.vtu", has_frames},
          {"frames/solution_######*.pvti", has_frames},
          {"frames/solution_######*.pvtu", has_frames},
          {"frames/solution_######*_#*.vti", has_frames},
          {"frames/solution_######*_#*.vtu", has_frames},
          {"geotiff/solution_######*.tif",
           [](const Scenario &s) { return s.output.geotiff.has_value(); }},
          "checkpoints/checkpoint_######*.bin",
          "checkpoints/checkpoint_######*_#*.bin"};
}

} // namespace

Command run_command() {
  return {.name = "run",
          .summary = "Simulate, and write frames for ParaView and totals.",
          .options = checkpoint_options(),
          .run = run,
          .outputs = run_outputs(),
          .uses_ranks = true};
}

} // namespace warren
