#pragma once

#include <optional>
#include <span>
#include <vector>

#include "model/model.hpp"

namespace warren {

/// The n by n block of D whose q are species, row after row.
std::vector<Expr> species_block(const std::vector<DiffusionTerm> &terms,
                                int n_species);

/// The least real part of the eigenvalues of a finite n by n matrix.
double least_real_part(std::span<const double> matrix, int n);

/// The least real part of the eigenvalues of D's species block at one state, if
/// it is below -1e-8 |D| (Frobenius norm). Short waves then grow without bound,
/// and the continuum has no solution. The margin is there because exchange has
/// an eigenvalue of exactly zero. A block that is not finite is not judged.
///
/// Up to two species, and most nearly diagonal blocks, take a few nanoseconds.
std::optional<double> ill_posed_eigenvalue(std::span<const double> block,
                                           int n_species);

/// The warning for such an eigenvalue; `where` is "everywhere" or "at ...".
std::string describe_ill_posed_start(double eigenvalue,
                                     const std::string &where,
                                     const std::string &when = "at the start");

} // namespace warren
