#include "methods/stochastic/ensemble.hpp"

#include <atomic>
#include <chrono>
#include <cmath>
#include <mutex>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "base/breakdown.hpp"
#include "base/ranks.hpp"
#include "base/snapshot.hpp"
#include "methods/common/cell_readings.hpp"
#include "methods/stochastic/advice.hpp"
#include "methods/stochastic/counts.hpp"
#include "methods/stochastic/ensemble_statistics.hpp"
#include "methods/stochastic/replicate_snapshot.hpp"
#include "methods/stochastic/runaway_watch.hpp"

namespace warren {
namespace {

/// Between steps a replicate is nothing but its counts. Its random numbers are
/// keyed by the seed, its own number and that of the step.
///
/// The replicates go ahead on copies, which become the state once all have
/// arrived. A call of step() may return before then, and the next carries on.
class Replicates final : public Ensemble {
public:
  Replicates(const Problem &problem, const EnsembleSettings &settings,
             Warnings &warnings)
      : problem_(problem), settings_(settings),
        own_(ranks::share_of(settings.replicates)),
        pool_(std::min(problem.threads, static_cast<int>(own_.size()))),
        engines_(pool_.size()), time_(problem.start), bound_for_(time_),
        undefined_(problem.model.observables.size()) {
    ranks::together([&] { process_.emplace(problem_, settings, warnings); });
    check_start(*process_, settings, warnings);
    packed_.resize(own_.size());
    watches_.resize(own_.size());
    events_ = EventCounts(process_->transitions.size());
    const Densities densities(*process_, time_);
    change_each([&](std::size_t k, Counts &counts) {
      densities.populate(problem.landscape.initial, counts, key_of(k));
    });
  }

  [[nodiscard]] double time() const override { return time_; }

  void step(double until) override {
    if (!is_underway() || bound_for_ > until) {
      scout_ahead();
      set_out_for(end_of_step(until));
    }
    // Pauses let checkpoints be saved. They change no random number.
    const auto pause = std::chrono::steady_clock::now() + settings_.pause_after;
    for_each_replicate([&](std::size_t k, Engine &engine) {
      const auto may_go_on = [&] {
        return courses_[k].time < bound_for_ && first_failure_ > k &&
               std::chrono::steady_clock::now() < pause && !is_interrupted();
      };
      if (!may_go_on())
        return;
      unpack(ahead_[k], engine.counts);
      do
        go_one_leg(k, engine, courses_[k], bound_for_, watches_[k]);
      while (may_go_on());
      put_ahead(k, engine.counts);
    });
    if (ranks::any(std::ranges::any_of(courses_, [&](const Course &course) {
          return course.time < bound_for_;
        })))
      return;
    time_ = bound_for_;
    arrive();
  }

  void cross_switch(double after) override {
    time_ = after;
    ensemble_statistics_.reset();
  }

  void apply(const Event &event) override {
    const Densities densities(*process_, time_);
    std::vector<std::string> overdrafts(own_.size());
    change_each([&](std::size_t k, Counts &counts) {
      overdrafts[k] = densities.apply(event, counts, key_of(k));
      watches_[k] = {};
    });
    // Only a failure's words reach the other ranks.
    try {
      ranks::together([&] {
        for (const std::string &overdraft : overdrafts)
          if (!overdraft.empty() && overdraft_.empty())
            throw ComputationError(overdraft);
      });
    } catch (const ComputationError &warning) {
      overdraft_ = warning.what();
    }
  }

  const EnsembleStatistics &ensemble_statistics() override {
    if (ensemble_statistics_)
      return *ensemble_statistics_;
    ensemble_statistics_ = compute_statistics(*process_, time_, packed_,
                                              settings_.replicates, pool_);
    const std::size_t n_species = process_->n_species;
    const std::size_t width =
        n_species + ensemble_statistics_->observables.size();
    for (std::size_t k = 0; k < ensemble_statistics_->by_replicate.size(); ++k)
      if (k % width >= n_species &&
          !std::isfinite(ensemble_statistics_->by_replicate[k]))
        undefined_[k % width - n_species] = true;
    return *ensemble_statistics_;
  }

  const std::vector<CellValues> &densities() override {
    return ensemble_statistics().mean;
  }

  SpeciesSummary summary(int species) override {
    const auto [least, greatest] = std::ranges::minmax(densities()[species]);
    return {ensemble_statistics().totals[species].mean, least, greatest};
  }

  double integrate(Expr expression) override {
    return integrate_over_cells(expression, problem_, densities(), time_);
  }

  std::vector<double> values_at(const Point &point) override {
    return probes_.values_at(point, problem_.domain, densities());
  }

  void save(Snapshot &snapshot) override { checkpoint(snapshot); }

