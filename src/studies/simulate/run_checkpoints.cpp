#include "studies/simulate/run_checkpoints.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/ranks.hpp"
#include "base/text.hpp"
#include "io/input/value.hpp"
#include "io/output/folder_lock.hpp"
#include "io/recording/run_recorder.hpp"
#include "studies/simulate/methods.hpp"

namespace warren {
namespace {

constexpr const char *resume_option = "--resume";

CheckpointSchedule schedule_for(std::optional<double> interval,
                                const Solver &solver) {

  if (interval && !(*interval >= 0))
    throw InputError(
        {}, "--checkpoint-every takes a number of seconds, 0 or more.");
  constexpr double bytes_an_unknown = 3 * sizeof(double);
  return {bytes_an_unknown * static_cast<double>(solver.effort().unknowns) /
              ranks::count(),
          interval};
}

/// A solver saves the time of its state, which may be a few steps back.
double time_of_state(const Snapshot &snapshot) {
  double time = NAN;
  snapshot.reader().keep("time", time);
  return time;
}

/// What a solver keeps under "stepper/" only makes a resumed run exact. Another
/// release's stepper may have no use for it.
Snapshot without_stepper(std::vector<Snapshot::Part> parts) {
  for (Snapshot::Part &part : parts)
    std::erase_if(part, [](const auto &entry) {
      return entry.first.starts_with("stepper/");
    });
  return Snapshot(std::move(parts));
}

/// Through a link, a run would remove and replace the files of another.
void refuse_linked_folders(const std::filesystem::path &folder) {
  for (const char *name : {"frames", "checkpoints", "geotiff"})
    if (std::error_code error;
        std::filesystem::is_symlink(folder / name, error))
      throw InputError(
          {"--out"},
          fmt::format("'{}' is a link, and a run writes only inside its output "
                      "folder. Remove the link. To use another disk, name a "
                      "folder there with --out.",
                      (folder / name).string()));
}

/// The first release's checkpoints do not name theirs.
PlaneRule plane_rule_in(const Snapshot &snapshot) {
  int rule = 0;
  snapshot.reader().keep("plane_rule", rule);
  return rule == 0 ? PlaneRule::true_areas : PlaneRule::true_distances;
}

/// Whether the changes are all to what was read from rasters or outlines.
bool concerns_maps(const Problem &problem,
                   const std::vector<std::string> &changes) {
  return std::ranges::all_of(changes, [&](const std::string &change) {
    return change.ends_with(" is not the same") &&
           (problem.domain.plane() != nullptr ||
            change.starts_with("the raster of "));
  });
}

[[noreturn]] void refuse_changes(const std::filesystem::path &folder,
                                 std::vector<std::string> changes,
                                 bool may_be_misread) {
  constexpr const char *misread_map =
      "\nIf you have changed no map, the cause is that an earlier release "
      "began this run, and read a map wrongly: its missing data, its "
      "coordinate system, an overlay, or where the pixels of a very wide "
      "raster lie. The run's cells are then not those of the map, so start "
      "again.";
  constexpr std::size_t most_shown = 8;
  if (const std::size_t count = changes.size(); count > most_shown) {
    changes.resize(most_shown - 1);
    changes.push_back(fmt::format("and {} more", count - changes.size()));
  }
  throw InputError(
      {resume_option},
      fmt::format("the input has changed since the run in '{}':\n  {}\nUndo "
                  "that to carry on, or leave out --resume to start again.{}",
                  folder.string(), join(changes, "\n  "),
                  may_be_misread ? misread_map : ""));
}

} // namespace

PlaneRule plane_rule_of_run(const Scenario &scenario,
                            const studies::RunOptions &options) {
  const auto &source = scenario.required_domain().source;
  if (options.resume && (std::holds_alternative<RasterFile>(source) ||
                         std::holds_alternative<OutlineFile>(source))) {
    const CheckpointStore store(options.folder);
    for (const std::int64_t number : store.list())
      try {
        return plane_rule_in(Snapshot(store.read(number)));
      } catch (const ComputationError &) {
        // find_start() reports the damage.
      }
  }
  return PlaneRule::true_distances;
}

struct RunCheckpoints::Candidate {
  std::int64_t number = 0;
  std::vector<Snapshot::Part> parts;
  Start start;
  double time = 0;
  double every = 0;
  RunHistory::Losses losses;
};

RunCheckpoints::RunCheckpoints(const Scenario &scenario,
                               ExecutionContext &context,
                               const studies::RunOptions &options,
                               const Problem &problem, const Solver &solver,
                               PlaneRule plane_rule)
    : scenario_(scenario), context_(context), problem_(problem),
      folder_(options.folder), resumes_(options.resume),
      identity_(scenario, problem), plane_rule_(plane_rule),
      span_(scenario.required_time()), store_(folder_),
      schedule_(schedule_for(options.checkpoint_seconds, solver)) {}

void RunCheckpoints::warn(std::int64_t number, const std::string &message) {
  context_.warnings.push_back(fmt::format(
      "the checkpoint '{}' {}", store_.path_of(number).string(), message));
}

/// Throws ComputationError if it is damaged.
RunCheckpoints::Candidate RunCheckpoints::open(std::int64_t number) {
  const std::vector<Snapshot::Part> parts = store_.read(number);
  Candidate found{number, parts, {.memory = Snapshot(parts)}};
  RunHistory &history = found.start.history;
  Snapshot &memory = found.start.memory;
  ranks::together([&] {
    RunIdentity earlier;
    memory.keep("identity", earlier);
    if (auto changes = identity_.changes_since(earlier); !changes.empty())
      refuse_changes(folder_, changes,
                     plane_rule_in(memory) == PlaneRule::true_areas &&
                         concerns_maps(problem_, changes));
    history = RunHistory::restored(parts, totals_header(problem_.model).size(),
                                   probes_header(scenario_).size());
  });
  found.time = time_of_state(memory);
  memory.keep("every", found.every);
  if (history.totals.front().front() != span_.start ||
      !std::isfinite(found.time) || found.time < history.totals.back().front())
    throw DamagedSnapshot("its times are out of order");
  if (found.time > span_.end)
    throw InputError(
        {resume_option},
        fmt::format("the run in '{}' has reached time {}, which is past "
                    "time.end = {}. Give a later end, or leave out --resume to "
                    "start again.",
                    folder_.string(), found.time, span_.end));
  found.losses = history.drop_damaged_files(folder_);
  return found;
}

bool RunCheckpoints::restore(Candidate &candidate,
                             std::unique_ptr<Solver> &solver) {
  std::string fault;
  const auto restores = [&](const Snapshot &memory) {
    try {
      solver->restore(memory);
      return true;
    } catch (const ComputationError &error) {
      fault = error.what();
    }
    solver.reset();
    solver = solver_for(scenario_, context_)(problem_, context_.warnings);
    return false;
  };
  if (restores(candidate.start.memory))
    return true;
  if (!restores(without_stepper(candidate.parts))) {
    warn(candidate.number, fmt::format("is damaged: {}.", fault));
    return false;
  }
  warn(candidate.number,
       fmt::format("is from another stepper: {}. The run goes on from its "
                   "densities, and agrees with an unbroken one to the "
                   "tolerance.",
                   fault));
  return true;
}

/// The newest that is whole and has all its frames. Failing that, frames that
/// were safely on the disk have been removed or changed since, which is no
/// reason to lose the run.
std::optional<RunCheckpoints::Candidate>
RunCheckpoints::choose(std::unique_ptr<Solver> &solver) {
  std::vector<Candidate> lacking_frames;
  for (const std::int64_t number : store_.list()) {
    Candidate candidate;
    try {
      candidate = open(number);
    } catch (const ComputationError &error) {
      warn(number, fmt::format("is damaged: {}.", error.what()));
      continue;
    }
    const RunHistory::Losses &losses = candidate.losses;
    if (losses.n_frames == 0) {
      if (restore(candidate, solver))
        return candidate;
      continue;
    }
    warn(number, fmt::format("counts on frames that are missing or damaged: {} "
                             "of them, the first at time {:.7g}.",
                             losses.n_frames, losses.first_time));
    if (losses.were_all_durable)
      lacking_frames.push_back(std::move(candidate));
  }
  for (Candidate &candidate : lacking_frames)
    if (restore(candidate, solver)) {
      context_.warnings.emplace_back(
          "the run goes on without the lost frames; the tables are complete. "
          "To make them again, run without --resume.");
      return std::move(candidate);
    }
  return {};
}

RunCheckpoints::Start
RunCheckpoints::find_start(std::unique_ptr<Solver> &solver) {
  ranks::on_first([&] { refuse_linked_folders(folder_); });
  if (!resumes_)
    return {};
  std::optional<FolderLock> lock;
  ranks::on_first([&] {
    try {
      if (std::error_code error; std::filesystem::is_directory(folder_, error))
        lock.emplace(folder_, "run", context_.warnings);
    } catch (const ComputationError &error) {
      throw InputError({"--out"}, error.what());
    }
  });
  const bool has_any = !store_.list().empty();
  std::optional<Candidate> chosen = choose(solver);
  if (!chosen) {
    context_.warnings.push_back(fmt::format(
        "there is no checkpoint {} in '{}', so the run starts again from the "
        "beginning.",
        has_any ? "that can be used" : "yet", folder_.string()));
    return {};
  }

  resumed_number_ = chosen->number;
  resumed_from_ = latest_ = chosen->time;
  // The default spacing follows `end`, but the frames of one run should not.
  constexpr double most_intervals = 1e6;
  if (scenario_.document->find("time")->find("every") == nullptr &&
      std::isfinite(chosen->every) &&
      chosen->every * most_intervals >= span_.end - span_.start)
    span_.every = chosen->every;
  return std::move(chosen->start);
}

void RunCheckpoints::begin() {
  store_.go_back_to(resumed_number_);
  watch_.lap();
}

std::vector<double> RunCheckpoints::frame_times(const RunHistory &history,
                                                double now) const {
  std::vector<double> times = span_.frame_times();
  if (history.totals.empty())
    return times;
  // An earlier end of 0.3 is the frame that now falls on 3 * 0.1.
  const double last = history.totals.back().front();
  std::erase_if(times, [&](double time) {
    return time < now ||
           time <= last + (time == span_.end ? 0 : 1e-6 * span_.every);
  });
  return times;
}

bool RunCheckpoints::is_due() { return schedule_.is_due(seconds()); }

void RunCheckpoints::write(Snapshot snapshot, RunHistory &history,
                           Occasion occasion) {
  const double time = time_of_state(snapshot);
  const double began = seconds();
  // Replicates make headway within a step, while the time stands still.
  const bool is_underway = snapshot.reader().keep_whether("underway", false);
  if (latest_ == time && !is_underway) {
    schedule_.skip(began);
    return;
  }
  // A signal is soon followed by a kill, and the end of a short run should not
  // wait for the disk. Checksums tell if a power cut has then spoilt anything.
  const bool durably =
      ranks::any(occasion != Occasion::end || schedule_.can_afford(began));
  ranks::together([&] {
    if (occasion != Occasion::signal && durably &&
        schedule_.waits_for_frames(began))
      history.make_files_durable(folder_);
  });
  history.save(snapshot, time);
  snapshot.keep("identity", identity_);
  snapshot.keep("every", span_.every);
  auto plane_rule = static_cast<int>(plane_rule_);
  snapshot.keep("plane_rule", plane_rule);
  store_.write(std::move(snapshot), durably);
  latest_ = time;
  ++n_written_;
  schedule_.record(began, seconds());
}

} // namespace warren
