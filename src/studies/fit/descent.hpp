// Local minimisers of a sum of squares within a box.

#pragma once

#include <string>

#include "studies/fit/misfit.hpp"

namespace warren::inference {

struct Descent {
  Trial best;
  int iterations = 0;
};

struct Effort {
  int iterations = 0;
  double precision = 0; ///< Stop when no more than this share can be gained.
  double last_work = HUGE_VAL; ///< Stop when the misfit's work passes this.
};

/// Levenberg and Marquardt's method. It has no set-up, and drops a bad step as
/// soon as its loss is too high, so a search can afford thousands of descents.
Descent descend(Misfit &misfit, const Point &from, const Pass &pass,
                const Box &box, const Effort &effort);

/// How far the loss would fall in the best step of at most 1 in each
/// coordinate, if the residuals were linear. It is zero at a minimum.
double remaining_gain(const Trial &trial, const Box &box);

/// J^T r and J^T J, which are half the gradient and about half the Hessian.
struct NormalEquations {
  explicit NormalEquations(const Trial &trial);

  std::vector<double> gradient;
  Matrix hessian;
};

enum class TaoMethod : std::uint8_t {
  bfgs,         ///< With a line search.
  gauss_newton, ///< In a trust region.
};

/// With PETSc's TAO. The trial must be sound, and of this pass.
Descent descend_with_tao(Misfit &misfit, const Trial &from, const Pass &pass,
                         TaoMethod method, int iterations,
                         const std::vector<std::string> &petsc_options);

} // namespace warren::inference
