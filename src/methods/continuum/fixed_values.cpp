#include "methods/continuum/fixed_values.hpp"

#include <algorithm>

namespace warren::continuum {

FixedValues::FixedValues(const Maps &maps, const Subdomain &subdomain,
                         const std::vector<BoundaryPatch> &patches)
    : maps_(maps) {
  for (const BoundaryPatch &patch : patches)
    if (patch.condition.kind == BoundaryCondition::Kind::value)
      for (const ElementGroup &facets : maps.dofs().facets(patch))
        add(patch.condition, subdomain.ours(facets), subdomain.own());

  std::ranges::sort(unknowns_);
  unknowns_.erase(std::unique(unknowns_.begin(), unknowns_.end()),
                  unknowns_.end());
  for (Part &part : parts_)
    for (std::int64_t &target : part.targets)
      if (target >= 0)
        target = std::ranges::lower_bound(unknowns_, std::size_t(target)) -
                 unknowns_.begin();
}

void FixedValues::add(const BoundaryCondition &condition,
                      const ElementGroup &facets, ranks::Share own) {
  const DofHandler &dofs = maps_.dofs();
  const auto &reference = ReferenceElement::of(facets.shape, dofs.degree());
  const std::vector<int> on_side = reference.nodes_on(facets.side);
  std::vector<Point> points;
  points.reserve(on_side.size());
  for (const int i : on_side)
    points.push_back(reference.nodes[i]);

  Part part{condition.expression, facets.elements,
            ReferenceElement::of(facets.shape, 1).tabulate(points)};
  for (const std::int32_t element : facets.elements)
    for (const int i : on_side) {
      const std::int32_t node = dofs.nodes(element)[i];
      std::int64_t unknown = -1;
      if (own.holds(node)) {
        unknown =
            (node - own.first) * maps_.model().n_species() + condition.species;
        unknowns_.push_back(unknown);
      }
      part.targets.push_back(unknown);
    }
  parts_.push_back(std::move(part));
}

void FixedValues::evaluate(double time, std::span<double> values) {
  for (Part &part : parts_) {
    if (part.samples.empty() || part.value.uses(Symbol::Kind::time))
      part.samples =
          maps_.sample(part.value, part.elements, part.at_nodes, time);
    for (std::size_t k = 0; k < part.targets.size(); ++k)
      if (part.targets[k] >= 0)
        values[part.targets[k]] = part.samples[k];
  }
}

} // namespace warren::continuum
