#pragma once

#include "symbolic/interval.hpp"

namespace warren {

/// The doubles on either side of sqrt(a), for a >= 0.
Interval rounded_square_root(double a);

/// Holds the exact value that a function of the C library approximated.
Interval rounded_library_value(double value);

} // namespace warren
