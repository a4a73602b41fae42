#include <algorithm>
#include <cmath>

#include "base/random.hpp"
#include "studies/fit/search.hpp"

namespace warren::inference {
namespace {

class GuidedStart {
public:
  GuidedStart(Misfit &misfit, int number)
      : misfit_(misfit), problem_(misfit.problem), number_(number),
        key_(mix(hash_text("guided start", problem_.seed), number)) {}

  Candidate run(const Trial *best, const Pass &full, const Effort &effort) {
    // Every fifth start explores around the best so far.
    const bool is_hop = best != nullptr && number_ % 5 == 4;
    Point x = is_hop ? near(best->x) : first_point();
    const Box box = misfit_.coordinates.box();
    int iterations = 0;
    for (const Pass &easier : route(full, is_hop)) {
      const Descent descent =
          descend(misfit_, x, easier, box,
                  {std::min(40, effort.iterations), 2e-3, effort.last_work});
      x = descent.best.x;
      iterations += descent.iterations;
    }
    Descent descent = descend(misfit_, x, full, box, effort);
    const FitStage stage{"search", descent.best.loss,
                         iterations + descent.iterations};
    return {std::move(descent.best), {stage}, !is_hop};
  }

private:
  double uniform() { return uniform_draw(key_, draws_++); }
  double normal() { return normal_draw(key_, draws_++); }

  /// The first count, for the initial value of a species that has one.
  [[nodiscard]] std::optional<double> first_count(int k) const {
    const Symbol symbol = problem_.request.unknowns[k].symbol;
    if (symbol.kind != Symbol::Kind::species ||
        problem_.series[symbol.index].members.empty())
      return std::nullopt;
    const Series &series = problem_.series[symbol.index];
    const double value = problem_.observations[series.members[0]].value;
    return value != 0 ? value : 0.1 * series.least;
  }

  double scattered(const Axis &axis, double centre, double spread) {
    double value = centre * std::exp(spread * normal());
    if (axis.lower < 0 && axis.upper > 0 && uniform() < 0.3)
      value = -value;
    const bool is_outside = value < axis.lower || value > axis.upper;
    if (is_outside && std::isfinite(axis.upper - axis.lower))
      return std::lerp(axis.low(), axis.high(), uniform());
    return axis.coordinate(value);
  }

  /// Starts 0 and 1 are the file's guess, 2 and 3 the balanced magnitudes, and
  /// the rest are scattered around one or the other.
  Point first_point() {
    const Coordinates &coordinates = misfit_.coordinates;
    if (number_ == 0)
      return coordinates.guess();
    const bool trusts_guess = number_ == 1 || number_ % 7 == 6;
    const double spread = number_ < 4 ? 0 : 0.4 + 1.6 * uniform();
    const double pace = std::exp(0.5 + (number_ < 4 ? 0 : normal()));
    Point x;
    for (int k = 0; k < problem_.n_unknowns(); ++k) {
      const Axis &axis = coordinates.axes[k];
      if (const std::optional<double> count = first_count(k))
        x.push_back(
            axis.coordinate(*count * std::exp(0.2 * spread * normal())));
      else if (trusts_guess && axis.guess != 0)
        x.push_back(scattered(axis, axis.guess, 0.5 * spread));
      else
        x.push_back(scattered(axis,
                              axis.side() * axis.magnitude *
                                  std::pow(pace, axis.pace_power),
                              spread));
    }
    return x;
  }

  /// A coordinate that has run off to a side of the box is brought back.
  Point near(Point x) {
    const double spread = 0.1 + 0.9 * uniform();
    for (std::size_t k = 0; k < x.size(); ++k) {
      const Axis &axis = misfit_.coordinates.axes[k];
      const double size = std::abs(axis.value(x[k])) / axis.magnitude;
      if ((size < 1e-3 || size > 1e3) && uniform() < 0.5)
        x[k] = scattered(axis, axis.side() * axis.magnitude, 1.5);
      else
        x[k] = std::clamp(x[k] + spread * normal(), axis.low(), axis.high());
    }
    return x;
  }

  /// Easier losses that lead to the full one: the model is pulled towards the
  /// counts less and less, or sees more and more of them. Every species has an
  /// equal say, whatever its size.
  std::vector<Pass> route(const Pass &full, bool is_hop) {
    Pass easier = full;
    if (full.loss == Loss::squares)
      easier.loss = Loss::normalised;
    const double choice = number_ < 3 ? 0 : uniform();
    if (number_ == 0 || choice > (is_hop ? 0.5 : 0.9))
      return {};

    std::vector<Pass> passes;
    const auto counts = static_cast<double>(problem_.observations.size());
    if (choice > 0.7 || number_ == 3) {
      for (easier.horizon = std::max(2 * problem_.n_unknowns() / counts, 0.1);
           easier.horizon < 1; easier.horizon *= 1.5)
        passes.push_back(easier);
      return passes;
    }
    std::size_t longest = 0;
    for (const Series &series : problem_.series)
      longest = std::max(longest, series.members.size());
    const double weakest = std::min(0.1, 1 / static_cast<double>(longest));
    // Dense, noisy counts want a gentle pull, and a wild guess a strong one.
    easier.pull = choice < 0.35 ? 0.85 : 0.85 * std::pow(weakest, uniform());
    for (; easier.pull > 0.8 * weakest; easier.pull *= 0.38)
      passes.push_back(easier);
    return passes;
  }

  Misfit &misfit_;
  const FitProblem &problem_;
  int number_;
  std::uint64_t key_;
  std::uint64_t draws_ = 0;
};

} // namespace

Starter guided_starter(Misfit &misfit) {
  return [&misfit](int number, const Trial *best, const Pass &pass,
                   const Effort &effort) {
    return GuidedStart(misfit, number).run(best, pass, effort);
  };
}

} // namespace warren::inference
