#pragma once

#include "methods/continuum/maps.hpp"
#include "methods/continuum/subdomain.hpp"

namespace warren::continuum {

/// The unknowns of this rank that boundaries hold at given values.
class FixedValues {
public:
  FixedValues(const Maps &maps, const Subdomain &subdomain,
              const std::vector<BoundaryPatch> &patches);

  /// Ascending, in a span of unknowns.
  [[nodiscard]] std::span<const std::size_t> unknowns() const {
    return unknowns_;
  }
  void evaluate(double time, std::span<double> values);

private:
  struct Part {
    Expr value;
    std::vector<std::int32_t> elements;
    Table at_nodes; ///< The linear shape functions, at the nodes of the side.
    /// By element and then node: an index into unknowns_, or -1.
    std::vector<std::int64_t> targets;
    std::vector<double> samples; ///< Likewise; kept if they ignore time.
  };

  void add(const BoundaryCondition &condition, const ElementGroup &facets,
           ranks::Share own);

  const Maps &maps_;
  std::vector<Part> parts_;
  std::vector<std::size_t> unknowns_;
};

} // namespace warren::continuum
