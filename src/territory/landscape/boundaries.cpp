#include "territory/landscape/boundaries.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "base/text.hpp"
#include "territory/domain/facets.hpp"
#include "territory/domain/seam.hpp"
#include "territory/domain/vertices.hpp"

namespace warren {
namespace {

bool holds_everywhere(const BoundaryCondition &condition) {
  return condition.part == "all";
}

[[noreturn]] void refuse_part(const BoundaryCondition &condition,
                              const Domain &domain, const std::string &hint) {
  std::vector<std::string> names{"all"};
  for (const DomainPart &part : domain.boundaries())
    names.push_back(part.name);
  throw InputError(condition.location,
                   fmt::format("the domain has no boundary '{}'. {}{}",
                               condition.part, hint,
                               suggest(condition.part, names)));
}

int find_side(const BoundaryCondition &condition, const Domain &domain) {
  const Box &box = *domain.box();
  for (int side = 0; side < 2 * box.dimension; ++side) {
    if (condition.part != box_side_names[side])
      continue;
    if (box.periodic[side / 2])
      throw InputError(
          condition.location,
          fmt::format("'{}' is no boundary, because the box is periodic in {}. "
                      "Remove the condition, or change 'periodic'.",
                      condition.part, "xyz"[side / 2]));
    return side;
  }
  refuse_part(condition, domain, "");
}

std::vector<BoundaryPatch>
patches_of_box(const std::vector<BoundaryCondition> &conditions,
               const Domain &domain) {
  std::vector<BoundaryPatch> patches;
  for (const BoundaryCondition &condition : conditions) {
    if (!holds_everywhere(condition)) {
      const int side = find_side(condition, domain);
      std::erase_if(patches, [&](const BoundaryPatch &patch) {
        return patch.side == side &&
               patch.condition.species == condition.species;
      });
      patches.push_back({condition, side});
      continue;
    }
    if (domain.boundaries().empty())
      throw InputError(condition.location,
                       "the box is periodic all round, so it has no boundary. "
                       "Remove the condition, or change 'periodic'.");
    for (int side = 0; side < 2 * domain.dimension(); ++side)
      if (!domain.box()->periodic[side / 2])
        patches.push_back({condition, side});
  }
  return patches;
}

/// 'all' comes first, and so a named part can take its walls.
std::vector<BoundaryPatch>
patches_of_raster(const std::vector<BoundaryCondition> &conditions,
                  const Domain &domain) {
  std::vector<BoundaryPatch> patches;
  for (const BoundaryCondition &condition : conditions) {
    if (!holds_everywhere(condition) &&
        std::ranges::count(domain.boundaries(), condition.part,
                           &DomainPart::name) == 0)
      refuse_part(condition, domain, "");
    for (const bool at_holes : {false, true})
      for (int side = 0; side < 4; ++side) {
        if (!holds_everywhere(condition) &&
            condition.part !=
                (at_holes ? no_data_boundary : box_side_names[side]))
          continue;
        std::erase_if(patches, [&](const BoundaryPatch &patch) {
          return patch.side == side && patch.at_holes == at_holes &&
                 patch.condition.species == condition.species;
        });
        patches.push_back({condition, side, {}, at_holes});
      }
  }
  std::erase_if(patches, [&](const BoundaryPatch &patch) {
    bool is_empty = true;
    for_each_edge_cell(patch, domain,
                       [&](std::int64_t, const Point &) { is_empty = false; });
    return is_empty;
  });
  return patches;
}

const Elements &find_facets(const BoundaryCondition &condition,
                            const Domain &domain) {
  const Mesh &mesh = *domain.mesh();
  for (const FacetGroup &group : mesh.boundaries)
    if (group.name == condition.part)
      return group.facets;
  for (const FacetGroup &group : mesh.boundaries)
    if (std::to_string(group.number) == condition.part)
      return group.facets;
  const bool is_region =
      std::ranges::count(mesh.regions, condition.part, &Region::name) > 0;
  refuse_part(condition, domain,
              is_region ? "That is a region. "
              : mesh.boundaries.empty()
                  ? "Name parts of it with physical groups in Gmsh. "
                  : "");
}

/// Gives each facet to the first condition on a species that asks for it.
class FacetClaims {
public:
  explicit FacetClaims(const Model &model) : model_(model) {}

  /// The facets that were still free. `condition` must outlive this.
  Elements claim(const Elements &facets, const BoundaryCondition &condition) {
    Elements granted;
    for (std::size_t i = 0; i < facets.size(); ++i) {
      Key key{-1, -1, -1, -1, -1};
      std::ranges::copy(facets.corners(i), key.begin());
      std::ranges::sort(key);
      key.front() = condition.species;
      const auto [owner, is_free] = owners_.emplace(key, &condition);
      if (is_free)
        granted.add(facets.shapes[i], facets.corners(i));
      else if (!holds_everywhere(condition))
        require_agreement(*owner->second, condition);
    }
    return granted;
  }

private:
  /// The species, and up to four corners in order.
  using Key = std::array<std::int32_t, 5>;

