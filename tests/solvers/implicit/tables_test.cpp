#include <numeric>

#include <gtest/gtest.h>

#include "solvers/implicit/rosenbrock_tables.hpp"

namespace warren::testing {
namespace {

using Stages = RosenbrockTable::Row;

Stages applied(const RosenbrockTable::Square &matrix, const Stages &v) {
  Stages result{};
  for (std::size_t i = 0; i < v.size(); ++i)
    result[i] = std::inner_product(v.begin(), v.end(), matrix[i].begin(), 0.0);
  return result;
}

Stages operator*(Stages a, const Stages &b) {
  for (std::size_t i = 0; i < a.size(); ++i)
    a[i] *= b[i];
  return a;
}

/// Hairer and Wanner (1996), IV.7: Runge and Kutta's condition for each tree,
/// with alpha + gamma under a vertex that has one child, and alpha elsewhere.
void expect_order(const RosenbrockTable &table, const Stages &weights,
                  int order) {
  const auto a = [&](const Stages &v) { return applied(table.alpha, v); };
  const auto b = [&](const Stages &v) {
    Stages sum = applied(table.gamma, v);
    for (std::size_t i = 0; i < sum.size(); ++i)
      sum[i] += a(v)[i];
    return sum;
  };
  Stages one;
  one.fill(1);
  const Stages c = a(one);
  const std::vector<std::tuple<int, Stages, double>> trees{
      {1, one, 1},       {2, b(one), 2},       {3, c * c, 3},
      {3, b(b(one)), 6}, {4, c * c * c, 4},    {4, c * a(b(one)), 8},
      {4, b(c * c), 12}, {4, b(b(b(one))), 24}};
  for (const auto &[size, values, density] : trees) {
    if (size > order)
      break;
    const Stages terms = weights * values;
    // The coefficients have 16 digits, and reach 8.
    EXPECT_NEAR(std::reduce(terms.begin(), terms.end()), 1 / density, 1e-13)
        << "a tree of " << size << " vertices";
  }
}

TEST(RosenbrockTables, MeetTheirOrderConditions) {
  expect_order(ros34pw2(), ros34pw2().weights, 3);
  expect_order(ros34pw2(), ros34pw2().partner_weights, 2);
  expect_order(rodasp(), rodasp().weights, 4);
  expect_order(rodasp(), rodasp().partner_weights, 3);
}

} // namespace
} // namespace warren::testing
