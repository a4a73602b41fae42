#include "studies/fit/descent.hpp"

#include <algorithm>
#include <cmath>

namespace warren::inference {
namespace {

struct Step {
  Point to;
  double gain = 0;   ///< As the linearised residuals predict it.
  double length = 0; ///< In the coordinate that moves most.
};

/// Solves (J^T J + damping I) d = -J^T r, with the held coordinates of d given.
Point solve_around(const NormalEquations &normal, double damping,
                   const std::vector<bool> &held, const Point &given) {
  Matrix a = normal.hessian;
  Point b(given.size());
  for (int k = 0; k < a.rows(); ++k) {
    a(k, k) += damping + 1e-14 * a(k, k) + 1e-300;
    b[k] = held[k] ? a(k, k) * given[k] : -normal.gradient[k];
    for (int j = 0; j < a.rows() && held[k]; ++j)
      a(k, j) = j == k ? a(k, k) : 0;
  }
  return solve(a, b);
}

/// A coordinate that would leave the box is held on its side, and the others
/// are solved for again.
Step damped_step(const NormalEquations &normal, const Point &x, const Box &box,
                 double damping) {
  const std::size_t m = x.size();
  std::vector<bool> held(m);
  for (std::size_t k = 0; k < m; ++k)
    held[k] = normal.gradient[k] > 0 ? x[k] <= box.low[k] : x[k] >= box.high[k];
  Step step{x};
  Point change(m);
  for (bool is_inside = false; !is_inside;) {
    const Point wanted = solve_around(normal, damping, held, change);
    is_inside = true;
    for (std::size_t k = 0; k < m; ++k) {
      if (held[k])
        continue;
      step.to[k] = std::clamp(x[k] + wanted[k], box.low[k], box.high[k]);
      change[k] = step.to[k] - x[k];
      held[k] = step.to[k] != x[k] + wanted[k];
      is_inside = is_inside && !held[k];
    }
  }
  const Point curved = matvec(normal.hessian, change);
  for (std::size_t k = 0; k < m; ++k) {
    step.gain -= change[k] * (2 * normal.gradient[k] + curved[k]);
    step.length = std::max(step.length, std::abs(change[k]));
  }
  return step;
}

double largest_curvature(const NormalEquations &normal) {
  double largest = 1e-280;
  for (int k = 0; k < normal.hessian.rows(); ++k)
    largest = std::max(largest, normal.hessian(k, k));
  return largest;
}

/// Raises the damping until the step is short enough and leads downhill.
Step short_step(const NormalEquations &normal, const Point &x, const Box &box,
                double longest, double &damping) {
  for (int tries = 0; tries < 60; ++tries, damping *= 5) {
    Step step = damped_step(normal, x, box, damping);
    if (step.length <= longest && step.gain >= 0)
      return step;
  }
  return {x};
}

} // namespace

NormalEquations::NormalEquations(const Trial &trial)
    : gradient(trial.x.size()),
      hessian(Matrix::Zero(trial.jacobian.cols(), trial.jacobian.cols())) {
  const Matrix &jacobian = trial.jacobian;
  for (int i = 0; i < jacobian.rows(); ++i)
    for (int k = 0; k < jacobian.cols(); ++k) {
      const double slope = jacobian(i, k);
      gradient[k] += slope * trial.residuals[i];
      for (int j = 0; j < jacobian.cols(); ++j)
        hessian(k, j) += slope * jacobian(i, j);
    }
}

double remaining_gain(const Trial &trial, const Box &box) {
  const NormalEquations normal(trial);
  double damping = 1e-20 * largest_curvature(normal);
  return short_step(normal, trial.x, box, 1, damping).gain;
}

Descent descend(Misfit &misfit, const Point &from, const Pass &pass,
                const Box &box, const Effort &effort) {
  Descent descent{misfit.at(from, pass)};
  Trial &best = descent.best;
  if (!best.is_sound())
    return descent;
  NormalEquations normal(best);
  double damping = 1e-3 * largest_curvature(normal);
  int failures = 0;
  int small_gains = 0;
  while (descent.iterations < effort.iterations && failures < 7 &&
         small_gains < 10 && misfit.work() < effort.last_work) {
    const double trifle =
        effort.precision * best.loss + misfit.noise(best.loss, pass);
    Step step = short_step(normal, best.x, box, 2, damping);
    if (step.gain <= trifle && remaining_gain(best, box) <= trifle)
      break;
    // A step whose gain is lost in the noise would tell nothing.
    for (int k = 0; k < 20 && failures == 0 && step.gain <= trifle; ++k)
      step = short_step(normal, best.x, box, 2, damping /= 10);

    ++descent.iterations;
    Trial trial = misfit.at(step.to, pass, best.loss);
    if (trial.loss >= best.loss) {
      damping *= std::pow(2.0, ++failures);
      continue;
    }
    // Nielsen's rule: less damping, the better the gain was predicted.
    const double gain = best.loss - trial.loss;
    damping *= std::max(0.2, 1 - std::pow(2 * gain / step.gain - 1, 3));
    small_gains = gain < trifle ? small_gains + 1 : 0;
    failures = 0;
    best = std::move(trial);
    normal = NormalEquations(best);
  }
  return descent;
}

} // namespace warren::inference
