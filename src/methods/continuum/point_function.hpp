#pragma once

#include "methods/continuum/element_block.hpp"
#include "symbolic/batch_function.hpp"

namespace warren::continuum {

/// What changes from one assembly to the next.
struct State {
  const Model &model;
  double time;
  std::span<const double> u; ///< By local index, then species.
  std::size_t n_species;
};

/// Expressions at the quadrature points of elements; see point_symbols.hpp.
class PointFunction {
public:
  /// Whether the outputs are for each point, or for a whole Unrolled element.
  enum class Scope : std::uint8_t { point, element };

  explicit PointFunction(const std::vector<Expr> &outputs,
                         Scope scope = Scope::point);

  [[nodiscard]] const std::vector<Expr> &outputs() const { return outputs_; }

  void compile(Warnings &warnings) { function_.compile(warnings); }
  [[nodiscard]] bool is_compiled() const { return function_.is_compiled(); }

  /// Gets the results for one batch, by output and then point.
  using Visitor = std::function<void(std::size_t batch, const Lanes *results)>;

  /// See ElementBlock::for_each_batch.
  void evaluate(ElementBlock &block, const State &state, ThreadPool &pool,
                const Visitor &visit) const;

private:
  /// Puts the parts of the species that are used into `parts`, by species, part
  /// and point. `nodal` is by node, then species.
  void interpolate(const ElementBlock &block, const Lanes *nodal,
                   std::size_t n_species, Lanes *parts) const;

  std::vector<Expr> outputs_;
  Scope scope_;
  std::vector<Expr> inputs_; ///< Local symbols, and the largest uniform parts.
  std::vector<std::size_t> parts_used_; ///< By species.
  BatchFunction function_;
};

/// Scratch space that only grows, for a thread to keep between calls.
inline Lanes *at_least(std::size_t count, std::vector<Lanes> &scratch) {
  if (scratch.size() < count)
    scratch.resize(count);
  return scratch.data();
}

} // namespace warren::continuum
