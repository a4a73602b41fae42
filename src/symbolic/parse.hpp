#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "symbolic/expression.hpp"
#include "symbolic/tokens.hpp"

namespace warren {

/// Something in an expression whose meaning the text alone does not settle.
struct Mention {
  enum class Kind : std::uint8_t { name, uniform_draw, normal_draw };

  Kind kind = Kind::name;
  std::string name; ///< Without its prime.
  bool primed = false;
  Location location;
};

/// An expression as typed: its syntax is checked, but its names are not yet
/// looked up and nothing is folded, so 0*typo still mentions typo.
///
/// From loosest to tightest: or, and, not, comparisons, + -, * /, a sign, ^.
class Formula {
public:
  struct Operation {
    Op op;
    Location location;
  };
  using Step = std::variant<double, Mention, Operation>;

  explicit Formula(double number) : steps_{number} {}
  /// Throws InputError.
  explicit Formula(const SourceText &source);

  /// In the order typed, except that an operation follows its operands.
  [[nodiscard]] const std::vector<Step> &steps() const { return steps_; }

  /// Asks about each mention once, from left to right.
  [[nodiscard]] Expr
  build(const std::function<Expr(const Mention &)> &meaning_of) const;

private:
  std::vector<Step> steps_;
};

/// Whether the word is called with brackets, as exp and rand are.
bool is_function(std::string_view name);

} // namespace warren
