// What a minimum is worth: how well it fits, and how sure its values are.

#pragma once

#include "studies/fit/misfit.hpp"

namespace warren::inference {

/// By species. The trial must be sound and use every count.
std::vector<SpeciesFit> assess_species(const Misfit &misfit, const Trial &trial,
                                       const Pass &pass);

/// Fills in the standings, errors, correlations and degrees of freedom of a
/// result that has its estimates' values. With the Jacobian J of the residuals,
/// the covariance is s^2 (J^T J)^-1, where s^2 = loss/(counts - rank J).
void assess_estimates(const Misfit &misfit, const Trial &minimum,
                      const Pass &pass, FitResult &result);

/// The 97.5% point of Student's t.
double student_quantile(int degrees_of_freedom);

} // namespace warren::inference
