#include "methods/continuum/lanes.hpp"

namespace warren::continuum {

#if defined(__x86_64__) && defined(__GLIBC__)
[[gnu::target_clones("avx512f", "avx2", "default")]]
#endif
static void
multiply_lanes(const SharedMatrix &matrix, const Lanes *in,
               std::size_t in_stride, Lanes *out, std::size_t out_stride) {
  for (std::size_t i = 0; i < matrix.n_rows; ++i) {
    const double *row = matrix.entries + i * matrix.row_stride;
    // Unrolled, the sums stay in vector registers.
    std::array<double, batch_size> sums{};
    for (std::size_t j = 0; j < matrix.n_columns; ++j) {
#pragma GCC unroll 32
      for (std::size_t lane = 0; lane < batch_size; ++lane)
        sums[lane] += row[j] * in[j * in_stride][lane];
    }
#pragma GCC unroll 32
    for (std::size_t lane = 0; lane < batch_size; ++lane)
      out[i * out_stride][lane] = sums[lane];
  }
}

void multiply(const SharedMatrix &matrix, const Lanes *in,
              std::size_t in_stride, Lanes *out, std::size_t out_stride) {
  multiply_lanes(matrix, in, in_stride, out, out_stride);
}

} // namespace warren::continuum
