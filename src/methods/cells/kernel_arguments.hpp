#pragma once

namespace warren {

// These declarations are compiled here and, as text, into every kernel.
#define WARREN_SHARED_WITH_KERNELS(...)                                        \
  __VA_ARGS__                                                                  \
  inline constexpr const char *kernel_declarations = #__VA_ARGS__;

// clang-format off
WARREN_SHARED_WITH_KERNELS(
/// Consecutive cells of a lattice along x. Beyond a closed wall, a cell's
/// neighbour is the cell itself, and so nothing flows.
struct Run {
  long first;
  long count;
  long before;      ///< The first cell's neighbour on the left.
  long after;       ///< The last cell's neighbour on the right.
  long offsets[4];  ///< To the neighbours below, above, behind and in front.
};

/// The links of a graph are stored for this many cells side by side, padded
/// with links of no weight.
constexpr long slice_width = 8;

/// So many cells are straight if, in every row, their neighbours are
/// consecutive too, as in the regular parts of a mesh. One load fetches those.
constexpr long straight_width = 4;

/// An Advance, with each state as its first column.
struct AdvanceArguments {
  double *output;  ///< If null, the kernel gives rates instead.
  const double *previous;
  const double *start;
  double *accumulator;
  bool begins_sum;
  long stride;
  double weight, momentum, keep, last_share, next_share;
};

struct KernelArguments {
  long first;
  long count;
  const double *uniforms;
  const double *const *columns;
  double *const *rates;  ///< By species; [0] is for the cell `first`.

  const Run *runs;
  long n_runs;
  double axis_weights[3];  ///< 1/h^2

  const long *slice_offsets;
  const int *neighbours;  ///< With windows, only the first cell of each.
  const unsigned char *in_window;
  const unsigned char *is_straight;  ///< Without windows.
  const double *weights;  ///< tau_ij / m_i
  const int *zones;
  const double *const *zone_values;  ///< By zone field, then zone.

  AdvanceArguments advance;
};
)
// clang-format on

} // namespace warren
