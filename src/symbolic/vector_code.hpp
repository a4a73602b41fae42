#pragma once

#include <span>
#include <string>
#include <unordered_map>

#include "symbolic/expression.hpp"

namespace warren {

/// The start of a generated source. It defines `vec`, which holds `lanes`
/// doubles (8 at most), with splat, load, store, gather and every operation. It
/// includes nothing, so it compiles in a moment.
std::string vector_prelude();

/// Whether the prelude calls glibc's libmvec.
bool has_vector_mathematics();

/// Whether a power with this exponent is written out as products or a root.
bool is_plain_exponent(Expr exponent);

/// Writes expressions as statements on `vec`. Only generated names and numbers
/// enter the code, and never a user's text.
class VectorCode {
public:
  /// Says that a variable already holds this node. Every symbol needs one.
  void bind(Expr node, std::string variable);

  /// Lets later quotients be wrong in their last two bits, for speed.
  void divide_quickly(bool allowed) { divides_quickly_ = allowed; }

  /// Statements that work out whatever the roots need and is not yet held.
  [[nodiscard]] std::string statements_for(std::span<const Expr> roots);

  [[nodiscard]] const std::string &variable(Expr node) const {
    return variables_.at(node);
  }

private:
  [[nodiscard]] std::string formula(Expr node) const;

  std::unordered_map<Expr, std::string> variables_;
  int n_temporaries_ = 0;
  bool divides_quickly_ = false;
};

} // namespace warren
