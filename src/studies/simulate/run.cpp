#include "studies/simulate/run.hpp"

#include <algorithm>
#include <array>

#include "base/append.hpp"
#include "base/ranks.hpp"
#include "base/stopwatch.hpp"
#include "methods/common/timeline.hpp"
#include "studies/simulate/simulation_warnings.hpp"

namespace warren {
namespace {

/// Lets the ranks agree, between steps, whether to stop or take a checkpoint.
class RankVote {
public:
  struct Outcome {
    bool stop = false;
    bool checkpoint = false;
  };

  /// Collective. Either holds if it does on any rank. When calls come quickly,
  /// the ranks vote only at some of them.
  Outcome take(Outcome own) {
    if (ranks::count() == 1)
      return own;
    if (++calls_ < calls_between_)
      return {};
    std::array news{own.stop ? 1.0 : 0.0, own.checkpoint ? 1.0 : 0.0,
                    watch_.lap()};
    ranks::max(news);
    const auto [stop, checkpoint, seconds] = news;
    // mpirun kills its ranks a second after it has asked them to stop.
    calls_between_ = seconds < 0.02 ? std::min(2 * calls_between_, 32) : 1;
    calls_ = 0;
    return {stop > 0, checkpoint > 0};
  }

private:
  Stopwatch watch_;
  int calls_between_ = 1;
  int calls_ = 0;
};

/// Leads the solver from frame to frame, and takes checkpoints between steps.
class RunLoop {
public:
  RunLoop(const Scenario &scenario, ExecutionContext &context,
          const Problem &problem, Solver &solver, RunRecorder &recorder,
          RunCheckpoints &checkpoints)
      : scenario_(scenario), context_(context), problem_(problem),
        solver_(solver), recorder_(recorder), checkpoints_(checkpoints),
        timeline_(problem, context.warnings), posedness_(scenario, problem) {}

  void checkpoint(Snapshot &snapshot) {
    snapshot.keep("timeline", timeline_);
    snapshot.keep("posedness", posedness_);
    snapshot.keep("recorder", recorder_);
  }

  /// Throws Cancelled once the checkpoint for that is written.
  void run(Stopwatch &watch, RunResult::Seconds &seconds) {
    const RunHistory &history = recorder_.history();
    const std::vector<double> times =
        checkpoints_.frame_times(history, solver_.time());
    if (!history.totals.empty() && !times.empty())
      timeline_.pass_over(history.totals.back().front(), solver_.time(),
                          times.front());

    RankVote vote;
    const double start = solver_.time();
    const auto may_step = [&] {
      context_.report_time("", solver_.time(), start, problem_.end);
      const auto [stop, is_due] =
          vote.take({context_.progress().cancelled(), checkpoints_.is_due()});
      if (stop || is_due) {
        seconds.solve += watch.lap();
        save(stop ? Occasion::signal : Occasion::interval);
        seconds.output += watch.lap();
      }
      return !stop;
    };
    for (const double time : times) {
      if (!timeline_.advance(solver_, time, may_step))
        throw Cancelled();
      seconds.solve += watch.lap();
      recorder_.write_frame();
      posedness_.look(solver_);
      seconds.output += watch.lap();
    }
    recorder_.history(); // The last frame may yet fail.
    seconds.output += watch.lap();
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
    append(context_.warnings, warnings_of_steps(scenario_, context_, solver_,
                                                timeline_, posedness_));
  }

private:
  using Occasion = RunCheckpoints::Occasion;

  void save(Occasion occasion) {
    Snapshot snapshot;
    solver_.save(snapshot);
    checkpoint(snapshot);
    checkpoints_.write(std::move(snapshot), recorder_.history(), occasion);
  }

  const Scenario &scenario_;
  ExecutionContext &context_;
  const Problem &problem_;
  Solver &solver_;
  RunRecorder &recorder_;
  RunCheckpoints &checkpoints_;
  Timeline timeline_;
  PosednessWatch posedness_;
};

} // namespace

RunResult simulate(const Scenario &scenario, ExecutionContext &context,
                   const studies::RunOptions &options,
                   const Observer<CheckpointLog> &on_ready) {
  Stopwatch watch;
  const PlaneRule plane_rule = plane_rule_of_run(scenario, options);
  RunResult result{{},
                   std::make_unique<Territory>(scenario, context, plane_rule)};
  const Problem &problem = result.territory->problem();
  context.progress().report("Setting up the solver", std::nullopt);
  auto solver = start_solver(scenario, context, *result.territory);
  RunCheckpoints checkpoints(scenario, context, options, problem, *solver,
                             plane_rule);
  RunCheckpoints::Start start = checkpoints.find_start(solver);
  // Those may refuse the input, which must leave an earlier run alone.
  ranks::together([&] { on_ready(checkpoints.log()); });
  RunResult::Seconds &seconds = result.seconds;
  seconds.setup = watch.lap();

  if (ranks::any(context.progress().cancelled()))
    throw Cancelled();
  checkpoints.begin();
  RunRecorder recorder(options.folder, scenario, problem, *solver,
                       std::move(start.history));
  seconds.output += watch.lap();
  RunLoop loop(scenario, context, problem, *solver, recorder, checkpoints);
  loop.checkpoint(start.memory);
  start = {}; // Lets go of the checkpoint's files.
  if (scenario.solver.method == Method::cells)
    result.territory->release_set_up();
  context.show_warnings();

  attempt(result, [&] { loop.run(watch, seconds); });
  result.reached_the_end = result.status == Status::done;
  seconds.solve += watch.lap();
  attempt(result, [&] { recorder.finish(); });
  if (result.reached_the_end)
    loop.save_the_end();
  loop.add_warnings();
  warn_of_infinite_observables(problem.model, recorder.totals(),
                               context.warnings);

  result.effort = solver->effort();
  result.time = solver->time();
  result.state = recorder.state();
  result.ranks = ranks::count();
  result.threads = context.threads;
  result.checkpoints = checkpoints.log();
  result.warnings = context.warnings;
  seconds.output += watch.lap();
  return result;
}

} // namespace warren
