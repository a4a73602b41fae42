#include "studies/certificates/algebra.hpp"

#include <algorithm>
#include <optional>

namespace warren::proof {
namespace {

Powers product_of(Powers a, const Powers &b) {
  std::uint8_t all = 0;
  for (int i = 0; i < most_variables; ++i) {
    a[i] += b[i];
    all |= a[i];
  }
  if (all > 127)
    throw GiveUp{"the powers grew too high"};
  return a;
}

/// By long division, if nothing is left over.
std::optional<Polynomial> quotient_of(Polynomial rest, const Polynomial &by) {
  const auto &[lead, lead_coefficient] = *by.terms.rbegin();
  Polynomial quotient;
  while (!rest.is_zero()) {
    Powers powers = rest.terms.rbegin()->first;
    for (int i = 0; i < most_variables; ++i) {
      if (powers[i] < lead[i])
        return std::nullopt;
      powers[i] -= lead[i];
    }
    const Rational share = rest.terms.rbegin()->second / lead_coefficient;
    quotient.add(powers, share);
    for (const auto &[other, coefficient] : by.terms)
      rest.add(product_of(powers, other), -share * coefficient);
  }
  return quotient;
}

/// Single variables become factors of their own, and the rest is scaled to
/// start with 1, so that equal factors look equal.
void divide(Fraction &fraction, Polynomial by, int power) {
  if (by.is_zero())
    throw GiveUp{"a denominator is zero", true};
  for (const int i : members_of(by.variables()))
    while (auto rest = quotient_of(by, Polynomial::variable(i))) {
      by = std::move(*rest);
      fraction.denominator[Polynomial::variable(i)] += power;
    }
  const Polynomial scale(1 / by.terms.begin()->second);
  for (int k = 0; k < power; ++k)
    fraction.numerator = fraction.numerator * scale;
  if (by.variables().any())
    fraction.denominator[by * scale] += power;
}

} // namespace

Variables variables_in(const Powers &powers) {
  Variables result;
  for (int i = 0; i < most_variables; ++i)
    result[i] = powers[i] > 0;
  return result;
}

std::vector<int> members_of(const Variables &variables) {
  std::vector<int> members;
  for (int i = 0; i < most_variables; ++i)
    if (variables[i])
      members.push_back(i);
  return members;
}

Polynomial::Polynomial(const Rational &constant) { add({}, constant); }

Polynomial Polynomial::variable(int index) {
  if (index >= most_variables)
    throw GiveUp{"there are too many species and functions"};
  Powers powers{};
  powers[index] = 1;
  Polynomial result;
  result.add(powers, 1);
  return result;
}

void Polynomial::add(const Powers &powers, const Rational &coefficient) {
  // Long numbers cost more.
  WorkLimit::spend(1 + (mpz_size(coefficient.get_num_mpz_t()) +
                        mpz_size(coefficient.get_den_mpz_t())) /
                           4);
  const auto [term, is_new] = terms.try_emplace(powers, coefficient);
  if (!is_new)
    term->second += coefficient;
  if (term->second == 0)
    terms.erase(term);
}

Variables Polynomial::variables() const {
  Variables result;
  for (const auto &term : terms)
    result |= variables_in(term.first);
  return result;
}

int Polynomial::degree_in(int variable) const {
  int degree = 0;
  for (const auto &term : terms)
    degree = std::max<int>(degree, term.first[variable]);
  return degree;
}

bool Polynomial::has_negative_term() const {
  return std::ranges::any_of(terms,
                             [](const auto &term) { return term.second < 0; });
}

double Polynomial::at(std::span<const double> point) const {
  double sum = 0;
  for (const auto &[powers, coefficient] : terms) {
    double term = coefficient.get_d();
    for (std::size_t i = 0; i < point.size(); ++i)
      for (int k = 0; k < powers[i]; ++k)
        term *= point[i];
    sum += term;
  }
  return sum;
}

Polynomial Polynomial::with(int variable, const Polynomial &value) const {
  std::vector<Polynomial> value_to{Rational(1)};
  Polynomial result;
  for (const auto &[powers, coefficient] : terms) {
    while (value_to.size() <= powers[variable])
      value_to.push_back(value_to.back() * value);
    Powers rest = powers;
    rest[variable] = 0;
    for (const auto &[other, factor] : value_to[powers[variable]].terms)
      result.add(product_of(rest, other), coefficient * factor);
  }
  return result;
}

Polynomial operator+(Polynomial a, const Polynomial &b) {
  for (const auto &[powers, coefficient] : b.terms)
    a.add(powers, coefficient);
  return a;
}

Polynomial operator-(Polynomial a) {
  for (auto &term : a.terms)
    term.second = -term.second;
  return a;
}

Polynomial operator-(const Polynomial &a, const Polynomial &b) {
  return -b + a;
}

Polynomial operator*(const Polynomial &a, const Polynomial &b) {
  Polynomial result;
  for (const auto &[powers, coefficient] : a.terms)
    for (const auto &[other, factor] : b.terms)
      result.add(product_of(powers, other), coefficient * factor);
  return result;
}

Variables Fraction::variables() const {
  Variables result = numerator.variables();
  for (const auto &factor : denominator)
    result |= factor.first.variables();
  return result;
}

Rational Fraction::constant() const {
  return is_zero() ? Rational(0) : numerator.terms.begin()->second;
}

double Fraction::at(std::span<const double> point) const {
  double value = numerator.at(point);
  for (const auto &[factor, power] : denominator)
    for (int k = 0; k < power; ++k)
      value /= factor.at(point);
  return value;
}

Fraction Fraction::with(int variable, const Polynomial &value) const {
  Fraction result(numerator.with(variable, value));
  for (const auto &[factor, power] : denominator)
    divide(result, factor.with(variable, value), power);
  return result.is_zero() ? Fraction() : result;
}

Fraction Fraction::cancelled() const {
  Fraction result(numerator);
  for (const auto &[factor, power] : denominator)
    for (int left = power; left > 0; --left) {
      auto quotient = quotient_of(result.numerator, factor);
      if (!quotient) {
        result.denominator[factor] = left;
        break;
      }
      result.numerator = std::move(*quotient);
    }
  return result;
}

std::vector<Fraction> over_common_denominator(std::vector<Fraction> fractions) {
  std::map<Polynomial, int> common;
  for (const Fraction &fraction : fractions)
    for (const auto &[factor, power] : fraction.denominator)
      common[factor] = std::max(common[factor], power);
  for (Fraction &fraction : fractions)
    for (const auto &[factor, power] : common)
      for (int &has = fraction.denominator[factor]; has < power; ++has)
        fraction.numerator = fraction.numerator * factor;
  return fractions;
}

Fraction operator+(const Fraction &a, const Fraction &b) {
  std::vector<Fraction> both = over_common_denominator({a, b});
  both[0].numerator = std::move(both[0].numerator) + both[1].numerator;
  return both[0].is_zero() ? Fraction() : std::move(both[0]);
}

Fraction operator-(Fraction a) {
  a.numerator = -std::move(a.numerator);
  return a;
}

Fraction operator-(const Fraction &a, const Fraction &b) { return a + -b; }

Fraction operator*(const Fraction &a, const Fraction &b) {
  Fraction result(a.numerator * b.numerator);
  if (result.is_zero())
    return result;
  result.denominator = a.denominator;
  for (const auto &[factor, power] : b.denominator)
    result.denominator[factor] += power;
  return result;
}

Fraction operator/(const Fraction &a, const Fraction &b) {
  Fraction inverse(Rational(1));
  for (const auto &[factor, power] : b.denominator)
    for (int k = 0; k < power; ++k)
      inverse.numerator = inverse.numerator * factor;
  divide(inverse, b.numerator, 1);
  return a * inverse;
}

} // namespace warren::proof
