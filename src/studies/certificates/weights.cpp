#include "studies/certificates/weights.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/random.hpp"
#include "studies/certificates/signs.hpp"

namespace warren::proof {
namespace {

Rational slope_of(const Weights &row, const Weights &direction) {
  WorkLimit::spend(row.size());
  Rational sum = 0;
  for (std::size_t k = 0; k < direction.size(); ++k)
    if (row[k + 1] != 0)
      sum += row[k + 1] * direction[k];
  return sum;
}

/// A term at a corner of the Newton polytope outgrows all others somewhere, so
/// its coefficient cannot be negative. Random directions find the corners.
void require_corners(const Family &family, LinearProgram &program) {
  std::set<Powers> all;
  Variables used;
  for (const Polynomial &part : family) {
    used |= part.variables();
    for (const auto &term : part.terms)
      all.insert(term.first);
  }
  const std::vector<int> variables = members_of(used);
  std::set<Powers> corners;
  for (int k = 0; k < 200 && !all.empty(); ++k) {
    WorkLimit::spend(1 + all.size() / 32);
    std::vector<double> direction;
    for (const int i : variables)
      direction.push_back(uniform_draw(k, i) - 0.5);
    corners.insert(*std::ranges::max_element(all, {}, [&](const Powers &p) {
      double height = 0;
      for (std::size_t i = 0; i < variables.size(); ++i)
        height += direction[i] * p[variables[i]];
      return height;
    }));
  }
  for (const Powers &corner : corners) {
    Weights row;
    for (const Polynomial &part : family)
      row.push_back(part.terms.contains(corner) ? part.terms.at(corner) : 0);
    program.require(row);
  }
}

Rational exact_value(const Polynomial &polynomial, const Weights &point) {
  WorkLimit::spend(3 * polynomial.terms.size());
  Rational sum = 0;
  for (const auto &[powers, coefficient] : polynomial.terms) {
    Rational term = coefficient;
    for (int i = 0; i < most_variables; ++i)
      for (int k = 0; k < powers[i]; ++k)
        term *= point[i];
    sum += term;
  }
  return sum;
}

/// With a short binary expansion, which keeps the exact arithmetic quick.
Rational shortened(double value) {
  int exponent = 0;
  const double mantissa = std::frexp(value, &exponent);
  return std::ldexp(std::round(mantissa * 256), exponent - 8);
}

} // namespace

LinearProgram::LinearProgram(Weights lowest, Weights cost)
    : corner_(std::move(lowest)),
      edges_(corner_.size(), Weights(corner_.size())), costs_(std::move(cost)) {
  for (std::size_t k = 0; k < corner_.size(); ++k) {
    edges_[k][k] = 1;
    Weights row(corner_.size() + 1);
    row[0] = -corner_[k];
    row[k + 1] = 1;
    require(row);
  }
}

bool LinearProgram::pivot(const Weights &row, const Rational &value) {
  Weights derivatives;
  std::optional<std::size_t> cheapest;
  for (std::size_t j = 0; j < edges_.size(); ++j) {
    derivatives.push_back(slope_of(row, edges_[j]));
    if (derivatives[j] > 0 &&
        (!cheapest || costs_[j] * derivatives[*cheapest] <
                          costs_[*cheapest] * derivatives[j]))
      cheapest = j;
  }
  if (!cheapest)
    return false;
  WorkLimit::spend(4 * edges_.size() * edges_.size());
  Weights &edge = edges_[*cheapest];
  costs_[*cheapest] /= derivatives[*cheapest];
  for (std::size_t k = 0; k < edge.size(); ++k) {
    edge[k] /= derivatives[*cheapest];
    corner_[k] -= value * edge[k];
  }
  for (std::size_t j = 0; j < edges_.size(); ++j) {
    if (j == *cheapest)
      continue;
    costs_[j] -= derivatives[j] * costs_[*cheapest];
    for (std::size_t k = 0; k < edge.size(); ++k)
      edges_[j][k] -= derivatives[j] * edge[k];
  }
  return true;
}

std::optional<Weights> LinearProgram::solve() {
  for (int pivots = 0; pivots < 300; ++pivots) {
    Rational value;
    const auto broken = std::ranges::find_if(rows_, [&](const Weights &row) {
      value = row[0] + slope_of(row, corner_);
      return value < 0;
    });
    if (broken == rows_.end())
      return corner_;
    if (!pivot(*broken, value))
      break;
  }
  return std::nullopt;
}

std::optional<Rational> LinearProgram::room(const Weights &x, int k) const {
  std::optional<Rational> least;
  for (const Weights &row : rows_)
    if (row[k + 1] < 0) {
      const Rational gap = (row[0] + slope_of(row, x)) / -row[k + 1];
      if (!least || gap < *least)
        least = gap;
    }
  return least;
}

Polynomial member_of(const Family &family, const Weights &x) {
  Polynomial sum = family[0];
  for (std::size_t k = 0; k < x.size(); ++k)
    sum = std::move(sum) + Polynomial(x[k]) * family[k + 1];
  return sum;
}

Family family_of(const std::vector<Fraction> &parts) {
  const std::vector<Fraction> alike = over_common_denominator(parts);
  Fraction inverse = alike[0];
  inverse.numerator = Rational(1);
  const bool keeps_sign = is_positive(inverse);
  if (!keeps_sign && !is_positive(-inverse))
    throw GiveUp{"a denominator may be zero at positive densities"};
  Family family;
  for (const Fraction &part : alike)
    family.push_back(keeps_sign ? part.numerator : -part.numerator);
  return family;
}

std::optional<Weights> propose(const Family &family, LinearProgram &program,
                               double margin,
                               const std::function<void(Weights &)> &ease) {
  require_corners(family, program);
  for (int cuts = 0; cuts < 40; ++cuts) {
    std::optional<Weights> x = program.solve();
    if (!x)
      break;
    if (ease)
      ease(*x);
    Polynomial member = member_of(family, *x);
    const auto found = negative_point(member);
    if (!found)
      return x;
    Weights point;
    for (const double coordinate : *found)
      point.push_back(shortened(coordinate));
    Weights row;
    for (const Polynomial &part : family)
      row.push_back(exact_value(part, point));
    for (auto &term : member.terms)
      term.second = abs(term.second);
    if (const double size = margin * member.at(*found); std::isnormal(size))
      row[0] -= shortened(size);
    if (row[0] + slope_of(row, *x) >= 0)
      break;
    program.require(row);
  }
  return std::nullopt;
}

std::optional<Weights> proved_near(const Family &family, const Weights &x) {
  Weights tried;
  // Rounding either way may keep to the right side of a constraint.
  constexpr std::array<std::pair<int, int>, 5> roundings{
      {{4, 0}, {4, -1}, {4, 1}, {6, 0}, {0, 0}}};
  for (const auto &[digits, direction] : roundings) {
    Weights near = x;
    if (digits > 0)
      for (Rational &weight : near)
        weight = rounded(weight, digits, direction);
    if (near == tried)
      continue;
    tried = near;
    const Polynomial member = member_of(family, near);
    if (!negative_point(member) && is_non_negative(member))
      return near;
  }
  return std::nullopt;
}

} // namespace warren::proof