  void restore(const Snapshot &saved) override {
    ranks::together([&] {
      Snapshot snapshot = saved.reader();
      checkpoint(snapshot);
    });
    ensemble_statistics_.reset();
  }

  [[nodiscard]] Effort effort() const override {
    return {"exact", process_->code.has_value(),
            static_cast<std::int64_t>(process_->n_cells * process_->n_species),
            std::reduce(events_.happened.begin(), events_.happened.end())};
  }

  void add_warnings(Warnings &warnings) override {
    warn_of_lost_events(*process_, events_, warnings);
    if (time_ >= problem_.end && effort().steps == 0 && n_animals_ > 0 &&
        !process_->transitions.empty())
      warnings.push_back(settings_.location.annotate(fmt::format(
          "no animal was born, died or moved. A cell holds {:.2g} animals on "
          "average, and those of a rule must meet. If that is too few, raise "
          "solver.individuals or use larger cells.",
          n_animals_ / settings_.replicates /
              static_cast<double>(process_->n_cells))));
    if (!overdraft_.empty())
      warnings.push_back(overdraft_);
    for (std::size_t k = 0; k < undefined_.size(); ++k)
      if (const Observable &observable = problem_.model.observables[k];
          undefined_[k] && settings_.replicates > 1)
        warnings.push_back(observable.location.annotate(fmt::format(
            "'{}' is no number in some replicates, perhaps since a species "
            "has died out. Its mean leaves those out.",
            observable.name)));
  }

private:
  Engine &engine_of(int thread) {
    if (!engines_[thread])
      engines_[thread] = std::make_unique<Engine>(*process_);
    return *engines_[thread];
  }

  /// Of this rank's k-th replicate.
  [[nodiscard]] std::uint64_t key_of(std::size_t k) const {
    const std::uint64_t seed = hash_text("individuals", problem_.model.seed);
    return mix(mix(mix(seed, settings_.series), own_.first + k), n_changes_);
  }

  [[nodiscard]] bool is_underway() const { return bound_for_ > time_; }
  [[nodiscard]] bool is_interrupted() const {
    return settings_.is_interrupted && settings_.is_interrupted();
  }

  /// Short steps let progress be shown.
  [[nodiscard]] double end_of_step(double until) const {
    const double longest = (problem_.end - problem_.start) / 50;
    const double n_steps = std::ceil((until - time_) / longest - 1e-6);
    const double next = time_ + (until - time_) / std::max(n_steps, 1.0);
    return n_steps > 1 && next > time_ ? next : until;
  }

  /// Returns the number of draws.
  double go_one_leg(std::size_t k, Engine &engine, Course &course, double to,
                    RunawayWatch &watch) const {
    const double draws = engine.advance(course, time_, to, key_of(k));
    if (course.time < to)
      watch.look(*process_, engine.counts, course.time, draws, horizon());
    return draws;
  }

  /// How far trends can be trusted: to the next cull or release, or the end.
  [[nodiscard]] double horizon() const {
    return EventQueue(problem_.model.events, std::nextafter(time_, HUGE_VAL))
        .next_stop(problem_.end);
  }

  /// Collective. Replicates that all explode would each have to grow huge
  /// before one was stopped. So as they grow, a copy of the largest goes on
  /// alone.
  void scout_ahead() {
    if (settings_.replicates < 4 || n_animals_ < std::max(2e6, 4 * scouted_at_))
      return;
    // A population that starts large has not grown.
    if (std::exchange(scouted_at_, n_animals_) == 0 && n_changes_ == 1)
      return;
    const std::vector<double> sizes = ranks::gather(sizes_);
    const std::int64_t largest =
        std::ranges::max_element(sizes) - sizes.begin();
    ranks::together([&] {
      if (!own_.holds(largest))
        return;
      const std::size_t k = largest - own_.first;
      RunawayWatch watch;
      Course course{time_};
      const double to = horizon();
      unpack(packed_[k], engine_of(0).counts);
      try {
        for (double draws = 0;
             draws < 1e8 && course.time < to && !is_interrupted();)
          draws += go_one_leg(k, engine_of(0), course, to, watch);
      } catch (const BlowUp &) {
        throw;
      } catch (const ComputationError &) {
        // The replicates report that themselves, if they come to it.
      }
    });
  }

  void set_out_for(double time) {
    bound_for_ = time;
    ahead_ = packed_;
    sizes_.resize(own_.size());
    courses_.assign(own_.size(), {time_});
    events_ahead_ = EventCounts(process_->transitions.size());
  }

  void put_ahead(std::size_t k, const Counts &counts) {
    ahead_[k] = pack(counts);
    sizes_[k] = std::reduce(counts.begin(), counts.end());
  }

