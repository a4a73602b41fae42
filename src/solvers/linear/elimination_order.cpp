#include "solvers/linear/elimination_order.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <climits>
#include <numeric>

namespace warren {
namespace {

/// Each seam where two parts begin weakens the factors, and a small part is not
/// worth a thread.
constexpr double least_bandwidths_a_part = 32;
constexpr double least_nodes_a_part = 2000;

std::size_t nodes_a_part(const NodeLayout &layout) {
  const auto &offsets = layout.pattern.offsets;
  const auto n = static_cast<double>(layout.n_nodes);
  double bandwidth = 0;
  for (std::size_t i = 0; i < layout.n_nodes; ++i)
    bandwidth += static_cast<double>(
                     i - *std::min_element(
                             layout.local_indices.data() + offsets[i],
                             layout.local_indices.data() + offsets[i + 1])) /
                 n;
  // Two parts have no such seam.
  const double most =
      std::min(n / least_nodes_a_part,
               std::max(2.0, n / (least_bandwidths_a_part * bandwidth + 1)));
  const std::size_t n_parts =
      std::bit_floor(static_cast<std::size_t>(std::max(most, 1.0)));
  return layout.n_nodes / n_parts + 1;
}

/// By local index: 1 for a node that is coupled to an earlier rank, and else 0.
std::vector<double> find_border(const NodeLayout &layout) {
  const auto &[offsets, columns] = layout.pattern;
  std::vector<double> is_border(layout.n_local_nodes);
  for (std::size_t i = 0; i < layout.n_nodes; ++i)
    is_border[i] = columns[offsets[i]] < layout.first_node ? 1 : 0;
  layout.halo.fill(is_border.data(), 1);
  return is_border;
}

int direction_at(std::size_t node, std::size_t part) {
  return node / part % 2 == 0 ? 1 : -1;
}

constexpr int border_phase = INT_MIN;

std::vector<int> find_phases(const NodeLayout &layout, std::size_t part,
                             std::span<const double> is_border) {
  const auto &offsets = layout.pattern.offsets;
  std::vector<int> phase(layout.n_nodes);
  for (std::size_t i = 0; i < layout.n_nodes; ++i) {
    const std::size_t first_of_part = i - i % part;
    for (auto k = offsets[i]; k < offsets[i + 1]; ++k)
      if (const std::size_t j = layout.local_indices[k];
          j < first_of_part && is_border[j] == 0)
        phase[i] = direction_at(i, part) > 0 ? std::min(phase[i], phase[j] - 1)
                                             : std::max(phase[i], phase[j] + 1);
    if (is_border[i] != 0)
      phase[i] = border_phase;
  }
  return phase;
}

} // namespace

EliminationOrder::EliminationOrder(const NodeLayout &layout)
    : nodes(layout.n_nodes) {
  const std::size_t part = nodes_a_part(layout);
  const std::vector<double> is_border = find_border(layout);
  const std::vector<int> phase = find_phases(layout, part, is_border);
  std::iota(nodes.begin(), nodes.end(), 0);
  for (std::size_t first = part; first < nodes.size(); first += 2 * part)
    std::reverse(&nodes[first],
                 nodes.data() + std::min(first + part, nodes.size()));
  std::ranges::stable_sort(nodes, {}, [&](std::size_t i) { return phase[i]; });

  const auto n_border =
      static_cast<std::size_t>(std::ranges::count(phase, border_phase));
  phases.push_back({{0, n_border, 1}});
  for (std::size_t row = n_border; row < nodes.size(); ++row) {
    const std::size_t i = nodes[row];
    if (row == n_border || phase[nodes[row - 1]] != phase[i])
      phases.emplace_back();
    std::vector<Run> &runs = phases.back();
    if (runs.empty() || nodes[row - 1] / part != i / part)
      runs.push_back({row, row, direction_at(i, part)});
    ++runs.back().end;
  }
  split_rows(layout, part, is_border);
  borders_touch = ranks::any(borders_touch);
}

void EliminationOrder::split_rows(const NodeLayout &layout, std::size_t part,
                                  std::span<const double> is_border) {
  const auto &offsets = layout.pattern.offsets;
  std::vector<std::uint32_t> row_of(nodes.size());
  for (std::uint32_t row = 0; row < nodes.size(); ++row)
    row_of[nodes[row]] = row;
  for (std::size_t row = 0; row < nodes.size(); ++row) {
    const std::size_t i = nodes[row];
    const bool ascends = direction_at(i, part) > 0;
    for (auto step = offsets[i]; step < offsets[i + 1]; ++step) {
      const auto k = ascends ? step : offsets[i] + offsets[i + 1] - 1 - step;
      const std::size_t j = layout.local_indices[k];
      if (j == i)
        continue;
      assert(j < layout.n_local_nodes);
      const bool is_ghost = j >= layout.n_nodes;
      borders_touch |= is_ghost && is_border[i] != 0 && is_border[j] != 0;
      const bool is_later = is_ghost ? is_border[j] == 0 : row_of[j] > row;
      Triangle &triangle = is_later ? upper : lower;
      triangle.columns.push_back(j);
      triangle.entries.push_back(k);
    }
    lower.offsets.push_back(lower.columns.size());
    upper.offsets.push_back(upper.columns.size());
  }
}

} // namespace warren
