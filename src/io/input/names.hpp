#pragma once

#include <map>
#include <optional>

#include "io/input/usage.hpp"
#include "io/input/value.hpp"
#include "model/model.hpp"
#include "symbolic/parse.hpp"

namespace warren {

/// The names that a file declares, and with them the meaning of its
/// expressions. A declared name wins over a predefined one.
class Names {
public:
  enum class Role : std::uint8_t { species, parameter, field, definition };

  /// An expression with its definitions written out.
  struct Meaning {
    Expr expression;
    Ingredients ingredients;
  };

  /// `value` must outlive this. Throws if the name is taken or is no name.
  void declare(const std::string &name, Role role, const Value &value);

  /// After the last declaration: makes "lon" or "lat" a field of the model,
  /// unless the file has declared that name.
  void offer_degrees(const std::string &name, const Location &where,
                     Model &model);

  /// After the last declaration: gives every name its meaning, and the model
  /// its species, and its parameters and fields, each after those it uses.
  void resolve(Model &model);

  /// A number, or an expression in quotes.
  [[nodiscard]] Expr expression(const Value &value, Context context) const;

  /// A finite number, or an expression of parameters that gives one.
  [[nodiscard]] double constant(const Value &value,
                                Context context = Context::constant) const;

  /// A field or an initial density: an expression, a list, or regions.
  [[nodiscard]] Map map(const Value &value, Context context) const;

  /// What a name in a rule stands for.
  [[nodiscard]] Participant participant(const Mention &mention) const;

  /// The value of an expression that uses nothing but parameters.
  [[nodiscard]] std::optional<double> value_of(Expr expression) const;

private:
  struct Declaration {
    std::string name;
    Role role;
    const Value *value;
    Location location;
    std::optional<Meaning> meaning;
  };

  [[nodiscard]] const Declaration *find(const std::string &name) const;
  [[nodiscard]] std::vector<std::size_t> order_of_use() const;
  [[nodiscard]] Meaning define(const Declaration &declaration, Model &model);

  [[nodiscard]] Meaning interpret(const Value &value, Context context) const;
  [[nodiscard]] Meaning look_up(const Mention &mention) const;
  [[nodiscard]] std::optional<Meaning>
  predefined(const std::string &name) const;
  [[nodiscard]] const Declaration *declared_axis() const;
  [[nodiscard]] std::string remedy_for_unknown(const std::string &name) const;
  [[nodiscard]] double finite_value(Expr expression, const Value &value) const;
  /// Throws once the file has asked for too many.
  void count_operations(std::size_t count, const Location &where) const;

  std::vector<Declaration> declarations_;
  std::map<std::string, std::size_t> index_;
  std::map<std::string, int> degree_fields_;
  std::vector<double> parameter_values_;
  mutable std::size_t n_operations_ = 0;
};

} // namespace warren
