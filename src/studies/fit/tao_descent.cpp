#include <algorithm>
#include <cmath>

#include <petsctao.h>

#include "solvers/linear/petsc.hpp"
#include "studies/fit/descent.hpp"

namespace warren::inference {
namespace {

using petsc::check;

/// Half the loss, as a share of its first value, since TAO's tolerances and
/// first steps suit numbers near 1.
struct TaoObjective {
  Misfit &misfit;
  const Pass &pass;
  Box box;
  double scale;
  Trial latest;
  Trial best;

  const Trial &at(Vec position) {
    const petsc::Reading x(position);
    if (!std::ranges::equal(x, latest.x))
      latest = misfit.at({x.begin(), x.end()}, pass, 1e6 * scale);
    if (latest.loss < best.loss)
      best = latest;
    return latest;
  }
};

/// TAO stops at a value that is not finite, so a failure is a high plateau.
PetscErrorCode tao_gradient(Tao, Vec x, PetscReal *value, Vec gradient,
                            void *context) {
  auto &objective = *static_cast<TaoObjective *>(context);
  const Trial &trial = objective.at(x);
  const petsc::Writing result(gradient);
  *value = trial.is_sound() ? 0.5 * trial.loss / objective.scale : 1e6;
  std::ranges::fill(result, 0.0);
  for (int i = 0; i < trial.jacobian.rows() && trial.is_sound(); ++i)
    for (int k = 0; k < trial.jacobian.cols(); ++k)
      result[k] += trial.jacobian(i, k) * trial.residuals[i] / objective.scale;
  return 0;
}

PetscErrorCode tao_hessian(Tao, Vec x, Mat hessian, Mat, void *context) {
  auto &objective = *static_cast<TaoObjective *>(context);
  const NormalEquations normal(objective.at(x));
  for (int k = 0; k < normal.hessian.rows(); ++k)
    for (int j = 0; j < normal.hessian.rows(); ++j)
      PetscCall(MatSetValue(hessian, k, j,
                            normal.hessian(k, j) / objective.scale,
                            INSERT_VALUES));
  PetscCall(MatAssemblyBegin(hessian, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(hessian, MAT_FINAL_ASSEMBLY);
}

/// TAO's own test of the gradient depends on how the unknowns are scaled.
PetscErrorCode tao_test(Tao tao, void *context) {
  const auto &objective = *static_cast<TaoObjective *>(context);
  const Trial &best = objective.best;
  PetscCall(TaoDefaultConvergenceTest(tao, nullptr));
  if (remaining_gain(best, objective.box) <=
      1e-12 * best.loss + objective.misfit.noise(best.loss, objective.pass))
    PetscCall(TaoSetConvergedReason(tao, TAO_CONVERGED_USER));
  return 0;
}

petsc::Vector tao_vector(const Point &values) {
  petsc::Vector vector;
  check(VecCreateSeq(PETSC_COMM_SELF, static_cast<PetscInt>(values.size()),
                     vector.fresh()));
  std::ranges::copy(values, petsc::Writing(vector).begin());
  return vector;
}

} // namespace

Descent descend_with_tao(Misfit &misfit, const Trial &from, const Pass &pass,
                         TaoMethod method, int iterations,
                         const std::vector<std::string> &petsc_options) {
  petsc::Options options(petsc_options, petsc::Purpose::optimisation);
  options.suggest("-tao_bnk_init_type", "constant");
  options.suggest("-tao_bnk_as_type", "none");
  options.suggest("-tao_bnk_ksp_rtol", "1e-12");
  options.suggest("-tao_bnk_ksp_max_it", "200");
  options.suggest("-tao_bnk_pc_type", "none");
  const petsc::Options::InForce in_force(options);

  TaoObjective objective{misfit,
                         pass,
                         misfit.coordinates.box(),
                         from.loss + misfit.noise(from.loss, pass),
                         from,
                         from};
  const petsc::Vector x = tao_vector(from.x);
  const petsc::Vector low = tao_vector(objective.box.low);
  const petsc::Vector high = tao_vector(objective.box.high);
  petsc::Owned<Mat, MatDestroy> hessian;
  petsc::Owned<Tao, TaoDestroy> tao;
  check(TaoCreate(PETSC_COMM_SELF, tao.fresh()));
  check(TaoSetType(tao, method == TaoMethod::bfgs ? TAOBQNLS : TAOBNTR));
  check(TaoSetSolution(tao, x));
  check(TaoSetVariableBounds(tao, low, high));
  check(TaoSetObjectiveAndGradient(tao, nullptr, tao_gradient, &objective));
  if (method == TaoMethod::gauss_newton) {
    const auto m = static_cast<PetscInt>(from.x.size());
    check(MatCreateSeqAIJ(PETSC_COMM_SELF, m, m, m, nullptr, hessian.fresh()));
    check(TaoSetHessian(tao, hessian, hessian, tao_hessian, &objective));
    check(TaoSetInitialTrustRegionRadius(tao, 0.3));
  }
  check(TaoSetTolerances(tao, 0, 0, 0));
  check(TaoSetMaximumIterations(tao, iterations));
  check(TaoSetMaximumFunctionEvaluations(tao, 3 * iterations + 10));
  check(TaoSetConvergenceTest(tao, tao_test, &objective));
  check(TaoSetFromOptions(tao));
  // A breakdown inside TAO leaves the best point so far, which is judged later.
  const PetscErrorCode outcome = TaoSolve(tao);
  if (options.any())
    check(outcome);

  PetscInt taken = 0;
  check(TaoGetIterationNumber(tao, &taken));
  return {std::move(objective.best), taken};
}

} // namespace warren::inference
