#include "methods/well_mixed/root_finding.hpp"

#include <algorithm>
#include <cmath>

namespace warren {
namespace {

/// Intervals never clear a state that stays close to a surface, so there is a
/// limit on the pieces of one step, and on their smallness.
constexpr int most_pieces = 120;
constexpr double least_piece = 0x1p-30;
/// A piece that ends beyond a surface is bisected once it is this short.
constexpr double simple_piece = 0x1p-8;
/// Intervals do not bound a slide's theta, so it is tested this often.
constexpr double sliding_piece = 1.0 / 8;

class CrossingSearch {
public:
  CrossingSearch(WellMixedSystem &system, const OdeSchemes &step, double from,
                 double to, const std::vector<double> &u,
                 std::vector<double> &state)
      : system_(system), step_(step), from_(from), to_(to), u_(u),
        state_(state), box_(system.species().size()) {}

  std::optional<double> search(double a, double b) {
    const bool has_left = has_left_at(b);
    if (has_left && b - a <= simple_piece)
      return bisect(a, b);
    if (!has_left && !(system_.is_sliding() && b - a > sliding_piece) &&
        (++pieces_ > most_pieces || b - a < least_piece || is_clear(a, b)))
      return std::nullopt;
    const std::optional<double> early = search(a, (a + b) / 2);
    return early ? early : search((a + b) / 2, b);
  }

private:
  bool has_left_at(double x) {
    for (std::size_t k = 0; k < u_.size(); ++k)
      state_[k] = x == 1 ? step_.result[k] : step_.blossom(u_, k, x, x, x);
    return system_.has_left_modes(std::lerp(from_, to_, x), state_);
  }

  bool is_clear(double a, double b) {
    for (std::size_t s = 0; s < box_.size(); ++s) {
      const std::size_t k = s * system_.width();
      const auto [low, high] = std::minmax(
          {step_.blossom(u_, k, a, a, a), step_.blossom(u_, k, a, a, b),
           step_.blossom(u_, k, a, b, b), step_.blossom(u_, k, b, b, b)});
      box_[s] = {low, high};
    }
    return system_.keeps_modes(
        {std::lerp(from_, to_, a), std::lerp(from_, to_, b)}, box_);
  }

  double bisect(double a, double b) {
    for (int halving = 0; halving < 50; ++halving)
      (has_left_at((a + b) / 2) ? b : a) = (a + b) / 2;
    has_left_at(b);
    return b;
  }

  WellMixedSystem &system_;
  const OdeSchemes &step_;
  double from_;
  double to_;
  const std::vector<double> &u_;
  std::vector<double> &state_;
  std::vector<Interval> box_;
  int pieces_ = 0;
};

} // namespace

std::optional<double> first_crossing(WellMixedSystem &system,
                                     const OdeSchemes &step, double from,
                                     double to, const std::vector<double> &u,
                                     std::vector<double> &state) {
  state.resize(u.size());
  return CrossingSearch(system, step, from, to, u, state).search(0, 1);
}

} // namespace warren
