// Each proof on a made-up food web is set against orbits from scattered starts.

#include <numeric>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "base/random.hpp"
#include "base/text.hpp"
#include "certified.hpp"

namespace warren::testing {
namespace {

/// Two or three species that compete, help or eat each other, some with a
/// handling time, a supply or a fixed harvest.
std::vector<std::string> random_web(int seed) {
  int draws = 0;
  const auto chance = [&] { return uniform_draw(seed, draws++); };
  const auto number = [&] {
    return fmt::format("{:.2f}", 0.2 + 1.8 * chance());
  };
  const int n = 2 + seed % 2;
  std::vector<std::string> rates(n);
  for (int i = 0; i < n; ++i) {
    const char u = static_cast<char>('a' + i);
    const bool is_producer = i == 0 || chance() < 0.4;
    rates[i] = fmt::format("{}*{}*{}", is_producer ? 2 : -0.3, number(), u);
    if (is_producer || chance() < 0.4)
      rates[i] += fmt::format(" - 0.5*{}*{}^2", number(), u);
    if (const double extra = chance(); extra < 0.1)
      rates[i] += extra < 0.07 ? " + 0.3" : " - 0.01";
    for (int j = 0; j < i; ++j) {
      const char other = static_cast<char>('a' + j);
      std::string meeting = fmt::format("{}*{}", u, other);
      if (chance() < 0.4)
        meeting += fmt::format("/(1 + {}*{})", number(), other);
      const double kind = is_producer ? chance() : 0;
      rates[j] += (kind > 0.8 ? " + " : " - ") + number() + "*" + meeting;
      rates[i] +=
          (kind > 0.8 || kind < 0.2 ? " + " : " - ") + number() + "*" + meeting;
    }
  }
  return rates;
}

std::vector<double> scattered_state(int key, int n, double spread) {
  std::vector<double> state;
  for (int s = 0; s < n; ++s)
    state.push_back(std::exp(spread * (2 * uniform_draw(key, 100 + s) - 1)));
  return state;
}

double weighted(const std::vector<double> &w, const std::vector<double> &u) {
  return std::inner_product(w.begin(), w.end(), u.begin(), 0.0);
}

void check_rates_at_zero(const Certified &c) {
  const int n = c.well_mixed.n_species();
  for (int k = 0; k < 30; ++k) {
    std::vector<double> u = scattered_state(k, n, 8);
    u[k % n] = 0;
    EXPECT_GE(c.well_mixed.rates(u)[k % n], 0);
  }
}

/// N(t) <= L/v + (N(0) - L/v) exp(-v t), to within the integrator's error.
void check_total(const Certified &c, const std::vector<double> &start) {
  const std::vector<double> w = c.boundedness.figure("weights");
  const double v = c.boundedness.figure("v").at(0);
  const double bound = v > 0 ? c.boundedness.figure("bound").at(0) : 0;
  Integrator orbit(c.well_mixed.system(start), 0, start, 1e-7);
  for (const double t : {0.01, 0.1, 0.5, 2.0, 10.0, 30.0})
    EXPECT_LE(weighted(w, orbit.advance(t)),
              (bound + (weighted(w, start) - bound) * std::exp(-v * t)) *
                  (1 + 1e-5));
}

/// A species on its way out falls for good; one that persists does not.
void check_fate(const Certified &c, const std::vector<double> &start) {
  const auto attractor =
      std::ranges::find(c.lyapunov, Verdict::proved, &Certificate::verdict);
  const bool is_settling = attractor != c.lyapunov.end();
  const bool is_planar =
      start.size() == 2 && c.dulac.verdict == Verdict::proved;
  const bool persists = c.persistence.verdict == Verdict::proved;
  if (!is_settling && !persists &&
      !(is_planar && c.boundedness.verdict == Verdict::proved))
    return;
  Integrator orbit(c.well_mixed.system(start), 0, start, 1e-6);
  std::vector<double> peaks(start.size());
  for (int t = 500; t <= 800; t += 3)
    std::ranges::transform(orbit.advance(t), peaks, peaks.begin(),
                           [](double a, double b) { return std::max(a, b); });
  if (persists) {
    EXPECT_GT(std::ranges::min(peaks), 1e-6);
  }
  if (!is_settling && !is_planar)
    return;
  // Slow spirals need long; near rest the steps are long too.
  const std::vector<double> end = orbit.advance(5000);
  const auto is_reached = [&](const Equilibrium &e) {
    return std::ranges::equal(e.state, end, [](double a, double b) {
      return std::abs(a - b) < 1e-3 * (1 + a);
    });
  };
  EXPECT_TRUE(
      is_settling
          ? is_reached(c.equilibria.list[attractor - c.lyapunov.begin()])
          : std::ranges::any_of(c.equilibria.list, is_reached));
}

TEST(RandomWebs, NoOrbitContradictsAProof) {
  std::vector<int> proofs(5);
  const int n_webs = 60;
  for (int seed = 0; seed < n_webs; ++seed) {
    const std::vector<std::string> rates = random_web(seed);
    SCOPED_TRACE(join(rates, "; "));
    const Certified c = certified(rates);
    if (c.positivity.verdict != Verdict::proved)
      continue;
    check_rates_at_zero(c);
    for (int k = 0; k < 2; ++k) {
      const auto start =
          scattered_state(2 * seed + k, c.well_mixed.n_species(), 3);
      if (c.boundedness.verdict == Verdict::proved)
        check_total(c, start);
      check_fate(c, start);
    }
    ++proofs[0];
    proofs[1] += c.boundedness.verdict == Verdict::proved;
    proofs[2] += c.persistence.verdict == Verdict::proved;
    proofs[3] += rates.size() == 2 && c.dulac.verdict == Verdict::proved;
    proofs[4] += static_cast<int>(
        std::ranges::count(c.lyapunov, Verdict::proved, &Certificate::verdict));
  }
  for (const int count : proofs)
    EXPECT_GE(count, n_webs / 4);
}

} // namespace
} // namespace warren::testing
