#include "io/input/usage.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace warren {
namespace {

/// Why the ingredient is out of place, and the remedy. Null if it is welcome.
const char *objection(Ingredient ingredient, Context context) {
  using enum Context;
  if (context == definition)
    return nullptr;
  if (context == map_value)
    return "Values by region or by cell are plain numbers. Let the field hold "
           "1 and 0, and multiply it where it is used.";
  if (context == constant && ingredient != Ingredient::parameter)
    return "This must be one number, so use only numbers and parameters; what "
           "varies belongs in [definitions] or [fields].";

  switch (ingredient) {
  case Ingredient::species:
    if (context == boundary_value)
      return "A fixed value cannot depend on the species. Give a flux, which "
             "can, as in { flux = \"10*(1 - u)\" }.";
    if (context == initial)
      return "Species have no values before the start. For a position write "
             "pos_x, pos_y or pos_z; to share a profile, name it in [fields].";
    [[fallthrough]];
  case Ingredient::time:
    return context == field ? "A field is a fixed map of position (pos_x, "
                              "pos_y, pos_z). Move what changes to "
                              "[definitions]."
                            : nullptr;
  case Ingredient::draw:
    return context == field || context == initial
               ? nullptr
               : "Random numbers are drawn only in [initial] and [fields]. "
                 "Make a random field, and use its name here.";
  case Ingredient::prime:
    return context == jump_rate
               ? nullptr
               : "A prime marks the neighbouring cell, which only the rate of "
                 "a rule with primes can see. Delete the prime.";
  case Ingredient::aggregate:
    return context == observable ? nullptr
                                 : "total() and mean() work only in "
                                   "[observables]. Use local values here.";
  default:
    return nullptr;
  }
}

bool is_aggregate(Expr node) {
  return node.op() == Op::total || node.op() == Op::mean;
}

} // namespace

void check_usage(const std::string &typed, const Ingredients &ingredients,
                 Context context, const Location &where) {
  for (const auto &[ingredient, example] : ingredients) {
    const char *reason = objection(ingredient, context);
    if (reason == nullptr)
      continue;
    const char *role = ingredient == Ingredient::species ? "the species " : "";
    throw InputError(
        where,
        example == typed
            ? fmt::format("{}{} cannot be used here. {}", role, typed, reason)
            : fmt::format("{} depends on {}{}, which cannot be used "
                          "here. {}",
                          typed, role, example, reason));
  }
}

std::size_t check_structure(Expr expression, const std::string &key,
                            const Location &where) {
  std::vector<Expr> integrands;
  const std::vector<Expr> nodes = nodes_of(expression);
  for (const Expr node : nodes) {
    if (node.is_constant() && !std::isfinite(node.value()))
      throw InputError(
          where, fmt::format("'{}' holds arithmetic with no finite value. Look "
                             "for a division by zero, an overflow, or the root "
                             "or logarithm of a negative number.",
                             key));
    if (is_aggregate(node))
      integrands.push_back(node.operand(0));
  }
  if (integrands.empty())
    return nodes.size();
  if (std::ranges::any_of(nodes_of(integrands), is_aggregate))
    throw InputError(where, fmt::format("'{}' has one total() or mean() inside "
                                        "another. Put them side by side, as in "
                                        "mean(u^2) - mean(u)^2.",
                                        key));
  for (const Expr node : nodes_above(std::span(&expression, 1), is_aggregate))
    if (node.op() == Op::symbol && node.symbol().is_local())
      throw InputError(
          where, fmt::format("'{}' mixes total() or mean() with a value that "
                             "varies from cell to cell. Put every species, "
                             "field and position inside one, as in "
                             "total(u)/total(v).",
                             key));
  return nodes.size();
}

} // namespace warren
