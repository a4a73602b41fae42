#include "studies/continuation/normal_form.hpp"

#include <algorithm>
#include <array>

#include "studies/continuation/taylor.hpp"

namespace warren::continuation {
namespace {

/// re + i im
struct ComplexVector {
  Vector re, im;
};

ComplexVector split(const std::vector<Complex> &z) {
  ComplexVector parts;
  for (const Complex entry : z) {
    parts.re.push_back(entry.real());
    parts.im.push_back(entry.imag());
  }
  return parts;
}

/// Without conjugation.
Complex product(const ComplexVector &a, const ComplexVector &b) {
  return {dot(a.re, b.re) - dot(a.im, b.im), dot(a.re, b.im) + dot(a.im, b.re)};
}

/// B = D2f and C = D3f at a point. A direction lists the species, and may then
/// give a change in p.
class Forms {
public:
  Forms(const Problem &problem, const BifurcationPoint &at)
      : rates_(problem.rates()), point_(at.state),
        sizes_(problem.sizes(at.state)) {
    point_.push_back(at.value);
    const bool holds_zero = problem.low <= 0 && problem.high >= 0;
    sizes_.push_back(std::abs(at.value) +
                     (holds_zero ? problem.high - problem.low : 0));
  }

  /// The greatest change that it makes, relative to the size of what changes.
  [[nodiscard]] double length(const Vector &a) const {
    Vector relative = a;
    for (std::size_t k = 0; k < a.size(); ++k)
      relative[k] /= sizes_[k];
    return largest(relative);
  }

  [[nodiscard]] HigherDerivatives along(Vector a) const {
    a.resize(point_.size());
    return derivatives_along(rates_, point_, a);
  }

  /// 4 B(a, b) = B(a + b, a + b) - B(a - b, a - b), with a and b of like size.
  [[nodiscard]] Vector second(Vector a, Vector b) const {
    if (length(a) == 0 || length(b) == 0)
      return Vector(rates_.size());
    a.resize(point_.size());
    b.resize(point_.size());
    const double ratio = length(a) / length(b);
    return times(0.25 / ratio, plus(along(plus(a, ratio, b)).second, -1,
                                    along(plus(a, -ratio, b)).second));
  }

  [[nodiscard]] ComplexVector second(const ComplexVector &a,
                                     const ComplexVector &b) const {
    return {plus(second(a.re, b.re), -1, second(a.im, b.im)),
            plus(second(a.re, b.im), 1, second(a.im, b.re))};
  }

