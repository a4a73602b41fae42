#include "solvers/time/runge_kutta.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "base/snapshot.hpp"

namespace warren {
namespace {

/// The round-off that so many stages may leave, relative to a density.
double noise_of(int stages) {
  return 0.5 * std::numeric_limits<double>::epsilon() * stages;
}

class TrialRecord {
public:
  explicit TrialRecord(const FusedSystem &system)
      : state_(system), error_(system), change_(system) {}

  void add(const Block &b, const StepExtents &extents) {
    state_.record(b, extents.state);
    error_.record(b, extents.error);
    change_.record(b, extents.change);
  }

  [[nodiscard]] Trial trial() const {
    return {state_.by_species(), error_.by_species(), change_.by_species()};
  }

private:
  Extents state_;
  Extents error_;
  Extents change_;
};

} // namespace

double RungeKutta::legendre_stability_bound(int stages) {
  return (stages * (stages + 1.0) - 2) / 2;
}

int RungeKutta::legendre_stages_for(double stability_bound) {
  return std::max(2, static_cast<int>(std::ceil(
                         (std::sqrt(9 + 8 * stability_bound) - 1) / 2)));
}

RungeKutta::RungeKutta(FusedSystem &system, Columns &u)
    : system_(system), u_(u), rates_(system.make_state()),
      result_(system.make_state()), spare_(system.make_state()) {}

void RungeKutta::checkpoint(Snapshot &snapshot) {
  snapshot.keep("evaluations", evaluations_);
  snapshot.keep("rates_known", rates_known_);
  if (rates_known_)
    snapshot.keep_columns("rates", rates_, system_.n_species());
}

void RungeKutta::run_stages(const Stages &stages) {
  evaluations_ +=
      std::ranges::count_if(stages, [](const FusedSystem::Stage &stage) {
        return stage.input != nullptr;
      });
  system_.run_stages(stages);
}

const Columns &RungeKutta::rates(double time) {
  if (!rates_known_)
    run_stages(begin_with_euler(time, 0));
  return rates_;
}

/// The stage result = u + dt F(t, u), which keeps F.
RungeKutta::Stages RungeKutta::begin_with_euler(double time, double dt) {
  Columns *input = rates_known_ ? nullptr : &u_;
  rates_known_ = true;
  return {{time, input, [this, dt](const Block &b) {
             if (b.rates != nullptr)
               std::copy_n(b.rates, b.count, b.of(rates_));
             add_scaled(b.count, b.of(result_), b.of(u_), {dt, b.of(rates_)});
           }}};
}

void RungeKutta::accept(bool changed) {
  std::swap(u_, result_);
  rates_known_ = spare_holds_next_rates_ && !changed;
  if (rates_known_)
    std::swap(rates_, spare_);
}

/// The stages take turns at the two accumulators, each adding two moves, and at
/// the two states, each writing over the one before its input.
Trial RungeKutta::try_fourth_order(double from, double to,
                                   const Tableau &tableau) {
  if (change_.empty()) {
    change_ = system_.make_state();
    error_ = system_.make_state();
  }
  spare_holds_next_rates_ = false;
  const double dt = to - from;
  const std::vector<double> times = tableau.times();
  const int last = tableau.n_stages() - 1;

  Stages stages;
  Columns *previous = &u_;
  Columns *input = &u_;
  for (int j = 0; j <= last; ++j) {
    const Tableau::Stage &stage = tableau.stages[j];
    const bool is_like_last = (last - j) % 2 == 0;
    const auto share = is_like_last ? &Tableau::Stage::change_share
                                    : &Tableau::Stage::error_share;
    const bool begins_sum = j < 2;
    const Advance advance{.output = is_like_last ? &result_ : &spare_,
                          .previous = previous,
                          .start = stage.keep != 1 ? &u_ : nullptr,
                          .accumulator = is_like_last ? &change_ : &error_,
                          .begins_sum = begins_sum,
                          .weight = stage.weight * dt,
                          .momentum = stage.momentum,
                          .keep = stage.keep,
                          .last_share =
                              j == 0 ? 0 : tableau.stages[j - 1].*share,
                          .next_share = stage.*share};
    const double time = j == last ? to : std::min(from + times[j] * dt, to);
    stages.push_back({time, input, {}, advance});
    previous = std::exchange(input, advance.output);
  }

  TrialRecord record(system_);
  const double share = tableau.stages[last].error_share;
  stages.back().receive = [&](const Block &b) {
    record.add(b, finish_step(b.count, {b.of(u_), b.of(change_), b.of(error_),
                                        share, b.of(spare_), b.of(result_),
                                        noise_of(last + 1)}));
  };
  run_stages(stages);
  return record.trial();
}

/// The second-order Runge-Kutta-Legendre scheme of Meyer, Balsara and Aslam,
/// whose s stages are stable for steps that grow like s^2:
///
///   y_j = u + mu_j (y_{j-1} - u) + nu_j (y_{j-2} - u)
///           + mu_j w dt (F(y_{j-1}) - (1 - b_{j-1}) F(u)).
///
/// The error is the defect in the trapezoidal rule, which for a linear system
/// is 1.5 to 2.5 times the true error.
Trial RungeKutta::try_stabilised(double from, double to, int stages) {
  const double dt = to - from;
  const double w = 2 / legendre_stability_bound(stages);
  const auto b_of = [](int j) {
    return j < 2 ? 1.0 / 3 : legendre_stability_bound(j) / (j * (j + 1.0));
  };

  Stages list = begin_with_euler(from, b_of(1) * w * dt);
  Columns *last = &result_;
  Columns *next = &spare_;
  for (int j = 2; j <= stages; ++j) {
    const double mu = (2.0 * j - 1) / j * b_of(j) / b_of(j - 1);
    const double nu = -(j - 1.0) / j * b_of(j) / b_of(j - 2);
    const double elapsed =
        j == 2 ? b_of(1) * w : legendre_stability_bound(j - 1) * w / 2;
    const double weight = mu * w * dt;
    const double first_weight = -(1 - b_of(j - 1)) * weight;
    const Columns *before_last = j == 2 ? &u_ : next;
    const auto stage = [=, this](const Block &b) {
      blend(b.count, b.of(*next), b.of(u_), {mu, b.of(*last)},
            {nu, b.of(*before_last)}, {weight, b.rates},
            {first_weight, b.of(rates_)});
      if (j == stages)
        drop_noise(b.count, b.of(*next), b.of(u_), noise_of(stages));
    };
    list.push_back({from + elapsed * dt, last, stage});
    std::swap(last, next);
  }

  TrialRecord record(system_);
  const auto finish = [&](const Block &b) {
    std::copy_n(b.rates, b.count, b.of(*next));
    add_scaled(b.count, b.rates, b.rates, {1, b.of(rates_)});
    std::array<double, Block::capacity> change;
    add_scaled(b.count, change.data(), b.of(*last), {-1, b.of(u_)});
    add_scaled(b.count, b.rates, change.data(), {-dt / 2, b.rates});
    record.add(b, {extent_of(b.count, b.of(*last)), extent_of(b.count, b.rates),
                   extent_of(b.count, change.data())});
  };
  list.push_back({to, last, finish});
  run_stages(list);
  if (last != &result_)
    std::swap(result_, spare_);
  spare_holds_next_rates_ = true;
  return record.trial();
}

} // namespace warren
