#pragma once

#include "methods/common/solver.hpp"
#include "methods/continuum/dof_handler.hpp"

namespace warren::continuum {

/// Everything that is given over the domain, at any point of any element.
///
/// A field with a formula is evaluated where it is needed, and one that is
/// given by region is constant in each element. Lists and random draws belong
/// to the domain's cells: they are constant in each cell of a box, and linear
/// between the vertices of a mesh.
class Maps {
public:
  Maps(const Problem &problem, const DofHandler &dofs);

  [[nodiscard]] const DofHandler &dofs() const { return dofs_; }
  [[nodiscard]] const Model &model() const { return problem_.model; }

  /// Further fields, numbered after the model's.
  Symbol add_by_cell(CellValues values);
  /// Continuous and linear; only the values at corners are read.
  Symbol add_by_node(std::vector<double> values);

  /// With formulas in place of the fields that have one.
  [[nodiscard]] Expr written_out(Expr expression) const;
  /// Whether it uses a list or a random draw.
  [[nodiscard]] bool is_by_cell(Expr expression) const;

  /// An expression without species at the points of a table of linear shape
  /// functions. By element, then point.
  [[nodiscard]] std::vector<double>
  sample(Expr expression, std::span<const std::int32_t> elements,
         const Table &linear, double time) const;

  /// A parameter, the time, or a position or a field without a formula, or the
  /// derivative of one, at each point of the table in one element.
  void sample_symbol(Symbol symbol, std::int32_t element, const Table &linear,
                     double time, double *values) const;

  /// "x = 1, y = 2"
  [[nodiscard]] std::string describe(const Point &point) const;

private:
  struct Field {
    enum class Kind : std::uint8_t { formula, by_zone, by_cell, by_node };
    Kind kind;
    std::vector<double> values;
    Expr formula;
  };

  [[nodiscard]] CornerValues at_corners(Symbol symbol,
                                        std::int32_t element) const;

  const Problem &problem_;
  const DofHandler &dofs_;
  std::vector<Field> fields_;
};

} // namespace warren::continuum
