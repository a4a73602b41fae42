#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace warren {

/// Gaussian elimination in the first `n_columns`, which later columns follow.
/// Returns the rank r: the first r rows are then independent, and the others
/// start with zeros. An entry is zero when its own terms cancel, so the
/// species' units do not matter.
inline int reduce_rows(std::vector<std::vector<double>> &rows, int n_columns) {
  auto pivot = rows.begin();
  for (int column = 0; column < n_columns && pivot != rows.end(); ++column) {
    std::iter_swap(pivot, std::ranges::max_element(
                              pivot, rows.end(), {}, [&](const auto &row) {
                                return std::abs(row[column]);
                              }));
    if ((*pivot)[column] == 0)
      continue;
    for (auto row = pivot + 1; row != rows.end(); ++row) {
      const double share = (*row)[column] / (*pivot)[column];
      for (std::size_t j = 0; j < row->size(); ++j) {
        const double rest = (*row)[j] - share * (*pivot)[j];
        (*row)[j] = std::abs(rest) <= 1e-13 * std::abs((*row)[j]) ? 0 : rest;
      }
    }
    ++pivot;
  }
  return static_cast<int>(pivot - rows.begin());
}

} // namespace warren
