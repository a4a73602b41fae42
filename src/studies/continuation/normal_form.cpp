#include "studies/continuation/normal_form.hpp"

#include <algorithm>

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
  Forms(const Sweep &sweep, const BifurcationPoint &at)
      : rates_(sweep.rates()), point_(at.state), sizes_(sweep.sizes(at.state)) {
    point_.push_back(at.value);
    const bool holds_zero = sweep.low <= 0 && sweep.high >= 0;
    sizes_.push_back(std::abs(at.value) +
                     (holds_zero ? sweep.high - sweep.low : 0));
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
ComplexVector respond(const Matrix &jacobian, double omega,
                      const ComplexVector &b) {
  const int n = jacobian.rows;
  Matrix a(2 * n, 2 * n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j)
      a(i, j) = a(n + i, n + j) = -jacobian(i, j);
    a(i, n + i) = -omega;
    a(n + i, i) = omega;
  }
  Vector both = b.re;
  both.insert(both.end(), b.im.begin(), b.im.end());
  const Vector x = solve(a, both);
  return {{x.begin(), x.begin() + n}, {x.begin() + n, x.end()}};
}

/// Solves J x = b. A species that nothing moves makes J singular, and stays
/// put.
Vector undo(const Matrix &jacobian, const Vector &b) {
  const Vector x = solve(jacobian, b);
  return std::isfinite(largest(x)) ? x : pseudo_inverse(jacobian) * b;
}

} // namespace

EigenPair mode_near(const Matrix &jacobian, Complex near) {
  const std::vector<EigenPair> pairs = eigenpairs(jacobian);
  if (pairs.empty())
    return {NAN, std::vector<Complex>(jacobian.rows, NAN)};
  return std::ranges::min(pairs, {}, [&](const EigenPair &pair) {
    return std::abs(pair.value - near);
  });
}

// With J q = i omega q, w J = i omega w and w.q = 1,
//
//   l1 = Re w.[C(q, q, q*) - 2 B(q, J^-1 B(q, q*))
//              + B(q*, (2 i omega - J)^-1 B(q, q))] / (2 omega).
void describe_hopf(const Sweep &sweep, BifurcationPoint &point) {
  const Linearisation local = sweep.linearise(point.state, point.value);
  const Matrix &jacobian = local.jacobian;
  const double omega = point.frequency;
  const ComplexVector q = split(mode_near(jacobian, {0, omega}).vector);
  const ComplexVector w =
      split(mode_near(transposed(jacobian), {0, omega}).vector);
  const auto project = [&](const ComplexVector &a) {
    return product(w, a) / product(w, q);
  };

  const Forms forms(sweep, point);
  const Vector none(q.re.size());
  const ComplexVector conjugate{q.re, times(-1, q.im)};
  const ComplexVector shift{undo(jacobian, forms.second(q, conjugate).re),
                            none};
  const ComplexVector overtone =
      respond(jacobian, 2 * omega, forms.second(q, q));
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
  Vector drift = times(-1, undo(jacobian, local.f_p));
  drift.push_back(1);
  const double speed = project(forms.second(q, {drift, none})).real();
  if (std::isfinite(speed) && !sweep.totals_change_weights())
    point.crossing_speed = speed;
}

void describe_zero(const Sweep &sweep, double rate, BifurcationPoint &point) {
  const int n = sweep.n_species();
  const Linearisation local = sweep.linearise(point.state, point.value);
  const Forms forms(sweep, point);
  Vector v = split(mode_near(local.jacobian, 0).vector).re;
  // It points the way in which the absent species appear.
  double arrivals = 0;
  for (int s = 0; s < n; ++s)
    arrivals += point.state[s] == 0 ? v[s] / sweep.typical[s] : 0;
  if (arrivals < -1e-9 * forms.length(v))
    v = times(-1, v);
  Vector w = split(mode_near(transposed(local.jacobian), 0).vector).re;
  w = times(1 / dot(w, v), w);

  // The other modes settle at h, where J h + c v = -B(v, v) and w.h = 0.
  const HigherDerivatives own = forms.along(v);
  Matrix bordered(n + 1, n + 1);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j)
      bordered(i, j) = local.jacobian(i, j);
    bordered(i, n) = v[i];
    bordered(n, i) = w[i];
  }
  Vector forcing = times(-1, own.second);
  forcing.push_back(0);
  Vector h = solve(bordered, forcing);
  h.pop_back();
  Vector rise(n + 1);
  rise[n] = 1;
  const Sotomayor &found = point.sotomayor.emplace(Sotomayor{
      v, w, dot(w, local.f_p), dot(w, forms.second(v, rise)),
      dot(w, own.second), dot(w, plus(own.third, 3, forms.second(v, h)))});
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
