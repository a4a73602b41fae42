#pragma once

#include "solvers/linear/stage_matrix.hpp"

namespace warren {

/// Corrects an inexact solution of (shift M - dF/du) x = b, so that each
/// species' residuals sum to zero. Then every total that the equations conserve
/// is conserved. Collective.
///
/// Species s gains c_s |x_s|, which puts nothing where the solve put nothing.
/// Returns the largest change, relative to the species' scales, or to x if that
/// exceeds them. It is infinite if x is not finite.
double balance_totals(const NodeLayout &layout, const StageMatrix::Terms &terms,
                      std::span<const double> b, std::span<double> x);

} // namespace warren
