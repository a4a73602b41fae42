#include "methods/continuum/unrolled.hpp"

#include "methods/continuum/point_symbols.hpp"

namespace warren::continuum {
namespace {

/// A sum of multiples, kept as factor * (a + ...). Sums that differ by a factor
/// then share their nodes, and equal weights cost no products.
class WeightedSum {
public:
  void add(double weight, Expr term) {
    if (weight == 0 || term.is(0))
      return;
    if (factor_ == 0)
      factor_ = weight;
    const double ratio = weight / factor_;
    sum_ = ratio < 0 ? sum_ - Expr(-ratio) * term : sum_ + Expr(ratio) * term;
  }
  void add(const WeightedSum &other) { add(other.factor_, other.sum_); }

  [[nodiscard]] Expr value() const { return Expr(factor_) * sum_; }

private:
  double factor_ = 0;
  Expr sum_;
};

Expr symbol_at_point(Symbol symbol, const ElementBlock &block, std::size_t q) {
  if (!symbol.is_local() || (is_geometry(symbol) && block.is_affine))
    return symbol;
  if (symbol.kind != Symbol::Kind::species)
    return with_site(symbol, q);
  WeightedSum sum;
  for (std::size_t i = 0; i < block.shapes.n_nodes; ++i)
    sum.add(block.shapes_of_differences.row(part_of(symbol), q)[i],
            with_site(whole_of(symbol), i));
  return sum.value();
}

} // namespace

Unrolled::Unrolled(const ElementBlock &block, std::span<const Expr> expressions)
    : block_(block), at_points_(block.shapes.n_points) {
  for (std::size_t q = 0; q < at_points_.size(); ++q)
    for (const Expr expression : expressions)
      at_points_[q].push_back(substitute(expression, [&](Symbol symbol) {
        return symbol_at_point(symbol, block, q);
      }));
}

Expr Unrolled::integral(std::size_t first, std::size_t n_parts,
                        std::size_t i) const {
  WeightedSum total;
  for (std::size_t a = 0; a < n_parts; ++a) {
    WeightedSum part;
    for (std::size_t q = 0; q < at_points_.size(); ++q)
      part.add(test(i, a, q), at_points_[q][first + a]);
    total.add(part);
  }
  return total.value();
}

Expr Unrolled::integral(std::size_t first, std::size_t n_parts,
                        std::size_t n_trial_parts, std::size_t i,
                        std::size_t j) const {
  WeightedSum total;
  for (std::size_t a = 0; a < n_parts; ++a) {
    WeightedSum row;
    for (std::size_t b = 0; b < n_trial_parts; ++b) {
      WeightedSum part;
      for (std::size_t q = 0; q < at_points_.size(); ++q)
        part.add(test(i, a, q) * block_.shapes.row(static_cast<int>(b), q)[j],
                 at_points_[q][first + a * n_trial_parts + b]);
      row.add(part);
    }
    total.add(row);
  }
  return total.value();
}

} // namespace warren::continuum
