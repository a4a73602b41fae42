#include "studies/certificates/signs.hpp"

#include <algorithm>
#include <cmath>

#include "base/random.hpp"

namespace warren::proof {
namespace {

constexpr int most_cuts_deep = 24;
constexpr int homogenising = most_variables - 1;

/// p / (the sum of its terms' sizes), in the logarithms of the variables.
class RelativeValue {
public:
  explicit RelativeValue(const Polynomial &polynomial)
      : variables(members_of(polynomial.variables())) {
    for (const auto &[powers, coefficient] : polynomial.terms) {
      signs_.push_back(sgn(coefficient));
      rows_.push_back(std::log(std::abs(coefficient.get_d())));
      for (const int i : variables)
        rows_.push_back(powers[i]);
    }
    logs_.resize(signs_.size());
  }

  /// log(positive terms / negative terms), which has few plateaus.
  double operator()(const std::vector<double> &x) {
    WorkLimit::spend(1 + signs_.size() / 16);
    const double *row = rows_.data();
    for (double &log : logs_) {
      log = *row++;
      for (const double coordinate : x)
        log += *row++ * coordinate;
    }
    const double largest = std::ranges::max(logs_);
    std::array<double, 2> sums{1e-300, 1e-300};
    for (std::size_t k = 0; k < logs_.size(); ++k)
      sums[signs_[k] < 0 ? 1 : 0] += std::exp(logs_[k] - largest);
    return std::log(sums[0] / sums[1]);
  }

