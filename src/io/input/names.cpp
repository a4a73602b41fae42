// The half of Names that gives expressions their meaning.

#include "io/input/names.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "base/random.hpp"
#include "base/text.hpp"
#include "io/input/limits.hpp"
#include "io/input/read_maps.hpp"
#include "io/input/table.hpp"

namespace warren {
namespace {

std::string as_typed(const Mention &mention) {
  if (mention.kind != Mention::Kind::name)
    return mention.name + "()";
  return mention.primed ? mention.name + "'" : "'" + mention.name + "'";
}

/// A call's draws follow from the entry that holds it and its place among that
/// entry's calls, so editing one entry leaves the draws of the others alone.
Names::Meaning draw(const Mention &call, const std::string &entry, int place) {
  const auto index = static_cast<int>(mix(hash_text(entry), place) >> 33U);
  const Symbol::Kind kind = call.kind == Mention::Kind::uniform_draw
                                ? Symbol::Kind::uniform_draw
                                : Symbol::Kind::normal_draw;
  return {Symbol{kind, index}, {{Ingredient::draw, as_typed(call)}}};
}

Formula formula_of(const Value &value) {
  if (value.is_number())
    return Formula(value.as_number());
  if (value.kind != Value::Kind::text)
    value.refuse("a number, or an expression in quotes");
  return Formula(value.as_source());
}

} // namespace

const Names::Declaration *Names::declared_axis() const {
  for (const char *axis : {"x", "y", "z"})
    if (const Declaration *declaration = find(axis))
      return declaration;
  return nullptr;
}

std::optional<Names::Meaning> Names::predefined(const std::string &name) const {
  const std::string quoted = "'" + name + "'";
  if (name == "pi" || name == "π")
    return Meaning{std::numbers::pi};
  if (name == "t" || name == "time")
    return Meaning{Symbol::time(), {{Ingredient::time, quoted}}};
  if (const auto field = degree_fields_.find(name);
      field != degree_fields_.end())
    return Meaning{Symbol::field(field->second), {{Ingredient::field, quoted}}};
  for (int axis = 0; axis < 3; ++axis) {
    const std::string letter(1, "xyz"[axis]);
    if (name == "pos_" + letter ||
        (name == letter && declared_axis() == nullptr))
      return Meaning{Symbol::position(axis), {{Ingredient::position, quoted}}};
  }
  return std::nullopt;
}

std::string Names::remedy_for_unknown(const std::string &name) const {
  if (name == "x" || name == "y" || name == "z")
    return fmt::format("The file declares '{}', so x, y and z are not "
                       "positions. Write pos_{} for the position.",
                       declared_axis()->name, name);
  if (name == "lon" || name == "lat")
    return "Longitude and latitude need a map: an outline or a raster in "
           "[domain]. Otherwise use x and y.";
  if (name == "e")
    return "Declare it in [parameters], or write exp(...) for a power of e.";
  const std::string micro = "\u00B5";
  const std::string mu = "\u03BC";
  if ((name == micro || name == mu) && find(name == mu ? micro : mu) != nullptr)
    return "The micro sign and the Greek mu look alike, but differ. Copy the "
           "one that is declared.";
  if (is_function(name))
    return fmt::format("The function needs brackets: {}(...).", name);
  for (std::size_t split = 1; split < std::min<std::size_t>(name.size(), 64);
       ++split)
    if (find(name.substr(0, split)) != nullptr &&
        find(name.substr(split)) != nullptr)
      return fmt::format("To multiply, write {}*{}.", name.substr(0, split),
                         name.substr(split));

  std::vector<std::string> known;
  known.reserve(declarations_.size());
  for (const Declaration &declaration : declarations_)
    known.push_back(declaration.name);
  for (const char *other : {"pi", "time", "pos_x", "pos_y", "pos_z"})
    if (find(other) == nullptr)
      known.emplace_back(other);
  return suggest(name, known) + " A new name must be declared, for instance in "
                                "[parameters].";
}

void Names::count_operations(std::size_t count, const Location &where) const {
  n_operations_ += count;
  if (n_operations_ > limits::operations)
    throw InputError(
        where,
        fmt::format("this passes the limit of {} numbers, names and operations "
                    "in all expressions together. Simplify the model.",
                    limits::operations));
}

Names::Meaning Names::look_up(const Mention &mention) const {
  const Declaration *declaration = find(mention.name);
  std::optional<Meaning> meaning =
      declaration != nullptr ? declaration->meaning : predefined(mention.name);
  if (!meaning)
    throw InputError(mention.location,
                     fmt::format("unknown name '{}'. {}", mention.name,
                                 remedy_for_unknown(mention.name)));
  if (!mention.primed)
    return *meaning;

  const bool is_definition =
      declaration != nullptr && declaration->role == Role::definition;
  if (meaning->expression.is_uniform() && !is_definition)
    throw InputError(mention.location,
                     fmt::format("'{}' is the same in every cell, so it takes "
                                 "no prime. Delete the prime.",
                                 mention.name));
  count_operations(nodes_of(meaning->expression).size(), mention.location);
  meaning->expression = mirror(meaning->expression);
  meaning->ingredients[Ingredient::prime] = as_typed(mention);
  return *meaning;
}

Names::Meaning Names::interpret(const Value &value, Context context) const {
  const Formula formula = formula_of(value);
  count_operations(formula.steps().size(), value.location());
  Meaning whole;
  const auto admit = [&](const std::string &typed, const Ingredients &parts,
                         const Location &where) {
    check_usage(typed, parts, context, where);
    whole.ingredients.insert(parts.begin(), parts.end());
  };

  for (const Formula::Step &step : formula.steps()) {
    const auto *call = std::get_if<Formula::Operation>(&step);
    if (call != nullptr && (call->op == Op::total || call->op == Op::mean)) {
      const std::string typed = fmt::format("{}()", describe(call->op).name);
      admit(typed, {{Ingredient::aggregate, typed}}, call->location);
    }
  }
  int draws = 0;
  whole.expression = formula.build([&](const Mention &mention) {
    const Meaning part = mention.kind == Mention::Kind::name
                             ? look_up(mention)
                             : draw(mention, value.key, draws++);
    admit(as_typed(mention), part.ingredients, mention.location);
    return part.expression;
  });
  // A long chain of definitions would be walked once for each of its links.
  if (context != Context::definition || whole.expression.is_constant())
    count_operations(
        check_structure(whole.expression, value.key, value.location()),
        value.location());
  return whole;
}

Expr Names::expression(const Value &value, Context context) const {
  return interpret(value, context).expression;
}

std::optional<double> Names::value_of(Expr expression) const {
  if (!expression.is_uniform() || expression.uses(Symbol::Kind::time))
    return std::nullopt;
  return evaluate(expression, [this](Symbol parameter) {
    return parameter_values_.at(parameter.index);
  });
}

double Names::finite_value(Expr expression, const Value &value) const {
  const double number = value_of(expression).value_or(NAN);
  if (!std::isfinite(number))
    throw InputError(value.location(),
                     fmt::format("'{}' has no finite value. Check the "
                                 "parameters in \"{}\" for a division by zero, "
                                 "an overflow or a negative root.",
                                 value.key, value.text));
  return number;
}

double Names::constant(const Value &value, Context context) const {
  return value.is_number() ? value.as_number()
                           : finite_value(expression(value, context), value);
}

Map Names::map(const Value &value, Context context) const {
  Map result{value.key, Expr(), value.location()};
  if (value.kind == Value::Kind::list) {
    CellValues cells;
    cells.reserve(value.items.size());
    for (const Value &item : value.items) {
      if (item.kind == Value::Kind::list)
        value.refuse("one flat list of numbers, with x running fastest");
      cells.push_back(constant(item, Context::map_value));
    }
    result.source = std::move(cells);
  } else if (value.kind == Value::Kind::table) {
    const Table table(value, context == Context::field ? "fields" : "initial",
                      "values");
    if (names_a_raster(table))
      result.source = read_raster_values(table, *this);
    else
      result.source = read_region_values(table, *this);
  } else {
    result.source = expression(value, context);
  }
  return result;
}

Participant Names::participant(const Mention &mention) const {
  const Declaration *declaration = find(mention.name);
  if (declaration == nullptr || declaration->role == Role::parameter) {
    std::vector<std::string> known;
    for (const Declaration &candidate : declarations_)
      if (candidate.role != Role::parameter)
        known.push_back(candidate.name);
    throw InputError(mention.location,
                     fmt::format("'{}' is not a species, a field or a "
                                 "definition. {}",
                                 mention.name,
                                 declaration != nullptr
                                     ? "A parameter belongs in the rate."
                                     : suggest(mention.name, known)));
  }
  const Meaning meaning = look_up({.name = mention.name});
  check_usage("'" + mention.name + "'", meaning.ingredients,
              Context::local_rate, mention.location);
  count_operations(
      check_structure(meaning.expression, mention.name, declaration->location),
      mention.location);
  Participant term{mention.name, meaning.expression};
  if (declaration->role == Role::species)
    term.species = meaning.expression.symbol().index;
  term.primed = mention.primed;
  return term;
}

} // namespace warren
