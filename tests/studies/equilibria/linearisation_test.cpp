#include <algorithm>
#include <cmath>

#include <gtest/gtest.h>

#include "base/random.hpp"
#include "studies/equilibria/dispersion.hpp"
#include "studies/equilibria/local_analysis.hpp"

namespace warren {
namespace {

Matrix square_of(const std::vector<double> &entries) {
  const auto n = static_cast<int>(std::lround(std::sqrt(entries.size())));
  return Matrix::Map(entries.data(), n, n);
}

Matrix seeded_matrix(int seed, int n, double diagonal) {
  Matrix a = Matrix::Zero(n, n);
  for (int k = 0; k < n * n; ++k)
    a(k / n, k % n) = normal_draw(seed, k) + (k % (n + 1) == 0 ? diagonal : 0);
  return a;
}

TEST(CharacteristicPolynomial, KeepsSlowRatesBesideFastOnes) {
  // A cycle: (lambda + 1e12)(lambda + 1)(lambda + 1e-12) + 3.
  const auto p = characteristic_polynomial(
      square_of({-1e12, 1e20, 0, 0, -1, 1e-20, -3, 0, -1e-12}));
  EXPECT_DOUBLE_EQ(p[1], 1e12 + 1);
  EXPECT_DOUBLE_EQ(p[2], 1e12 + 1);
  EXPECT_DOUBLE_EQ(p[3], 4);
}

TEST(CharacteristicPolynomial, AgreesWithTheEigenvaluesOfRandomMatrices) {
  for (int seed = 0; seed < 140; ++seed) {
    const int n = 1 + seed % 14;
    const Matrix a = seeded_matrix(seed, n, -std::sqrt(n));
    const auto p = characteristic_polynomial(a);
    const auto roots = eigenvalues(a);
    // Far above round-off, and far below any slip of a sign.
    EXPECT_NEAR(p[n] / determinant(a), n % 2 == 0 ? 1 : -1, 1e-9);
    EXPECT_EQ(
        std::ranges::all_of(hurwitz_minors(p), [](double h) { return h > 0; }),
        roots[0].real() < 0)
        << seed;
    SignChanges spare = sign_changes(p);
    for (const Complex root : roots)
      if (root.imag() == 0)
        --(root.real() > 0 ? spare.positive : spare.negative);
    for (const int count : {spare.positive, spare.negative})
      EXPECT_TRUE(count >= 0 && count % 2 == 0) << seed;
  }
}

TEST(DispersionSurvey, FindsANarrowBandBehindASlowSpecies) {
  // A Brusselator, with det = d k^4 - (2 d - 4) k^2 + 4, just past its
  // threshold. Everywhere else a third species' -1e-9 is the greatest.
  const double d = 7.464102;
  const Dispersion found =
      DispersionRelation(square_of({2, 4, 0, -3, -4, 0, 0, 0, -1e-9}),
                         square_of({1, 0, 0, 0, d, 0, 0, 0, 0}))
          .survey();
  ASSERT_EQ(found.bands.size(), 1);
  const double half_width = std::sqrt((d - 2) * (d - 2) - 4 * d) / d;
  EXPECT_NEAR(std::pow(found.bands[0].k_min, 2), 1 - 2 / d - half_width, 1e-9);
  EXPECT_NEAR(std::pow(found.bands[0].k_max, 2), 1 - 2 / d + half_width, 1e-9);
}

TEST(DispersionSurvey, FindsTwoBandsFarApartInAnyUnits) {
  // Two Brusselators with bands 1/2 < k^2 Du < 1, and lopsided species.
  for (const double unit : {1e-12, 1.0, 1e12}) {
    const Dispersion found =
        DispersionRelation(
            square_of({2, 4e9, 0, 0, -3e-9, -4, 0, 0, //
                       0, 0, 2, 4, 0, 0, -3, -4}),
            square_of({unit, 0, 0, 0, 0, 8 * unit, 0, 0, //
                       0, 0, 1e-8 * unit, 0, 0, 0, 0, 8e-8 * unit}))
            .survey();
    ASSERT_EQ(found.bands.size(), 2);
    EXPECT_NEAR(found.bands[0].k_max * std::sqrt(unit), 1, 1e-9);
    EXPECT_NEAR(found.bands[1].k_max * std::sqrt(unit), 1e4, 1e-5);
  }
}

TEST(DispersionSurvey, FindsWavesThatOscillate) {
  // The trace is -2 + k^2 (ill posed), and the determinant stays large.
  const DispersionRelation relation(square_of({-1, 5, -5, -1}),
                                    square_of({-0.5, 0, 0, -0.5}));
  EXPECT_NEAR(relation.survey().bands.at(0).k_min, std::sqrt(2.0), 1e-9);
  EXPECT_NEAR(relation.at(2).frequency, 5, 1e-9);
}

TEST(DispersionSurvey, FollowsAConservedTotalToTheLongestWaves) {
  // u + v is conserved, and det = k^2 (10 k^2 - 8).
  const Matrix j = square_of({1, 2, -1, -2});
  const std::vector<ConservedTotal> totals{{{1, 1}}};
  Dispersion found =
      DispersionRelation(j, square_of({1, 0, 0, 10}), totals).survey();
  ASSERT_EQ(found.bands.size(), 1);
  EXPECT_EQ(found.bands[0].k_min, 0);
  EXPECT_NEAR(found.bands[0].k_max, std::sqrt(0.8), 1e-9);

  // Exchange leaves the total in place, and the rest fades at 1 + k^2.
  found =
      DispersionRelation(j, square_of({0.3, -0.7, -0.3, 0.7}), totals).survey();
  EXPECT_TRUE(found.bands.empty());
  EXPECT_NEAR(found.fastest.growth, -1, 1e-9);
}

TEST(DispersionSurvey, SeesThatTaxisWithoutDiffusionIsIllPosed) {
  // The growth rate is k - 1, although D has no negative eigenvalue.
  const Dispersion found =
      DispersionRelation(square_of({-1, 0, 1, -1}), square_of({0, -1, 0, 0}))
          .survey();
  EXPECT_NEAR(found.bands.at(0).k_min, 1, 1e-9);
  EXPECT_EQ(found.fastest.growth, INFINITY);
}

TEST(DispersionSurvey, IsNotContradictedByAFineScanOfRandomModels) {
  int oscillating = 0;
  for (int seed = 0; seed < 120; ++seed) {
    const int n = 2 + seed % 3;
    Matrix d = seeded_matrix(1000 + seed, n, 0);
    for (int s = 0; s < n; ++s)
      for (int q = 0; q < n; ++q)
        d(s, q) = s == q ? (seed % 5 == s ? 0 : std::exp(2 * d(s, q)))
                         : (seed % 2 == 1 && s < q ? 3 * d(s, q) : 0);
    const DispersionRelation relation(seeded_matrix(seed, n, -0.7), d);
    const Dispersion found = relation.survey();
    for (const Wave &peak : found.peaks)
      oscillating += peak.k > 0 && peak.frequency > 0 ? 1 : 0;
    for (double k = 1e-3; k < 1e3; k *= 1.03) {
      const double growth = relation.at(k).growth;
      ASSERT_LE(growth, found.fastest.growth + 1e-7) << seed << " at " << k;
      ASSERT_EQ(growth > 0, std::ranges::any_of(found.bands,
                                                [&](Band band) {
                                                  return band.k_min < k &&
                                                         k < band.k_max;
                                                }))
          << seed << " at " << k;
    }
  }
  EXPECT_GT(oscillating, 0);
}

} // namespace
} // namespace warren
