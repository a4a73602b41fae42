#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "model/event.hpp"
#include "model/term.hpp"
#include "symbolic/expression.hpp"
#include "warren/support/error.hpp"

namespace warren {

struct Parameter {
  std::string name;
  double value = 0;
  /// A number, or an expression of other parameters, that gives the value.
  Expr formula;
  Location location;
};

/// A value for each named region of a mesh.
struct RegionValues {
  struct Entry {
    std::string region; ///< A physical group's name or number.
    double value = 0;
    Location location;
  };
  std::vector<Entry> entries; ///< In the order typed.
  std::optional<double> elsewhere;
};

/// One band of a raster file, averaged over each cell.
struct RasterValues {
  std::string path;
  int band = 1;
  /// Each class with its value. If empty, the pixels hold the values.
  std::vector<std::pair<double, double>> classes;
  std::optional<double> elsewhere; ///< For no data, and classes not listed.
};

/// Longitude (axis 0) or latitude (axis 1), in degrees.
struct Degrees {
  int axis = 0;
};

/// One number for each cell of the domain.
using CellValues = std::vector<double>;

/// A fixed map over the domain: a field, or a species' initial density.
struct Map {
  std::string name;
  /// An expression may use parameters, position, random draws and fields; for
  /// a field only those listed before it. An initial density may also use
  /// time, which is then the start.
  std::variant<Expr, RegionValues, CellValues, RasterValues, Degrees> source;
  Location location;
};

/// One species' entry in a [boundary.NAME] table.
struct BoundaryCondition {
  enum class Kind : std::uint8_t { value, flux };

  std::string part; ///< "all", a side of a box, or a group's name or number.
  int species = 0;
  Kind kind = Kind::flux;
  /// Of parameters, fields, position and time. A flux is inward, for each unit
  /// of the boundary's measure, and may also use the species.
  Expr expression;
  Location location;
};

struct Observable {
  std::string name;
  /// Integrated over the domain, unless built from total() and mean(), in
  /// which case nothing outside those varies from cell to cell.
  Expr expression;
  Location location;
};

/// The ecology, free of any domain or solver. Definitions are written out in
/// every expression, and a Symbol's index points into the lists here.
struct Model {
  std::vector<std::string> species;
  std::vector<Parameter> parameters; ///< Each after those that it uses.
  std::vector<Map> fields;
  std::vector<Expr> kinetics; ///< By species, without the local mechanisms.
  std::vector<Location> kinetics_locations; ///< By species.
  /// The mechanisms, then [diffusion], each as typed. The order decides the
  /// numbering of transitions, which checkpoints and random draws depend on.
  std::vector<ModelTerm> terms;
  std::vector<Map> initial; ///< By species.
  std::vector<BoundaryCondition> boundaries;
  std::vector<Event> events;
  std::vector<Observable> observables;
  std::uint64_t seed = 0;

  /// Whether x, y, z and t are free to mean position and time. If not,
  /// expressions are printed with pos_x, pos_y, pos_z and time.
  bool short_position_names = true;
  bool short_time_name = true;

  [[nodiscard]] int n_species() const {
    return static_cast<int>(species.size());
  }
  [[nodiscard]] std::vector<double> parameter_values() const;

  /// visit_term() on each term in turn.
  template <class... Handlers>
  void for_each_term(const Handlers &...handlers) const {
    for (const ModelTerm &term : terms)
      visit_term(term, handlers...);
  }

  /// Only for questions that no other kind of term could bear on.
  template <class Kind>
  [[nodiscard]] std::vector<Kind> terms_of() const {
    std::vector<Kind> found;
    for (const ModelTerm &term : terms)
      if (const Kind *match = std::get_if<Kind>(&term))
        found.push_back(*match);
    return found;
  }

  /// The expression with each parameter replaced by its value.
  [[nodiscard]] Expr with_parameter_values(Expr expression) const;

  /// The symbol as users type it, without a prime.
  [[nodiscard]] std::string name_of(Symbol symbol) const;

  /// The expression in the parameter file's syntax.
  [[nodiscard]] std::string print(Expr expression) const;
};

} // namespace warren