  /// Collective.
  void arrive() {
    packed_.swap(ahead_);
    for (const auto list : event_lists)
      for (std::size_t k = 0; k < process_->transitions.size(); ++k)
        (events_.*list)[k] += (events_ahead_.*list)[k];
    n_animals_ = ranks::sum(std::reduce(sizes_.begin(), sizes_.end()));
    ++n_changes_;
    ensemble_statistics_.reset();
  }

  /// Collective. Changes the counts of all replicates at once, or of none.
  void change_each(const std::function<void(std::size_t, Counts &)> &change) {
    set_out_for(time_);
    for_each_replicate([&](std::size_t k, Engine &engine) {
      unpack(ahead_[k], engine.counts);
      change(k, engine.counts);
      put_ahead(k, engine.counts);
    });
    arrive();
  }

  /// Collective. Throws what the first replicate to fail threw.
  void
  for_each_replicate(const std::function<void(std::size_t, Engine &)> &work) {
    std::exception_ptr failure;
    std::mutex failing;
    for (const std::unique_ptr<Engine> &engine : engines_)
      if (engine)
        engine->events = EventCounts(process_->transitions.size());
    pool_.for_each(own_.size(), [&](std::size_t k, int thread) {
      try {
        work(k, engine_of(thread));
      } catch (...) {
        const std::scoped_lock lock(failing);
        if (k < first_failure_) {
          first_failure_ = k;
          failure = std::current_exception();
        }
      }
    });
    first_failure_ = SIZE_MAX;
    ranks::together([&] {
      if (failure)
        std::rethrow_exception(failure);
    });
    collect_events();
  }

  /// Collective.
  void collect_events() {
    for (const auto list : event_lists) {
      std::vector<double> sums(process_->transitions.size());
      for (const std::unique_ptr<Engine> &engine : engines_)
        for (std::size_t k = 0; engine && k < sums.size(); ++k)
          sums[k] += static_cast<double>((engine->events.*list)[k]);
      ranks::sum(sums);
      for (std::size_t k = 0; k < sums.size(); ++k)
        (events_ahead_.*list)[k] += static_cast<std::int64_t>(sums[k]);
    }
  }

  /// The replicates take the place of the snapshot's cells.
  void checkpoint(Snapshot &snapshot) {
    snapshot.keep("time", time_);
    snapshot.keep("changes", n_changes_);
    snapshot.keep("overdraft", overdraft_);
    snapshot.keep("undefined", undefined_);
    snapshot.keep("animals", n_animals_);
    snapshot.keep("scouted_at", scouted_at_);
    keep_events(snapshot, "events", events_);
    snapshot.number_cells(own_.size(), [&](std::size_t k) {
      return own_.first + static_cast<std::int64_t>(k);
    });
    snapshot.keep_by_cell("sizes", sizes_.data());
    keep_packed(snapshot, "counts", packed_, engine_of(0).counts);
    if (!snapshot.keep_whether("underway", is_underway()))
      return;
    snapshot.keep("bound_for", bound_for_);
    keep_events(snapshot, "events_ahead", events_ahead_);
    keep_courses(snapshot, courses_, time_, bound_for_);
    keep_packed(snapshot, "ahead", ahead_, engine_of(0).counts);
  }

  Problem problem_;
  EnsembleSettings settings_;
  std::optional<JumpProcess> process_;
  ranks::Share own_;
  ThreadPool pool_;
  std::vector<std::unique_ptr<Engine>> engines_; ///< By thread.

  std::vector<std::string> packed_; ///< By replicate of this rank, as are:
  std::vector<std::string> ahead_;
  std::vector<Course> courses_;
  std::vector<double> sizes_; ///< The animals in `ahead_`.
  std::vector<RunawayWatch> watches_;

  double time_;
  double bound_for_;           ///< The end of the latest step.
  std::int64_t n_changes_ = 0; ///< Steps and events so far.
  EventCounts events_;
  EventCounts events_ahead_;
  std::atomic<std::size_t> first_failure_ = SIZE_MAX;
  double n_animals_ = 0; ///< In all replicates.
  double scouted_at_ = 0;

  std::optional<EnsembleStatistics> ensemble_statistics_;
  CellProbes probes_;
  std::string overdraft_;
  std::vector<bool> undefined_; ///< By observable.
};

} // namespace

void check_ensemble(const Problem &problem, EnsembleSettings settings,
                    Warnings &warnings) {
  settings.compile = false;
  check_start(JumpProcess(problem, settings, warnings), settings, warnings);
}

std::unique_ptr<Ensemble> make_ensemble(const Problem &problem,
                                        const EnsembleSettings &settings,
                                        Warnings &warnings) {
  return std::make_unique<Replicates>(problem, settings, warnings);
}

} // namespace warren
