#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include <gmpxx.h>

#include "symbolic/interval.hpp"

// Algebra without round-off: what cancels here really cancels.
namespace warren::proof {

/// Ends an attempt at a proof. The reason completes "... because".
struct GiveUp {
  std::string reason;
  bool is_pole = false; ///< A denominator was zero throughout.
};

/// While it lives, the algebra of this thread gives up after so many operations
/// on terms. What is spent also counts towards the limits round it.
class WorkLimit {
public:
  explicit WorkLimit(std::int64_t operations);
  WorkLimit(const WorkLimit &) = delete;
  WorkLimit &operator=(const WorkLimit &) = delete;
  ~WorkLimit();

  static void spend(std::size_t operations);

private:
  std::int64_t held_back_;
};

using Rational = mpq_class;

/// The number that a user means by this double: 1/10 for 0.1, 1/3 for 1.0/3.
Rational as_typed(double value);
/// The simplest fraction within this relative distance.
Rational simplest_near(double value, double tolerance);
/// To so many significant digits: down (-1), to the nearest (0) or up (1).
Rational rounded(const Rational &value, int digits, int direction = 0);
Interval interval_of(const Rational &value);
std::vector<double> doubles_of(const std::vector<Rational> &values);

inline constexpr int most_variables = 64;
using Powers = std::array<std::uint8_t, most_variables>;
using Variables = std::bitset<most_variables>;

Variables variables_in(const Powers &powers);
std::vector<int> members_of(const Variables &variables);

struct Polynomial {
  Polynomial() = default;
  Polynomial(const Rational &constant); // NOLINT(google-explicit-constructor)
  static Polynomial variable(int index);

  void add(const Powers &powers, const Rational &coefficient);
  [[nodiscard]] bool is_zero() const { return terms.empty(); }
  [[nodiscard]] Variables variables() const;
  [[nodiscard]] int degree_in(int variable) const;
  [[nodiscard]] bool has_negative_term() const;
  [[nodiscard]] double at(std::span<const double> point) const;
  /// With a variable replaced.
  [[nodiscard]] Polynomial with(int variable, const Polynomial &value) const;

  bool operator<(const Polynomial &other) const { return terms < other.terms; }

  std::map<Powers, Rational> terms; ///< No coefficient is zero.
};

Polynomial operator+(Polynomial a, const Polynomial &b);
Polynomial operator-(Polynomial a);
Polynomial operator-(const Polynomial &a, const Polynomial &b);
Polynomial operator*(const Polynomial &a, const Polynomial &b);

/// numerator / prod factor^power. Dividing by zero gives up.
struct Fraction {
  Fraction() = default;
  Fraction(Polynomial top) // NOLINT(google-explicit-constructor)
      : numerator(std::move(top)) {}
  Fraction(const Rational &constant) // NOLINT(google-explicit-constructor)
      : numerator(constant) {}
  static Fraction variable(int index) { return Polynomial::variable(index); }

  [[nodiscard]] bool is_zero() const { return numerator.is_zero(); }
  [[nodiscard]] Variables variables() const;
  [[nodiscard]] Rational constant() const; ///< If it has no variables.
  [[nodiscard]] double at(std::span<const double> point) const;
  [[nodiscard]] Fraction with(int variable, const Polynomial &value) const;
  /// Without the factors that divide the numerator.
  [[nodiscard]] Fraction cancelled() const;

  Polynomial numerator;
  std::map<Polynomial, int> denominator;
};

Fraction operator+(const Fraction &a, const Fraction &b);
Fraction operator-(Fraction a);
Fraction operator-(const Fraction &a, const Fraction &b);
Fraction operator*(const Fraction &a, const Fraction &b);
Fraction operator/(const Fraction &a, const Fraction &b);

/// The same fractions, all with one denominator.
std::vector<Fraction> over_common_denominator(std::vector<Fraction> fractions);

} // namespace warren::proof
