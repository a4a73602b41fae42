#include "warren/stochastic/ensemble.hpp"

#include <atomic>
#include <cmath>
#include <cstring>
#include <mutex>
#include <numeric>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "advice.hpp"
#include "counts.hpp"
#include "runaway_watch.hpp"
#include "tally.hpp"
#include "warren/simulation/cell_readings.hpp"
#include "warren/support/breakdown.hpp"
#include "warren/support/ranks.hpp"
#include "warren/support/snapshot.hpp"

namespace warren {
namespace {

constexpr std::array event_lists{&EventCounts::happened, &EventCounts::unmet,
                                 &EventCounts::negative};

/// Between steps a replicate is nothing but its counts. Its random numbers are
/// keyed by the seed, its own number and that of the step.
class Replicates final : public Ensemble {
public:
  Replicates(const Problem &problem, const EnsembleSettings &settings,
             Warnings &warnings)
      : problem_(problem), settings_(settings),
        own_(ranks::share_of(settings.replicates)),
        pool_(std::min(problem.threads, static_cast<int>(own_.size()))),
        engines_(pool_.size()), packed_(own_.size()), watches_(own_.size()),
        time_(problem.start) {
    ranks::together([&] {
      process_.emplace(problem_, settings, warnings);
      check_start(*process_, settings, warnings);
    });
    events_ = EventCounts(process_->transitions.size());
    const Densities densities(*process_, time_);
    change_each([&](std::size_t k, Engine &engine) {
      densities.populate(engine.counts, key_of(own_.first + k));
      return true;
    });
  }

  [[nodiscard]] double time() const override { return time_; }

  void step(double until) override {
    // Short steps let progress be shown, and checkpoints be saved.
    const double longest = (problem_.end - problem_.start) / 50;
    const double n_steps = std::ceil((until - time_) / longest - 1e-6);
    const double next = time_ + (until - time_) / std::max(n_steps, 1.0);
    const double to = n_steps > 1 && next > time_ ? next : until;
    scout_ahead();
    const bool arrived = change_each([&](std::size_t k, Engine &engine) {
      return advance(k, engine, to, watches_[k], HUGE_VAL);
    });
    if (arrived)
      time_ = to;
  }

  void cross_switch(double after) override {
    time_ = after;
    tally_.reset();
  }