  /// C(q, q, conj q) = C(a,a,a) + C(a,b,b) + i (C(a,a,b) + C(b,b,b)), where
  /// q = a + i b.
  [[nodiscard]] ComplexVector third(const ComplexVector &q) const {
    const Vector sum = along(plus(q.re, 1, q.im)).third;
    const Vector difference = along(plus(q.re, -1, q.im)).third;
    return {
        times(1.0 / 6, plus(plus(sum, 1, difference), 4, along(q.re).third)),
        times(1.0 / 6, plus(plus(sum, -1, difference), 4, along(q.im).third))};
  }

private:
  const std::vector<Expr> &rates_;
  Vector point_;
  Vector sizes_;
};

/// Solves (i omega - J) x = b, as a real system of twice the size.
ComplexVector solve_shifted(const Matrix &jacobian, double omega,
                            const ComplexVector &b) {
  const auto n = static_cast<int>(jacobian.rows());
  const Matrix shift = omega * Matrix::Identity(n, n);
  Matrix a(2 * n, 2 * n);
  a << -jacobian, -shift, shift, -jacobian;
  Vector both = b.re;
  both.insert(both.end(), b.im.begin(), b.im.end());
  const Vector x = solve(a, both);
  return {{x.begin(), x.begin() + n}, {x.begin() + n, x.end()}};
}

/// Solves J x = b, by least squares if a species that nothing moves makes J
/// singular.
Vector solve_or_project(const Matrix &jacobian, const Vector &b) {
  const Vector x = solve(jacobian, b);
  return std::isfinite(largest(x)) ? x : matvec(pseudo_inverse(jacobian), b);
}

/// Solves J x + c v = b with w.x = 0: the response of all modes but the null
/// one.
Vector solve_bordered(const Matrix &jacobian, const Vector &v, const Vector &w,
                      Vector b) {
  const auto n = static_cast<int>(jacobian.rows());
  Matrix bordered = Matrix::Zero(n + 1, n + 1);
  bordered.topLeftCorner(n, n) = jacobian;
  for (int i = 0; i < n; ++i) {
    bordered(i, n) = v[i];
    bordered(n, i) = w[i];
  }
  b.push_back(0);
  Vector x = solve(bordered, b);
  x.pop_back();
  return x;
}

/// The Lyapunov-Schmidt reduction. With the other modes at rest, a move of x
/// along v and of y in p takes the state along x v + y z, where the rate of the
/// null mode is
///
///   g + g_x x + g_y y + (g_xx x^2 + 2 g_xy x y + g_yy y^2)/2.
struct Reduction {
  Vector v, w;
  Vector z;      ///< -J^-1 f_p among the other modes.
  Vector settle; ///< -J^-1 f, likewise.
  double g = 0, g_x = 0, g_y = 0, g_xx = 0, g_xy = 0, g_yy = 0;
};

/// Only the species in `moving` take part.
Reduction reduce(const Problem &problem, const BifurcationPoint &point,
                 const Group &moving) {
  const Linearisation local = problem.linearise(point.state, point.value);
  const Matrix jacobian = local.jacobian(moving, moving);
  const EigenPair mode = mode_near(jacobian, 0);
  const Vector v = split(mode.vector).re;
  Vector w = split(mode_near(jacobian.transpose(), 0).vector).re;
  w = times(1 / dot(w, v), w);
  const auto for_all_species = [&](const Vector &some) {
    Vector all(problem.n_species());
    for (std::size_t k = 0; k < moving.size(); ++k)
      all[moving[k]] = some[k];
    return all;
  };
  const auto response_to = [&](const Vector &forcing) {
    Vector some;
    for (const int s : moving)
      some.push_back(-forcing[s]);
    return for_all_species(solve_bordered(jacobian, v, w, some));
  };
  Reduction r{for_all_species(v), for_all_species(w), response_to(local.f_p),
              response_to(local.f)};
  const Forms forms(problem, point);
  Vector drift = r.z;
  drift.push_back(1);
  r.g = dot(r.w, local.f);
  r.g_x = mode.value.real();
  r.g_y = dot(r.w, local.f_p);
  r.g_xx = dot(r.w, forms.along(r.v).second);
  r.g_xy = dot(r.w, forms.second(r.v, drift));
  r.g_yy = dot(r.w, forms.along(drift).second);
  return r;
}

/// d lambda/dp = g_xy + g_xx dx/dy along a branch through a crossing. The two
/// branches have g_xx (dx/dy)^2 + 2 g_xy dx/dy + g_yy = 0.
double crossing_transversality(const Problem &problem,
                               const BifurcationPoint &point, const Vector &v,
                               const Vector &w) {
  const Forms forms(problem, point);
  const Group active = problem.active_in(point.state);
  bool leaves_face = false;
  for (int s = 0; s < problem.n_species(); ++s)
    leaves_face = leaves_face || (problem.is_absent(point.state, s) &&
                                  std::abs(v[s]) > 1e-9 * forms.length(v) *
                                                       problem.typical[s]);
  if (!leaves_face) {
    const Reduction r = reduce(problem, point, active);
    return std::copysign(std::sqrt(r.g_xy * r.g_xy - r.g_xx * r.g_yy), r.g_xy);
  }
  // On the face, J du/dp = -f_p.
  const Linearisation local = problem.linearise(point.state, point.value);
  Vector forcing;
  for (const int s : active)
    forcing.push_back(-local.f_p[s]);
  const Vector change =
      solve_or_project(local.jacobian(active, active), forcing);
  Vector drift(problem.n_species() + 1);
  for (std::size_t k = 0; k < active.size(); ++k)
    drift[active[k]] = change[k];
  drift.back() = 1;
  return dot(w, forms.second(v, drift));
}

} // namespace

// A fold solves g = g_x = 0. A crossing solves g_x = g_y = 0, which is regular
// at a pitchfork too, and is a true one only if g vanishes there as well.
bool refine_singular_point(const Problem &problem, BifurcationPoint &point) {
  constexpr int most_iterations = 12;
  constexpr double farthest = 0.25; // In the coordinates of a curve.
  const bool is_fold = point.type == PointType::fold;
  const Group active = problem.active_in(point.state);
  const Vector sizes = problem.sizes(point.state);
  const double unit = problem.unit(point.value);
  BifurcationPoint trial = point;
  double travelled = 0;
  double last_size = HUGE_VAL;
  for (int iteration = 0; iteration < most_iterations && !active.empty();
       ++iteration) {
    const Reduction r = reduce(problem, trial, active);
    const auto [a, b, residual] = is_fold ? std::array{r.g_x, r.g_y, r.g}
                                          : std::array{r.g_xy, r.g_yy, r.g_y};
    const double determinant = r.g_xx * b - r.g_xy * a;
    const double x = (r.g_xy * residual - b * r.g_x) / determinant;
    const double y = (a * r.g_x - r.g_xx * residual) / determinant;
    Vector step = plus(plus(r.settle, x, r.v), y, r.z);
    trial.state = plus(trial.state, 1, step);
    trial.value += y;
    for (std::size_t s = 0; s < step.size(); ++s)
      step[s] /= sizes[s];
    step.push_back(y / unit);
    const double size = largest(step);
    travelled += size;
    if (!(travelled < farthest))
      return false;
    const bool is_round_off = size < 1e-4 && size > 0.9 * last_size;
    last_size = size;
    if (size > 1e-14 && !is_round_off)
      continue;
    const Vector errors = problem.round_off(trial.state, trial.value);
    double noise = 0;
    for (const int s : active) {
      noise += std::abs(r.w[s]) * errors[s];
      if (problem.signed_species()[s] &&
          std::abs(trial.state[s]) < 1e-14 * sizes[s])
        trial.state[s] = 0;
    }
    // What g would be, were the branches to miss each other by 1e-9 of a unit.
    noise +=
        1e-18 * std::abs(r.g_xy) * unit / Forms(problem, trial).length(r.v);
    if (!is_fold && !(std::abs(r.g) <= 10 * noise))
      return false;
    point = std::move(trial);
    return true;
  }
  return false;
}

double nonlinear_amplitude(const Problem &problem, const BifurcationPoint &hopf,
                           const std::vector<Complex> &q) {
  const Forms forms(problem, hopf);
  const ComplexVector mode = split(q);
  const double linear =
      hopf.frequency * std::max(forms.length(mode.re), forms.length(mode.im));
  double amplitude = HUGE_VAL;
  for (const Vector &direction : {mode.re, mode.im}) {
    const HigherDerivatives terms = forms.along(direction);
    amplitude = std::min({amplitude, 2 * linear / forms.length(terms.second),
                          std::sqrt(6 * linear / forms.length(terms.third))});
  }
  return amplitude;
}

EigenPair mode_near(const Matrix &jacobian, Complex near) {
  const std::vector<EigenPair> pairs = eigenpairs(jacobian);
  if (pairs.empty())
    return {NAN, std::vector<Complex>(jacobian.rows(), NAN)};
  return std::ranges::min(pairs, {}, [&](const EigenPair &pair) {
    return std::abs(pair.value - near);
  });
}

// With J q = i omega q, w J = i omega w and w.q = 1,
//
//   l1 = Re w.[C(q, q, q*) - 2 B(q, J^-1 B(q, q*))
//              + B(q*, (2 i omega - J)^-1 B(q, q))] / (2 omega).
void describe_hopf(const Problem &problem, BifurcationPoint &point) {
  const Linearisation local = problem.linearise(point.state, point.value);
  const Matrix &jacobian = local.jacobian;
  const double omega = point.frequency;
  const ComplexVector q = split(mode_near(jacobian, {0, omega}).vector);
  const ComplexVector w =
      split(mode_near(jacobian.transpose(), {0, omega}).vector);
  const auto project = [&](const ComplexVector &a) {
    return product(w, a) / product(w, q);
  };

  const Forms forms(problem, point);
  const Vector none(q.re.size());
  const ComplexVector conjugate{q.re, times(-1, q.im)};
  const ComplexVector shift{
      solve_or_project(jacobian, forms.second(q, conjugate).re), none};
  const ComplexVector overtone =
      solve_shifted(jacobian, 2 * omega, forms.second(q, q));
  double sum = 0;
  double gross = 0;
  for (const Complex term :
       {project(forms.third(q)), -2.0 * project(forms.second(q, shift)),
        project(forms.second(conjugate, overtone))}) {
    sum += term.real() / (2 * omega);
    gross += std::abs(term) / (2 * omega);
  }
  const double reach = std::max(forms.length(q.re), forms.length(q.im));
  const double noise = 1e-9 * gross + 1e-11 * reach * reach;
  point.first_lyapunov = sum;
  point.criticality = sum < -noise  ? Criticality::supercritical
                      : sum > noise ? Criticality::subcritical
                                    : Criticality::degenerate;

  // d lambda/dp = w.B(q, (du/dp, 1)), where J du/dp = -f_p.
  Vector drift = times(-1, solve_or_project(jacobian, local.f_p));
  drift.push_back(1);
  const double speed = project(forms.second(q, {drift, none})).real();
  if (std::isfinite(speed) && !problem.totals_change_weights())
    point.crossing_speed = speed;
}

void describe_zero(const Problem &problem, double rate,
                   BifurcationPoint &point) {
  const int n = problem.n_species();
  const Linearisation local = problem.linearise(point.state, point.value);
  const Forms forms(problem, point);
  Vector v = split(mode_near(local.jacobian, 0).vector).re;
  // It points the way in which the absent species appear.
  double arrivals = 0;
  for (int s = 0; s < n; ++s)
    arrivals +=
        problem.is_absent(point.state, s) ? v[s] / problem.typical[s] : 0;
  if (arrivals < -1e-9 * forms.length(v))
    v = times(-1, v);
  Vector w = split(mode_near(local.jacobian.transpose(), 0).vector).re;
  w = times(1 / dot(w, v), w);

  // The other modes settle at h, where J h + c v = -B(v, v) and w.h = 0.
  const HigherDerivatives own = forms.along(v);
  const Vector h = solve_bordered(local.jacobian, v, w, times(-1, own.second));
  Vector rise(n + 1);
  rise[n] = 1;
  Sotomayor &found = point.sotomayor.emplace(Sotomayor{
      v, w, dot(w, local.f_p), dot(w, forms.second(v, rise)),
      dot(w, own.second), dot(w, plus(own.third, 3, forms.second(v, h)))});
  found.transversality = point.type == PointType::fold
                             ? found.w_fp
                             : crossing_transversality(problem, point, v, w);
  if (point.type == PointType::fold)
    return;

  // As rates, for a change in the densities of their own size.
  const double reach = forms.length(v);
  const double quadratic = std::abs(found.w_d2f) / reach;
  const double cubic = std::abs(found.cubic) / (reach * reach);
  if (!(quadratic <= 1e-7 * std::max(rate, cubic)))
    return;
  if (cubic > 1e-7 * rate) {
    point.type = PointType::pitchfork;
    point.criticality =
        found.cubic < 0 ? Criticality::supercritical : Criticality::subcritical;
  } else {
    point.criticality = Criticality::degenerate;
  }
}

} // namespace warren::continuation
