// Expanded, f_s = sum_k A_sk term_k. A total sum_s c_s u_s is conserved if
// c A = 0, so the weights are what row reduction does to the rows that vanish.

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "model/equations.hpp"
#include "symbolic/expansion.hpp"

namespace warren {
namespace {

/// A difference below this share of its operands is round-off of elimination.
constexpr double cancellation = 1e-13;
/// Weights are shown as whole numbers only within these bounds.
constexpr int greatest_multiple = 100;
constexpr double greatest_whole_weight = 1000;

using Row = std::vector<double>;

/// A, by species and then term.
std::vector<Row> coefficients_of(const Model &model) {
  std::unordered_map<Expr, std::size_t> column_of;
  std::vector<Row> rows;
  for (const Expr rate : local_rates(model)) {
    Row &row = rows.emplace_back();
    for (const Term &term : expand_fully(model.with_parameter_values(rate))) {
      const std::size_t column =
          column_of
              .emplace(Term{1, term.factors}.expression(), column_of.size())
              .first->second;
      row.resize(column_of.size());
      row[column] += term.coefficient;
    }
  }
  for (Row &row : rows)
    row.resize(column_of.size());
  return rows;
}

/// Clears one entry of a row with a multiple of the pivot row. Each entry is
/// compared with its own size, so the species' units do not matter.
void eliminate(Row &row, const Row &pivot, std::size_t column) {
  const double multiple = row[column] / pivot[column];
  for (std::size_t k = 0; k < row.size(); ++k) {
    const double rest = row[k] - multiple * pivot[k];
    row[k] = std::abs(rest) <= cancellation * std::abs(row[k]) ? 0 : rest;
  }
}

/// Adding one total to another often clears its negative weights, and a total
/// without any is a head count.
void prefer_positive(std::vector<Row> &totals) {
  const auto negatives = [](const Row &row) {
    return std::ranges::count_if(row, [](double c) { return c < 0; });
  };
  for (Row &total : totals)
    for (const Row &other : totals)
      for (std::size_t s = 0; s < total.size(); ++s)
        if (total[s] < 0 && other[s] > 0 && negatives(other) == 0)
          eliminate(total, other, s);
}

/// The least multiple with small whole weights, or else a first weight of 1.
Row in_whole_numbers(Row weights) {
  const double first =
      *std::ranges::find_if(weights, [](double c) { return c != 0; });
  for (double &weight : weights)
    weight = weight / first + 0.0; // No -0.
  for (int multiple = 1; multiple <= greatest_multiple; ++multiple) {
    const auto is_whole = [&](double weight) {
      const double c = std::abs(multiple * weight);
      return c <= greatest_whole_weight &&
             std::abs(c - std::round(c)) <= cancellation * c;
    };
    if (std::ranges::all_of(weights, is_whole)) {
      for (double &weight : weights)
        weight = std::round(multiple * weight);
      break;
    }
  }
  return weights;
}

} // namespace

std::vector<std::vector<double>>
conserved_totals(const Model &model, const std::vector<int> &open) {
  std::vector<Row> rows = coefficients_of(model);
  std::vector<Row> totals;
  std::vector<std::pair<std::size_t, std::size_t>> pivots; // Row and column.
  for (std::size_t s = 0; s < rows.size(); ++s) {
    if (std::ranges::count(open, static_cast<int>(s)) > 0)
      continue;
    // The row carries its weights after its terms.
    Row &row = rows[s];
    const auto n_terms = static_cast<std::ptrdiff_t>(row.size());
    row.resize(row.size() + rows.size());
    row[n_terms + s] = 1;
    for (const auto &[pivot, column] : pivots)
      eliminate(row, rows[pivot], column);

    const auto weights = row.begin() + n_terms;
    const auto largest = std::ranges::max_element(
        row.begin(), weights, {}, [](double c) { return std::abs(c); });
    if (largest == weights || *largest == 0)
      totals.emplace_back(weights, row.end());
    else
      pivots.emplace_back(s, largest - row.begin());
  }
  prefer_positive(totals);
  std::ranges::transform(totals, totals.begin(), in_whole_numbers);
  return totals;
}

} // namespace warren
