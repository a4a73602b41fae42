#pragma once

#include <array>
#include <cstddef>

namespace warren::continuum {

/// Elements are assembled in batches, side by side in the processor's vectors.
inline constexpr std::size_t batch_size = 32;

/// One number for each element of a batch.
struct alignas(64) Lanes : std::array<double, batch_size> {};

/// A small matrix that is the same for every element, row after row.
struct SharedMatrix {
  const double *entries;
  std::size_t row_stride;
  std::size_t n_rows;
  std::size_t n_columns;
};

/// out[i * out_stride] = sum_j matrix_ij in[j * in_stride]
void multiply(const SharedMatrix &matrix, const Lanes *in,
              std::size_t in_stride, Lanes *out, std::size_t out_stride);

} // namespace warren::continuum