  void require_agreement(const BoundaryCondition &first,
                         const BoundaryCondition &second) const {
    if (first.kind != second.kind || first.expression != second.expression)
      throw InputError(
          second.location,
          fmt::format("the boundaries '{}' and '{}' overlap, and give '{}' "
                      "different conditions. Keep one, and let [boundary.all] "
                      "cover the rest.",
                      first.part, second.part, model_.species[second.species]));
  }

  const Model &model_;
  std::map<Key, const BoundaryCondition *> owners_;
};

std::vector<BoundaryPatch>
patches_of_mesh(const std::vector<BoundaryCondition> &conditions,
                const Model &model, const Domain &domain) {
  FacetClaims claims(model);
  std::vector<BoundaryPatch> patches(conditions.size());
  for (std::size_t k = 0; k < conditions.size(); ++k) {
    const BoundaryCondition &condition = conditions[k];
    patches[k].condition = condition;
    if (holds_everywhere(condition))
      continue;
    const Elements &facets = find_facets(condition, domain);
    if (off_the_seam(*domain.mesh(), facets).size() < facets.size())
      throw InputError(
          condition.location,
          fmt::format(
              "'{}' is no boundary, because the mesh is periodic there. Remove "
              "the condition, or the mesh's $Periodic section.",
              condition.part));
    patches[k].facets = claims.claim(facets, condition);
  }
  if (std::ranges::any_of(conditions, holds_everywhere)) {
    const Elements outer =
        off_the_seam(*domain.mesh(), outer_facets(*domain.mesh()));
    if (outer.size() == 0)
      throw InputError(
          conditions[0].location,
          "the mesh is periodic all round, so it has no boundary. Remove the "
          "condition, or the mesh's $Periodic section.");
    for (std::size_t k = 0; k < conditions.size(); ++k)
      if (holds_everywhere(conditions[k]))
        patches[k].facets = claims.claim(outer, conditions[k]);
  }
  std::erase_if(patches, [](const BoundaryPatch &patch) {
    return patch.facets.size() == 0;
  });
  return patches;
}

} // namespace

std::vector<BoundaryPatch> resolve_boundaries(const Model &model,
                                              const Domain &domain) {
  std::vector<BoundaryCondition> conditions = model.boundaries;
  if (domain.patches() != nullptr && !conditions.empty())
    throw InputError(conditions[0].location,
                     "patches have no boundary. Put what enters or leaves them "
                     "in [kinetics].");
  std::stable_partition(conditions.begin(), conditions.end(), holds_everywhere);
  std::vector<BoundaryPatch> patches =
      domain.box() != nullptr      ? patches_of_box(conditions, domain)
      : domain.raster() != nullptr ? patches_of_raster(conditions, domain)
                                   : patches_of_mesh(conditions, model, domain);
  std::erase_if(patches, [](const BoundaryPatch &patch) {
    return patch.condition.kind == BoundaryCondition::Kind::flux &&
           patch.condition.expression.is(0);
  });
  return patches;
}

void for_each_edge_cell(
    const BoundaryPatch &patch, const Domain &domain,
    const std::function<void(std::int64_t, const Point &)> &visit) {
  for (const std::int32_t vertex : patch.facets.vertices)
    visit(cell_at_vertex(domain, vertex), domain.position(vertex));
  if (patch.side < 0)
    return;
  if (const Raster *raster = domain.raster()) {
    for (std::int64_t cell = 0; cell < raster->n_cells(); ++cell)
      if (raster->has_wall(cell, patch.side, patch.at_holes))
        visit(cell, raster->middle_of(cell, patch.side));
    return;
  }

  const Box &box = *domain.box();
  const int axis = patch.side / 2;
  const bool is_high = patch.side % 2 == 1;
  const std::array<std::int64_t, 3> stride{1, box.cells[0],
                                           box.cells[0] * box.cells[1]};
  const std::int64_t layer = is_high ? (box.cells[axis] - 1) * stride[axis] : 0;
  const int along = (axis + 1) % 3;
  const int across = (axis + 2) % 3;
  for (std::int64_t j = 0; j < box.cells[across]; ++j)
    for (std::int64_t i = 0; i < box.cells[along]; ++i) {
      const std::int64_t cell = layer + i * stride[along] + j * stride[across];
      Point point = box.centre(cell);
      point[axis] = box.origin[axis] + (is_high ? box.size[axis] : 0);
      visit(cell, point);
    }
}

} // namespace warren
