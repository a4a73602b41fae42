#pragma once

#include <algorithm>
#include <limits>

#include "symbolic/expression.hpp"

/// What an integrand may use besides the model's own symbols. They are symbols
/// too, with indices that no model has, so integrands can be differentiated.
namespace warren::continuum {

inline constexpr int part_spacing = 1 << 24;

/// Part 0 of a species, field or position is its value, and part 1 + a its
/// derivative along axis a of the reference element, as in a Table.
inline Symbol with_part(Symbol whole, int part) {
  return {whole.kind, whole.index + part * part_spacing};
}
inline int part_of(Symbol symbol) { return symbol.index / part_spacing; }
inline Symbol whole_of(Symbol symbol) {
  return {symbol.kind, symbol.index % part_spacing};
}

inline constexpr int site_spacing = 1 << 20;

/// In an Unrolled element, a species at one of its nodes (less its value at
/// node 0, for the others), or any other symbol at one of its quadrature
/// points.
inline Symbol with_site(Symbol symbol, std::size_t site) {
  return {symbol.kind, symbol.index + static_cast<int>(site) * site_spacing};
}
inline int site_of(Symbol symbol) {
  return symbol.index % part_spacing / site_spacing;
}
inline Symbol without_site(Symbol symbol) {
  return {symbol.kind, symbol.index - site_of(symbol) * site_spacing};
}

/// min(u, 0) for a species that is otherwise taken at max(u, 0), and else zero.
inline constexpr int undershoot_part = 4;
inline Symbol undershoot_of(int species) {
  return with_part(Symbol::species(species), undershoot_part);
}

/// The measure of an element or a facet over that of its reference.
inline Symbol measure_ratio() { return Symbol::position(3); }

/// measure_ratio * grad s_a . grad s_b, for reference coordinates s.
inline Symbol metric(int a, int b) {
  return Symbol::position(4 + 3 * std::min(a, b) + std::max(a, b));
}

inline bool is_geometry(Symbol symbol) {
  return symbol.kind == Symbol::Kind::position && whole_of(symbol).index >= 3;
}

inline bool is_condition(Op op) {
  return op >= Op::less && op <= Op::logical_not;
}

/// 1 unless the value is infinite or not a number.
inline Expr is_finite(Expr value) {
  return Expr::apply(Op::less_equal, {Expr::apply(Op::abs, {value}),
                                      std::numeric_limits<double>::max()});
}

} // namespace warren::continuum
