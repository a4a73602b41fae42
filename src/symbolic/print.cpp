#include "symbolic/print.hpp"

#include <cmath>

#include <fmt/core.h>

namespace warren {
namespace {

/// How tightly an operation holds its operands.
enum Binding {
  either,
  both,
  negation,
  comparison,
  sum_level,
  product_level,
  sign,
  power_level,
  atom
};

Binding binding_of(Expr e) {
  switch (e.op()) {
  case Op::constant:
    return e.value() < 0 ? sign : atom;
  case Op::logical_or:
    return either;
  case Op::logical_and:
    return both;
  case Op::logical_not:
    return negation;
  case Op::less:
  case Op::less_equal:
  case Op::greater:
  case Op::greater_equal:
  case Op::equal:
  case Op::not_equal:
    return comparison;
  case Op::add:
  case Op::subtract:
    return sum_level;
  case Op::multiply:
  case Op::divide:
  case Op::negate: // -(a*b) is written -a*b.
    return product_level;
  case Op::pow:
    return power_level;
  default:
    return atom;
  }
}

class Printer {
public:
  explicit Printer(const std::function<std::string(Symbol)> &name_of)
      : name_of_(name_of) {}

  std::string print(Expr root) {
    write(root, either);
    return cut_ ? text_ + " ..." : text_;
  }

private:
  static constexpr std::size_t longest = 200'000;
  static constexpr int deepest = 5'000;

  void put(std::string_view part) {
    if (!cut_)
      text_ += part;
  }

  /// In brackets, if it binds less tightly than `least`.
  void write(Expr e, int least) {
    cut_ = cut_ || text_.size() > longest || depth_ > deepest;
    if (cut_)
      return;
    const bool brackets = binding_of(e) < least;
    put(brackets ? "(" : "");
    ++depth_;
    write_bare(e);
    --depth_;
    put(brackets ? ")" : "");
  }

  void write_bare(Expr e) {
    const Binding binding = binding_of(e);
    const std::string_view name = describe(e.op()).name;
    if (e.is_constant()) {
      write_number(e.value());
    } else if (e.op() == Op::symbol) {
      put(name_of_(e.symbol()) + (e.symbol().primed ? "'" : ""));
    } else if (binding == atom) {
      write_call(e);
    } else if (e.operands().size() == 1) {
      put(e.op() == Op::negate ? "-" : "not ");
      write(e.operand(0), binding);
    } else if (binding == power_level) {
      write(e.operand(0), atom);
      put("^");
      write(e.operand(1), atom);
    } else {
      write(e.operand(0), binding == comparison ? sum_level : binding);
      put(binding == product_level ? std::string(name)
                                   : fmt::format(" {} ", name));
      write(e.operand(1), binding + 1);
    }
  }

  void write_number(double value) {
    if (std::isfinite(value))
      put(fmt::format("{}", value));
    else if (std::isnan(value))
      put("sqrt(-1)");
    else
      put(value > 0 ? "(1/0)" : "(-1/0)");
  }

  void write_call(Expr e) {
    put(describe(e.op()).name);
    std::string_view before = "(";
    for (const Expr operand : e.operands()) {
      put(before);
      write(operand, either);
      before = ", ";
    }
    put(")");
  }

  const std::function<std::string(Symbol)> &name_of_;
  std::string text_;
  int depth_ = 0;
  bool cut_ = false;
};

} // namespace

std::string print(Expr root,
                  const std::function<std::string(Symbol)> &name_of) {
  return Printer(name_of).print(root);
}

} // namespace warren
