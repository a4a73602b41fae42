#include "schemes.hpp"

#include <cmath>

#include "warren/support/snapshot.hpp"

namespace warren {
namespace {

class TrialRecord {
public:
  explicit TrialRecord(const System &system)
      : state_(system), error_(system), change_(system) {}

  /// For a block whose `rates` hold its error.
  void add(const Block &b, const Columns &before, const Columns &after) {
    error_.record(b, b.rates);
    state_.record(b, b.of(after));
    add_scaled(b.count, b.rates, b.of(after), {-1, b.of(before)});
    change_.record(b, b.rates);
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

double Schemes::stabilised_reach(int stages) {
  return (stages * (stages + 1.0) - 2) / 2;
}

int Schemes::stages_to_reach(double reach) {
  return std::max(
      2, static_cast<int>(std::ceil((std::sqrt(9 + 8 * reach) - 1) / 2)));
}

Schemes::Schemes(System &system, Columns &u)
    : system_(system), u_(u), rates_(system.make_state()),
      result_(system.make_state()), spare_(system.make_state()) {}

void Schemes::checkpoint(Snapshot &snapshot) {
  snapshot.keep("evaluations", evaluations_);
  snapshot.keep("rates_known", rates_known_);
  if (rates_known_)
    snapshot.keep_columns("rates", rates_, system_.n_species());
}

void Schemes::sweep(const Stages &stages) {
  evaluations_ += std::ranges::count_if(stages, [](const System::Stage &stage) {
    return stage.input != nullptr;
  });
  system_.sweep(stages);
}

void Schemes::sweep(double time, Columns &u, System::Receiver receive) {
  sweep({{time, &u, std::move(receive)}});
}

const Columns &Schemes::rates(double time) {
  if (!rates_known_)
    sweep(begin_with_euler(time, 0));
  return rates_;
}

/// The stage result = u + dt F(t, u), which keeps F.
Schemes::Stages Schemes::begin_with_euler(double time, double dt) {
  Columns *input = rates_known_ ? nullptr : &u_;
  rates_known_ = true;
  return {{time, input, [this, dt](const Block &b) {
             if (b.rates != nullptr)
               std::copy_n(b.rates, b.count, b.of(rates_));
             add_scaled(b.count, b.of(result_), b.of(u_), {dt, b.of(rates_)});
           }}};
}

void Schemes::accept(bool changed) {
  std::swap(u_, result_);
  rates_known_ = spare_holds_next_rates_ && !changed;
  if (rates_known_)
    std::swap(rates_, spare_);
}

/// Ketcheson's strong-stability-preserving scheme of ten stages and order four.
/// With h = dt/6, every stage is an Euler step y_{k+1} = y_k + h F(y_k), except
///
///   y_6   = u + 2/5 (y_5 + h F(y_5) - u)
///   u_new = u + 9/10 (y_6 - u) + 3/5 (y_10 - u) + dt/10 F(y_10).
///
/// The error is the difference from the third-order result with the weights
/// 1/5, 3/10, 1/5 and 3/10 on stages 1, 4, 7 and 9.
Trial Schemes::try_fourth_order(double from, double to) {
  if (halfway_.empty()) {
    halfway_ = system_.make_state();
    embedded_ = system_.make_state();
  }
  spare_holds_next_rates_ = false;
  const double dt = to - from;
  const double h = dt / 6;

  Stages stages = begin_with_euler(from, h);
  // `embedded_` sums the third-order weights, in fifths.
  const auto euler = [&](int sixths, Columns &in, Columns &out,
                         double fifths = 0, const Columns *sum = nullptr) {
    const auto stage = [=, this, in = &in, out = &out](const Block &b) {
      add_scaled(b.count, b.of(*out), b.of(*in), {h, b.rates});
      if (sum != nullptr)
        add_scaled(b.count, b.of(embedded_), b.of(*sum), {fifths, b.rates});
    };
    stages.push_back({from + sixths * h, &in, stage});
  };
  const auto fall_back = [&](const Block &b) {
    blend(b.count, b.of(halfway_), b.of(u_), {0.4, b.of(spare_)}, {0, b.of(u_)},
          {0.4 * h, b.rates}, {0, b.of(u_)});
  };
  TrialRecord record(system_);
  const auto finish = [&](const Block &b) {
    blend(b.count, b.of(result_), b.of(u_), {0.9, b.of(halfway_)},
          {0.6, b.of(spare_)}, {dt / 10, b.rates}, {0, b.of(u_)});
    add_to_difference(b.count, b.rates, b.of(result_), b.of(u_),
                      {-dt / 5, b.of(embedded_)});
    record.add(b, u_, result_);
  };

  euler(1, result_, spare_);
  euler(2, spare_, result_);
  euler(3, result_, spare_, 1.5, &rates_);
  stages.push_back({from + 4 * h, &spare_, fall_back});
  euler(2, halfway_, result_);
  euler(3, result_, spare_, 1, &embedded_);
  euler(4, spare_, result_);
  euler(5, result_, spare_, 1.5, &embedded_);
  stages.push_back({to, &spare_, finish});
  sweep(stages);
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
Trial Schemes::try_stabilised(double from, double to, int stages) {
  const double dt = to - from;
  const double w = 2 / stabilised_reach(stages);
  const auto b_of = [](int j) {
    return j < 2 ? 1.0 / 3 : stabilised_reach(j) / (j * (j + 1.0));
  };

  Stages list = begin_with_euler(from, b_of(1) * w * dt);
  Columns *last = &result_;
  Columns *next = &spare_;
  for (int j = 2; j <= stages; ++j) {
    const double mu = (2.0 * j - 1) / j * b_of(j) / b_of(j - 1);
    const double nu = -(j - 1.0) / j * b_of(j) / b_of(j - 2);
    const double elapsed =
        j == 2 ? b_of(1) * w : stabilised_reach(j - 1) * w / 2;
    const double weight = mu * w * dt;
    const double first_weight = -(1 - b_of(j - 1)) * weight;
    const Columns *before_last = j == 2 ? &u_ : next;
    const auto stage = [=, this](const Block &b) {
      blend(b.count, b.of(*next), b.of(u_), {mu, b.of(*last)},
            {nu, b.of(*before_last)}, {weight, b.rates},
            {first_weight, b.of(rates_)});
    };
    list.push_back({from + elapsed * dt, last, stage});
    std::swap(last, next);
  }

  TrialRecord record(system_);
  const auto finish = [&](const Block &b) {
    std::copy_n(b.rates, b.count, b.of(*next));
    add_scaled(b.count, b.rates, b.rates, {1, b.of(rates_)});
    add_to_difference(b.count, b.rates, b.of(*last), b.of(u_),
                      {-dt / 2, b.rates});
    record.add(b, u_, *last);
  };
  list.push_back({to, last, finish});
  sweep(list);
  if (last != &result_)
    std::swap(result_, spare_);
  spare_holds_next_rates_ = true;
  return record.trial();
}

} // namespace warren
