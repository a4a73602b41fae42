#include "studies/equilibria/signed_species.hpp"

#include <array>
#include <cmath>

#include "base/random.hpp"

namespace warren {
namespace {

/// Looks for u_s = 0 with f_s < 0, ever further round the initial state.
bool crosses_zero(const WellMixed &model, int s,
                  const std::vector<bool> &is_signed) {
  constexpr int trials = 200;
  constexpr std::array<double, 4> spreads{0.5, 1.5, 4, 10}; // In log u.
  const std::vector<double> initial = model.initial_state();
  for (int k = 0; k < trials; ++k) {
    std::vector<double> u(initial.size());
    for (int q = 0; q < model.n_species(); ++q) {
      const double size = initial[q] == 0 ? 1 : std::abs(initial[q]);
      const bool flips = is_signed[q] && uniform_draw(trials + k, q) < 0.5;
      u[q] = (flips ? -size : size) *
             std::exp(spreads[k % spreads.size()] * normal_draw(k, q));
    }
    u[s] = 0;
    if (const double rate = model.rates(u)[s]; rate < 0 && std::isfinite(rate))
      return true;
  }
  return false;
}

} // namespace

std::vector<bool> species_that_may_go_negative(const WellMixed &model) {
  const std::vector<double> initial = model.initial_state();
  const std::vector<bool> is_proved_not_to = model.system(initial).non_negative;
  std::vector<bool> is_signed(initial.size());
  // One that goes negative can drag others with it.
  for (bool changed = true; changed;) {
    changed = false;
    for (int s = 0; s < model.n_species(); ++s)
      if (!is_signed[s] && !is_proved_not_to[s] &&
          (initial[s] < 0 || crosses_zero(model, s, is_signed)))
        is_signed[s] = changed = true;
  }
  return is_signed;
}

} // namespace warren
