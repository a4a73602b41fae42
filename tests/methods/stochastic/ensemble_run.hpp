#pragma once

#include <map>

#include <gmock/gmock.h>

#include "methods/stochastic/ensemble.hpp"
#include "simulation_from_text.hpp"

// Every test is seeded, so it passes or fails for good. A false-alarm rate is
// the chance that a correct program would fail it on a fresh seed.

namespace warren::testing {

/// Five standard errors: a false alarm in 1.7 million comparisons.
inline constexpr double five_sigma = 5;

/// A parameter file, run to its end as individuals. The rates are interpreted
/// unless asked, which spares each test the compiler.
class EnsembleRun : public Simulation {
public:
  EnsembleRun(const std::string &toml, int replicates, double individuals = 1,
              std::unique_ptr<Domain> domain = nullptr, int threads = 1,
              bool compile = false)
      : Simulation(
            [=](const Problem &problem, Warnings &found) {
              return make_ensemble(
                  problem, {individuals, replicates, {}, compile}, found);
            },
            toml, std::move(domain), threads),
        replicates_(replicates), individuals_(individuals) {}

  const EnsembleStatistics &ensemble_statistics() {
    return dynamic_cast<Ensemble &>(solver()).ensemble_statistics();
  }
  const EnsembleStatistics &finish() {
    advance(problem().end);
    solver().add_warnings(warnings);
    return ensemble_statistics();
  }

  /// A column of EnsembleStatistics::by_replicate, as counts.
  std::vector<long> counts(std::size_t column = 0) {
    const std::vector<double> &rows = ensemble_statistics().by_replicate;
    std::vector<long> values;
    for (; column < rows.size(); column += rows.size() / replicates_)
      values.push_back(std::lround(rows[column] * individuals_));
    return values;
  }

  void expect_mean(double expected, int species = 0) {
    const EnsembleStatistics::Total &total =
        ensemble_statistics().totals[species];
    EXPECT_NEAR(total.mean, expected,
                five_sigma * total.deviation / std::sqrt(replicates_));
  }

private:
  int replicates_;
  double individuals_;
};

/// Pearson's test of counts against a law on 0, 1, 2, ..., with rare values
/// pooled. The limit is five sigma in Wilson and Hilferty's cube root, which is
/// a false alarm in about a million.
inline void expect_law(const std::vector<long> &counts,
                       const std::function<double(int)> &chance_of) {
  std::map<long, double> seen;
  for (const long count : counts)
    ++seen[count];
  const auto n = static_cast<double>(counts.size());
  double statistic = 0;
  double freedom = 0;
  double rest_seen = n;
  double rest_expected = n;
  for (int k = 0; k < 200; ++k)
    if (const double expected = n * chance_of(k); expected >= 30) {
      statistic += std::pow(seen[k] - expected, 2) / expected;
      rest_seen -= seen[k];
      rest_expected -= expected;
      ++freedom;
    }
  statistic +=
      std::pow(rest_seen - rest_expected, 2) / std::max(rest_expected, 10.0);
  ASSERT_GE(freedom, 2);
  const double v = 2 / (9 * freedom);
  EXPECT_LT(statistic,
            freedom * std::pow(1 - v + five_sigma * std::sqrt(v), 3));
}

inline double ways(int n, int k) {
  return k < 0 || k > n ? 0
                        : std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) -
                                   std::lgamma(n - k + 1));
}

inline std::function<double(int)> poisson(double mean) {
  return [=](int k) {
    return std::exp(k * std::log(mean) - mean - std::lgamma(k + 1));
  };
}

inline std::function<double(int)> binomial(int n, double p) {
  return [=](int k) {
    return k > n ? 0 : ways(n, k) * std::pow(p, k) * std::pow(1 - p, n - k);
  };
}

inline std::string one_cell(double end) {
  return "\n[domain]\nsize = [1]\ncells = [1]\n[time]\nend = " +
         std::to_string(end) + "\n";
}

inline std::string two_cells(double end) {
  return "\n[domain]\nsize = [2]\ncells = [2]\n[time]\nend = " +
         std::to_string(end) + "\n";
}

} // namespace warren::testing
