#pragma once

#include <span>

#include "methods/common/solver.hpp"
#include "solvers/time/trial_step.hpp"

namespace warren {

/// This rank's cells, or the nodes of its elements.
struct Nodes {
  std::size_t count;
  std::int64_t count_on_all_ranks;
  /// The same on any number of ranks.
  std::function<std::int64_t(std::size_t node)> number;
  /// A field or a coordinate at some of them.
  std::function<std::vector<double>(Symbol, std::span<const std::size_t>)>
      values;

  /// 0, 1, ..., count - 1
  [[nodiscard]] std::vector<std::size_t> all() const;
};

/// Expressions of one place, at some of the nodes. They are numbered here in
/// the order given.
class NodeFunctions {
public:
  /// Every program may use only the fields and coordinates of `expressions`.
  NodeFunctions(std::span<const Expr> expressions, const Model &model,
                const Nodes &nodes, std::span<const std::size_t> chosen);

  [[nodiscard]] Program program_for(std::vector<Expr> outputs) const;

  void evaluate(const Program &program, std::size_t index, double time,
                std::span<const double> u, std::span<double> outputs);

  /// At `count` nodes from `first`, if all were chosen. By output, then node.
  void evaluate(const Program &program, std::size_t first, std::size_t count,
                double time, const StateView &u,
                std::span<double> outputs) const;

private:
  const Model &model_;
  std::vector<Expr> inputs_; ///< The species, fields and coordinates, and time.
  std::vector<std::vector<double>> maps_;
  std::vector<double> point_;
};

} // namespace warren
