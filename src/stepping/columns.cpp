#include "warren/stepping/columns.hpp"

namespace warren {

// An odd number of cache lines between columns spreads them over the cache.
Columns::Columns(int n_columns, std::size_t length)
    : stride_(((length / margin + 3) | 1U) * margin),
      values_(new (alignment) double[margin + n_columns * stride_]()) {}

} // namespace warren