  void apply(const Event &event) override {
    const Densities densities(*process_, time_);
    std::vector<std::string> overdrafts(own_.size());
    change_each([&](std::size_t k, Engine &engine) {
      overdrafts[k] =
          densities.apply(event, engine.counts, key_of(own_.first + k));
      watches_[k] = {};
      return true;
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

  const Tally &tally() override {
    if (tally_)
      return *tally_;
    tally_ = take_tally(*process_, time_, packed_, settings_.replicates, pool_);
    const std::size_t n_species = process_->n_species;
    const std::size_t width = n_species + tally_->observables.size();
    for (std::size_t k = 0; k < tally_->by_replicate.size(); ++k)
      if (k % width >= n_species && !std::isfinite(tally_->by_replicate[k]))
        undefined_.insert(k % width - n_species);
    return *tally_;
  }

  const std::vector<CellValues> &densities() override { return tally().mean; }

  SpeciesSummary summary(int species) override {
    const auto [least, greatest] = std::ranges::minmax(densities()[species]);
    return {tally().totals[species].mean, least, greatest};
  }

  double integrate(Expr expression) override {
    return integrate_over_cells(expression, problem_, densities(), time_);
  }

  std::vector<double> values_at(const Point &point) override {
    return probes_.values_at(point, problem_.domain, densities());
  }

  void save(Snapshot &snapshot) override {
    std::size_t longest = 0;
    for (const std::string &bytes : packed_)
      longest = std::max(longest, bytes.size());
    auto width = static_cast<std::int64_t>(
        ranks::max(std::ceil(static_cast<double>(longest) / sizeof(double))));
    keep_all_but_counts(snapshot, width);
    std::vector<double> table(width * own_.size());
    for (std::size_t k = 0; k < packed_.size(); ++k)
      std::memcpy(&table[k * width], packed_[k].data(), packed_[k].size());
    snapshot.keep_by_cell("counts", table.data(), width);
    snapshot.end_loans();
  }

  void restore(const Snapshot &saved) override {
    ranks::together([&] {
      Snapshot snapshot = saved.reader();
      std::int64_t width = 0;
      keep_all_but_counts(snapshot, width);
      Counts &counts = engine_of(0).counts;
      if (width < 1 || width > std::ssize(counts))
        throw DamagedSnapshot("it holds no counts of animals");
      std::vector<double> table(width * own_.size());
      snapshot.keep_by_cell("counts", table.data(), width);
      for (std::size_t k = 0; k < packed_.size(); ++k) {
        if (!unpack({reinterpret_cast<const char *>(&table[k * width]),
                     width * sizeof(double)},
                    counts))
          throw DamagedSnapshot("its counts of animals are cut short");
        packed_[k] = pack(counts);
      }
    });
    tally_.reset();
  }

  [[nodiscard]] Effort effort() const override {
    return {"exact", process_->code.has_value(),
            static_cast<std::int64_t>(process_->n_cells * process_->n_species),
            std::reduce(events_.happened.begin(), events_.happened.end())};
  }

  void add_warnings(Warnings &warnings) override {
    warn_of_lost_events(*process_, events_, warnings);
    if (!overdraft_.empty())
      warnings.push_back(overdraft_);
    for (const std::size_t k : undefined_)
      if (const Observable &observable = problem_.model.observables[k];
          settings_.replicates > 1)
        warnings.push_back(observable.location.annotate(fmt::format(
            "'{}' is no number in some replicates, perhaps since a species "
            "has died out. Its mean leaves those out.",
            observable.name)));
  }

private:
  /// Returns false if it gave up.
  using Work = std::function<bool(std::size_t replicate, Engine &)>;

  Engine &engine_of(int thread) {
    if (!engines_[thread])
      engines_[thread] = std::make_unique<Engine>(*process_);
    return *engines_[thread];
  }

  [[nodiscard]] std::uint64_t key_of(std::size_t replicate) const {
    const std::uint64_t seed = hash_text("individuals", problem_.model.seed);
    return mix(mix(mix(seed, settings_.series), replicate), n_changes_);
  }

  /// Takes this rank's k-th replicate on, for at most so many draws.
  bool advance(std::size_t k, Engine &engine, double to, RunawayWatch &watch,
               double draws_left) {
    const auto may_go_on = [&] {
      return first_failure_ > k &&
             !(settings_.is_interrupted && settings_.is_interrupted());
    };
    const auto look = [&](double time, double draws) {
      watch.look(*process_, engine.counts, time, draws, horizon());
      draws_left -= draws;
      return draws_left > 0 && may_go_on();
    };
    return may_go_on() &&
           engine.advance(time_, to, key_of(own_.first + k), look);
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
      unpack(packed_[k], engine_of(0).counts);
      try {
        advance(k, engine_of(0), horizon(), watch, 1e8);
      } catch (const BlowUp &) {
        throw;
      } catch (const ComputationError &) {
        // The replicates report that themselves, if they come to it.
      }
    });
  }

  /// Collective. Does the work on each replicate's counts. Unless it succeeds
  /// on all, none changes. Throws what the first replicate to fail threw.
  bool change_each(const Work &work) {
    std::vector<std::string> changed(own_.size());
    std::vector<double> sizes(own_.size());
    std::exception_ptr failure;
    std::mutex failing;
    for (const std::unique_ptr<Engine> &engine : engines_)
      if (engine)
        engine->events = EventCounts(process_->transitions.size());
    pool_.for_each(own_.size(), [&](std::size_t k, int thread) {
      try {
        Engine &engine = engine_of(thread);
        unpack(packed_[k], engine.counts);
        if (!work(k, engine))
          return;
        changed[k] = pack(engine.counts);
        sizes[k] = std::reduce(engine.counts.begin(), engine.counts.end());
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
    if (ranks::any(std::ranges::any_of(changed, &std::string::empty)))
      return false;

    packed_ = std::move(changed);
    sizes_ = std::move(sizes);
    n_animals_ = ranks::sum(std::reduce(sizes_.begin(), sizes_.end()));
    ++n_changes_;
    tally_.reset();
    collect_events();
    return true;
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
        (events_.*list)[k] += static_cast<std::int64_t>(sums[k]);
    }
  }

  /// The counts follow as `width` numbers for each replicate.
  void keep_all_but_counts(Snapshot &snapshot, std::int64_t &width) {
    snapshot.keep("time", time_);
    snapshot.keep("changes", n_changes_);
    snapshot.keep("width", width);
    snapshot.keep("overdraft", overdraft_);
    for (std::size_t list = 0; list < event_lists.size(); ++list)
      for (std::size_t k = 0; k < process_->transitions.size(); ++k)
        snapshot.keep(fmt::format("events/{}/{}", list, k),
                      (events_.*event_lists[list])[k]);
    snapshot.number_cells(own_.size(), [&](std::size_t k) {
      return own_.first + static_cast<std::int64_t>(k);
    });
  }

  Problem problem_;
  EnsembleSettings settings_;
  std::optional<JumpProcess> process_;
  ranks::Share own_;
  ThreadPool pool_;
  std::vector<std::unique_ptr<Engine>> engines_; ///< By thread.

  std::vector<std::string> packed_; ///< By replicate of this rank, as are:
  std::vector<RunawayWatch> watches_;
  std::vector<double> sizes_;
  double time_;
  std::int64_t n_changes_ = 0; ///< Steps and events so far.
  EventCounts events_;
  std::atomic<std::size_t> first_failure_ = SIZE_MAX;
  double n_animals_ = 0; ///< In all replicates.
  double scouted_at_ = 0;

  std::optional<Tally> tally_;
  CellProbes probes_;
  std::string overdraft_;
  std::set<std::size_t> undefined_; ///< Observables.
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