  std::vector<int> variables;

private:
  std::vector<int> signs_;
  std::vector<double> rows_;
  std::vector<double> logs_;
};

/// Compass search with some slanting steps. Stops once it is well below zero.
double descend(RelativeValue &value, std::vector<double> &x, int key) {
  double best = value(x);
  double step = 4;
  const int n = static_cast<int>(x.size());
  for (int round = 0; round < 40 && step > 0.01 && best > -8; ++round) {
    const double before = best;
    for (int k = 0; k < 2 * n + 4; ++k) {
      std::vector<double> trial = x;
      const double move = k % 2 == 0 ? step : -step;
      if (k < 2 * n)
        trial[k / 2] += move;
      else
        for (int i = 0; i < n; ++i)
          trial[i] += move * static_cast<int>(
                                 mix(mix(key, round * 64 + k / 2), i) % 3 - 1);
      if (std::ranges::any_of(trial, [](double t) { return std::abs(t) > 40; }))
        continue;
      if (const double here = value(trial); here < best - 1e-7) {
        best = here;
        x = trial;
      }
    }
    if (best > before - 1e-4)
      step /= 2;
  }
  return best;
}

struct Lowest {
  double value = Interval::infinity;
  std::vector<double> point = std::vector<double>(most_variables, 1.0);
};

Lowest lowest_point(const Polynomial &polynomial, int starts) {
  RelativeValue value(polynomial);
  Lowest lowest;
  for (int start = 0; start < starts && lowest.value > -1e-3; ++start) {
    std::vector<double> x(value.variables.size());
    for (std::size_t i = 0; i < x.size(); ++i)
      x[i] = std::min(start, 3) * 8 * (uniform_draw(start, i) - 0.5);
    if (const double here = descend(value, x, start); here < lowest.value) {
      lowest.value = here;
      for (std::size_t i = 0; i < x.size(); ++i)
        lowest.point[value.variables[i]] = std::exp(x[i]);
    }
  }
  return lowest;
}

/// Along the plane x_i = ratio x_j.
struct Cut {
  int i = 0;
  int j = 0;
  double ratio = 1;
  double need = -Interval::infinity; ///< log(negative term / its neighbours)
};

/// The nearest positive term with powers moved from `from` to `to`: how many,
/// and the logarithm of its coefficient.
std::optional<std::pair<int, double>>
neighbour(const Polynomial &polynomial, Powers powers, int from, int to) {
  for (int moved = 1; powers[from] > 0; ++moved) {
    --powers[from];
    ++powers[to];
    const auto term = polynomial.terms.find(powers);
    if (term != polynomial.terms.end() && term->second > 0)
      return std::pair(moved, std::log(term->second.get_d()));
  }
  return std::nullopt;
}

/// a t^p - b + c t^-q, with t = x_i/x_j, is least at t^(p+q) = q c/(p a). A cut
/// there removes the negative term of a quadratic at once.
Cut cut_between_neighbours(const Polynomial &polynomial, const Powers &powers,
                           double size) {
  Cut best;
  const std::vector<int> variables = members_of(variables_in(powers));
  for (const int i : variables)
    for (const int j : variables) {
      const auto up =
          i < j ? neighbour(polynomial, powers, j, i) : std::nullopt;
      const auto down = up ? neighbour(polynomial, powers, i, j) : std::nullopt;
      if (!down)
        continue;
      const auto [p, log_a] = *up;
      const auto [q, log_c] = *down;
      const double log_t = (std::log(1.0 * q / p) + log_c - log_a) / (p + q);
      const double need =
          std::log(size) - log_a - p * log_t - std::log1p(1.0 * p / q);
      if (best.i == best.j || need < best.need)
        best = {i, j, std::exp(log_t), need};
    }
  return best;
}

/// Nothing if the polynomial is seen to be negative somewhere.
std::optional<Cut> choose_cut(const Polynomial &polynomial, int depth) {
  Cut best;
  std::vector<int> unsupported;
  for (const auto &[powers, coefficient] : polynomial.terms) {
    if (coefficient > 0)
      continue;
    if (variables_in(powers).count() < 2)
      return std::nullopt;
    const Cut cut =
        cut_between_neighbours(polynomial, powers, -coefficient.get_d());
    if (cut.i == cut.j)
      unsupported = members_of(variables_in(powers));
    else if (cut.need > best.need)
      best = cut;
  }
  if (best.i != best.j && best.need <= 0)
    return best;
  const Lowest lowest = lowest_point(polynomial, 2);
  if (lowest.value < -1e-10)
    return std::nullopt;
  if (best.i == best.j || (!unsupported.empty() && depth % 2 == 1)) {
    if (unsupported.empty())
      return std::nullopt;
    best.i = unsupported[depth / 2 % unsupported.size()];
    best.j = unsupported[(depth / 2 + 1) % unsupported.size()];
    best.ratio = lowest.point[best.i] / lowest.point[best.j];
  }
  return best;
}

/// a x^2 - b x h + b^2/(4 a) h^2 is a square, also times any other powers.
/// Taking one away for each negative term spares a cut for each variable.
bool is_squares_and_positive_terms(const Polynomial &form) {
  WorkLimit::spend(form.terms.size());
  Polynomial rest = form;
  for (const auto &[powers, b] : form.terms) {
    if (b > 0)
      continue;
    if (powers[homogenising] == 0)
      return false;
    const auto completes_square = [&, &middle = powers, &b = b](int x) {
      Powers up = middle;
      Powers down = middle;
      ++up[x];
      --up[homogenising];
      --down[x];
      ++down[homogenising];
      if (x == homogenising || !rest.terms.contains(up) ||
          !rest.terms.contains(down))
        return false;
      const Rational a = rest.terms[up];
      if (a < 0 || 4 * a * rest.terms[down] < b * b)
        return false;
      rest.add(up, -a);
      rest.add(middle, -b);
      rest.add(down, -b * b / (4 * a));
      return true;
    };
    if (std::ranges::none_of(members_of(variables_in(powers)),
                             completes_square))
      return false;
  }
  return !rest.has_negative_term();
}

bool holds_on_cone(const Polynomial &polynomial, int depth) {
  if (!polynomial.has_negative_term() ||
      is_squares_and_positive_terms(polynomial))
    return true;
  const auto cut =
      depth < most_cuts_deep ? choose_cut(polynomial, depth) : std::nullopt;
  if (!cut || !std::isnormal(cut->ratio))
    return false;
  // A perfect square needs the very ratio; otherwise short numbers are quicker.
  const Rational ratio =
      simplest_near(cut->ratio, std::abs(cut->need) < 1e-3 ? 1e-12 : 2e-4);
  const Polynomial x = Polynomial::variable(cut->i);
  const Polynomial y = Polynomial::variable(cut->j);
  return holds_on_cone(polynomial.with(cut->i, x + Polynomial(ratio) * y),
                       depth + 1) &&
         holds_on_cone(polynomial.with(cut->j, y + Polynomial(1 / ratio) * x),
                       depth + 1);
}

int total_degree(const Powers &powers) {
  int sum = 0;
  for (const int power : powers)
    sum += power;
  return sum;
}

/// No larger on the orthant, and free of the fixed variables.
Polynomial lower_bound(const Polynomial &polynomial, const Orthant &orthant) {
  std::map<Powers, Interval> sums;
  Polynomial bound;
  for (const auto &[powers, coefficient] : polynomial.terms) {
    Powers rest = powers;
    Interval factor = Interval::point(1);
    for (const auto &[variable, range] : orthant.fixed)
      for (; rest[variable] > 0; --rest[variable])
        factor = factor * range;
    if (rest == powers)
      bound.add(rest, coefficient);
    else
      sums[rest] = sums[rest] + factor * interval_of(coefficient);
  }
  for (const auto &[powers, sum] : sums) {
    if (!std::isfinite(sum.low))
      throw GiveUp{"a number is not finite"};
    bound.add(powers, rounded(sum.low, 9, -1));
  }
  return bound;
}

/// It is, if it stays non-negative with a little taken from the terms that are
/// never zero.
bool is_above_zero(const Polynomial &polynomial, const Orthant &orthant) {
  Polynomial less = lower_bound(polynomial, orthant);
  bool has_margin = false;
  for (auto &[powers, coefficient] : less.terms)
    if (coefficient > 0 && (variables_in(powers) & ~orthant.positive).none()) {
      coefficient *= Rational(999'999, 1'000'000);
      has_margin = true;
    }
  return has_margin && is_non_negative(less);
}

/// 1 or -1, or 0 if it may vanish.
int sign_of_denominator(const Fraction &fraction, const Orthant &orthant) {
  int sign = 1;
  for (const auto &[factor, power] : fraction.denominator) {
    if (is_above_zero(factor, orthant))
      continue;
    if (!is_above_zero(-factor, orthant))
      return 0;
    sign *= power % 2 == 0 ? 1 : -1;
  }
  return sign;
}

} // namespace

bool is_non_negative(const Polynomial &polynomial) {
  if (!polynomial.has_negative_term())
    return true;
  // One more variable gives all terms one degree. The cones then reach from
  // zero to infinity, and p has the sign of the result where that variable
  // is 1.
  int degree = 0;
  for (const auto &term : polynomial.terms)
    degree = std::max(degree, total_degree(term.first));
  if (degree > 100 || polynomial.variables()[homogenising])
    return false;
  Polynomial form;
  for (const auto &[powers, coefficient] : polynomial.terms) {
    Powers filled = powers;
    filled[homogenising] = degree - total_degree(powers);
    form.add(filled, coefficient);
  }
  return holds_on_cone(form, 0);
}

bool is_non_negative(const Fraction &fraction) {
  const int sign = sign_of_denominator(fraction, {});
  return sign != 0 &&
         is_non_negative(sign > 0 ? fraction.numerator : -fraction.numerator);
}

bool has_no_poles(const Fraction &fraction, const Orthant &orthant) {
  return sign_of_denominator(fraction, orthant) != 0;
}

bool is_positive(const Fraction &fraction, const Orthant &orthant) {
  const int sign = sign_of_denominator(fraction, orthant);
  return sign != 0 &&
         is_above_zero(sign > 0 ? fraction.numerator : -fraction.numerator,
                       orthant);
}

std::optional<std::vector<double>>
negative_point(const Polynomial &polynomial) {
  if (!polynomial.has_negative_term())
    return std::nullopt;
  Lowest lowest = lowest_point(polynomial, 6);
  if (lowest.value > -1e-10)
    return std::nullopt;
  return std::move(lowest.point);
}

} // namespace warren::proof
