#include "methods/cells/link_sums.hpp"

#include <algorithm>
#include <unordered_map>

#include "methods/cells/fewer_operations.hpp"

namespace warren {
namespace {

/// a(q) b(q')
struct Product {
  Expr here;
  Expr there;
};
using Products = std::vector<Product>;

/// Beyond this, the whole flow on each link is the cheaper.
constexpr std::size_t most_products = 12;

void add_product(Products &sum, const Product &term) {
  const auto like = std::ranges::find(sum, term.there, &Product::there);
  if (like == sum.end())
    sum.push_back(term);
  else
    like->here = like->here + term.here;
}

Products scaled(Products sum, Expr factor) {
  for (Product &term : sum)
    term.here = factor * term.here;
  return sum;
}

/// Writes expressions as sums of products, or as nothing if they are none.
class Separation {
public:
  explicit Separation(const CellEquations &equations) {
    for (const Expr node : nodes_of(equations.flow)) {
      const bool is_zone = node.op() == Op::symbol &&
                           node.symbol().kind == Symbol::Kind::species &&
                           node.symbol().index >= equations.n_species;
      const bool has_zone =
          is_zone || std::ranges::any_of(node.operands(), [&](Expr operand) {
            return zoned_.at(operand);
          });
      zoned_.emplace(node, has_zone);
      products_.emplace(node, has_zone ? Products() : separate(node));
    }
  }

  [[nodiscard]] const Products &of(Expr node) const {
    return products_.at(node);
  }

private:
  [[nodiscard]] Products separate(Expr node) const {
    if (!node.uses_primed())
      return {{node, 1.0}};
    Products sum;
    if (!is_fixed_map(node))
      sum = expand(node);
    if (!sum.empty() && sum.size() <= most_products)
      return sum;
    return node.uses_unprimed() ? Products() : Products{{1.0, node}};
  }

  [[nodiscard]] Products expand(Expr node) const {
    const Op op = node.op();
    if (op == Op::negate)
      return scaled(of(node.operand(0)), -1.0);
    if (op < Op::add || op > Op::divide)
      return {};
    const Expr a = node.operand(0);
    const Expr b = node.operand(1);
    if (of(a).empty() || of(b).empty())
      return {};
    if (op == Op::multiply)
      return multiply(a, b);
    if (op == Op::divide) {
      if (!b.uses_primed())
        return scaled(of(a), 1.0 / b);
      if (!a.uses_primed() && !b.uses_unprimed())
        return {{a, 1.0 / b}};
      return {};
    }
    Products sum = of(a);
    for (const Product &term : of(b))
      add_product(sum, {op == Op::add ? term.here : -term.here, term.there});
    return sum;
  }

  /// Never multiplies a sum out over the neighbour's values, since the parts
  /// could be far larger than the whole.
  [[nodiscard]] Products multiply(Expr a, Expr b) const {
    if (!a.uses_primed())
      return scaled(of(b), a);
    if (!b.uses_primed())
      return scaled(of(a), b);
    const Products x = as_one(a);
    const Products y = as_one(b);
    if (x.empty() || y.empty())
      return {};
    return {{x[0].here * y[0].here, x[0].there * y[0].there}};
  }

  [[nodiscard]] Products as_one(Expr node) const {
    if (of(node).size() == 1)
      return of(node);
    return node.uses_unprimed() ? Products() : Products{{1.0, node}};
  }

  std::unordered_map<Expr, bool> zoned_;
  std::unordered_map<Expr, Products> products_;
};

} // namespace

bool is_fixed_map(Expr e) {
  return !e.uses(Symbol::Kind::species) && !e.uses(Symbol::Kind::time) &&
         e.uses_primed() != e.uses_unprimed();
}

QuickRates quicken(const CellEquations &equations) {
  QuickRates quick{with_fewer_operations(equations.local), {}};
  const auto add = [&](int species, Expr factor, Expr summand) {
    if (factor.is(0) || summand.is(0))
      return;
    auto sum = std::ranges::find(quick.sums, summand, &LinkSum::summand);
    if (sum == quick.sums.end())
      sum = quick.sums.insert(
          sum, {summand, std::vector<Expr>(equations.n_species)});
    sum->factors[species] = factor;
  };

  const Separation separation(equations);
  for (int s = 0; s < equations.n_species; ++s) {
    const Products &products = separation.of(equations.flow[s]);
    if (products.empty())
      add(s, 1.0, equations.flow[s]);
    for (const auto &[here, there] : products)
      add(s, here, there - unprime(there));
  }
  return quick;
}

} // namespace warren
