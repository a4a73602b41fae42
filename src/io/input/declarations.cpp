// The half of Names that takes declarations and puts them in order.

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "base/text.hpp"
#include "io/input/limits.hpp"
#include "io/input/names.hpp"

namespace warren {
namespace {

const char *role_name(Names::Role role) {
  constexpr std::array names{"species", "parameter", "field", "definition"};
  return names.at(static_cast<std::size_t>(role));
}

void check_name(const std::string &name, Names::Role role,
                const Location &where) {
  if (name.size() > limits::key_bytes)
    throw InputError(
        where,
        fmt::format("this name passes the limit of {} bytes. Shorten it.",
                    limits::key_bytes));
  if (!is_name(name))
    throw InputError(
        where, fmt::format("'{}' cannot be the name of a {}. Start with a "
                           "letter and use only letters, digits and '_', "
                           "as in red_fox.",
                           name, role_name(role)));
  const char *meaning = nullptr;
  if (name == "time")
    meaning = "the time";
  else if (name == "pos_x" || name == "pos_y" || name == "pos_z")
    meaning = "a position";
  else if (name == "and" || name == "or" || name == "not")
    meaning = "a logical operator";
  else if (role == Names::Role::species &&
           (name == "cell_measure" || name == "patch_name"))
    meaning = "a column of final.csv";
  if (meaning != nullptr)
    throw InputError(where, fmt::format("'{}' always means {}, so it cannot be "
                                        "declared. Give this {} another name.",
                                        name, meaning, role_name(role)));
}

[[noreturn]] void refuse_cycle(const std::vector<std::string> &cycle,
                               const Location &where) {
  throw InputError(where,
                   fmt::format("'{0}' depends on itself, through the cycle {1} "
                               "-> {0}. Write one of these without the next.",
                               cycle.front(), join(cycle, " -> ")));
}

} // namespace

void Names::declare(const std::string &name, Role role, const Value &value) {
  const Location where =
      role == Role::species ? value.location() : value.key_location();
  check_name(name, role, where);
  if (const Declaration *first = find(name))
    throw InputError(where, fmt::format("'{}' is already declared as a {}, at "
                                        "{}. Rename or delete one of the two.",
                                        name, role_name(first->role),
                                        place_name(first->location)));
  index_[name] = declarations_.size();
  declarations_.push_back({name, role, &value, where});
}

const Names::Declaration *Names::find(const std::string &name) const {
  const auto found = index_.find(name);
  return found == index_.end() ? nullptr : &declarations_[found->second];
}

/// Depth first, so that the order typed is kept wherever it can be, and with a
/// stack of its own, so that no chain of definitions is too long.
std::vector<std::size_t> Names::order_of_use() const {
  struct Visit {
    std::size_t declaration;
    std::vector<std::size_t> needs; ///< Those still to visit, last first.
  };
  enum State : std::uint8_t { unseen, on_path, placed };
  std::vector<State> state(declarations_.size(), unseen);
  std::vector<Visit> path;
  std::vector<std::size_t> order;

  const auto needs_of = [&](const Declaration &declaration) {
    std::vector<std::size_t> needs;
    if (declaration.role == Role::species ||
        declaration.value->kind != Value::Kind::text)
      return needs;
    const Formula formula(declaration.value->as_source());
    for (const Formula::Step &step : formula.steps()) {
      const auto *mention = std::get_if<Mention>(&step);
      if (mention != nullptr && mention->kind == Mention::Kind::name &&
          index_.contains(mention->name))
        needs.push_back(index_.at(mention->name));
    }
    std::reverse(needs.begin(), needs.end());
    return needs;
  };
  const auto enter = [&](std::size_t i) {
    if (state[i] == on_path) {
      std::vector<std::string> cycle;
      for (const Visit &visit : path)
        if (!cycle.empty() || visit.declaration == i)
          cycle.push_back(declarations_[visit.declaration].name);
      refuse_cycle(cycle, declarations_[i].location);
    }
    if (state[i] == unseen) {
      state[i] = on_path;
      path.push_back({i, needs_of(declarations_[i])});
    }
  };

  for (std::size_t root = 0; root < declarations_.size(); ++root)
    for (enter(root); !path.empty();) {
      Visit &visit = path.back();
      if (visit.needs.empty()) {
        state[visit.declaration] = placed;
        order.push_back(visit.declaration);
        path.pop_back();
      } else {
        const std::size_t next = visit.needs.back();
        visit.needs.pop_back();
        enter(next);
      }
    }
  return order;
}

Names::Meaning Names::define(const Declaration &declaration, Model &model) {
  const std::string &name = declaration.name;
  const Value &value = *declaration.value;
  const std::string quoted = "'" + name + "'";
  switch (declaration.role) {
  case Role::species:
    model.species.push_back(name);
    return {Symbol::species(model.n_species() - 1),
            {{Ingredient::species, quoted}}};
  case Role::parameter: {
    const Expr formula = expression(value, Context::constant);
    parameter_values_.push_back(finite_value(formula, value));
    model.parameters.push_back(
        {name, parameter_values_.back(), formula, value.location()});
    return {Symbol::parameter(static_cast<int>(model.parameters.size()) - 1),
            {{Ingredient::parameter, quoted}}};
  }
  case Role::field:
    model.fields.push_back(map(value, Context::field));
    return {Symbol::field(static_cast<int>(model.fields.size()) - 1),
            {{Ingredient::field, quoted}}};
  case Role::definition:
    break;
  }
  return interpret(value, Context::definition);
}

void Names::offer_degrees(const std::string &name, const Location &where,
                          Model &model) {
  if (find(name) != nullptr)
    return;
  degree_fields_[name] = static_cast<int>(model.fields.size());
  model.fields.push_back({name, Degrees{name == "lon" ? 0 : 1}, where});
}

void Names::resolve(Model &model) {
  model.short_position_names = declared_axis() == nullptr;
  model.short_time_name = find("t") == nullptr;
  for (const std::size_t i : order_of_use())
    declarations_[i].meaning = define(declarations_[i], model);
}

} // namespace warren
