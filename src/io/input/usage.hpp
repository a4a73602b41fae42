// What an expression may depend on, by where it stands.

#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "symbolic/expression.hpp"
#include "warren/support/error.hpp"

namespace warren {

enum class Context : std::uint8_t {
  definition, ///< Anything; it is judged where it is used.
  constant,   ///< A parameter or a setting.
  map_value,  ///< A field's value in one region or cell.
  field,
  initial,
  boundary_value,
  local_rate, ///< Kinetics, diffusion, a flux, a rule's term, a reaction's
              ///< rate.
  jump_rate,
  observable,
};

enum class Ingredient : std::uint8_t {
  species,
  field,
  position,
  time,
  draw,
  prime,
  aggregate, ///< total() or mean()
  parameter,
};

/// What an expression depends on as typed, even where that folds away (0*u),
/// each with one name to quote in a message.
using Ingredients = std::map<Ingredient, std::string>;

/// Throws if `typed`, which has these ingredients, is out of place.
void check_usage(const std::string &typed, const Ingredients &ingredients,
                 Context context, const Location &where);

/// Throws if a constant in the expression is not finite, or if total() and
/// mean() are nested or stand beside something that varies from cell to cell.
/// Returns the number of its distinct nodes.
std::size_t check_structure(Expr expression, const std::string &key,
                            const Location &where);

} // namespace warren
