#include <cmath>
#include <set>

#include <fmt/core.h>

#include "territory/domain/element_map.hpp"
#include "territory/domain/facet_table.hpp"
#include "territory/domain/mesh_checks.hpp"
#include "territory/domain/raw_mesh.hpp"
#include "territory/domain/seam.hpp"
#include "territory/domain/sort_by_vertex.hpp"

namespace warren {
namespace {

/// Numbers the nodes that are corners of cells, in the file's order.
class Vertices {
public:
  explicit Vertices(const RawMesh &raw) {
    nodes_.reserve(raw.node_numbers.size());
    for (std::size_t i = 0; i < raw.node_numbers.size(); ++i)
      nodes_.push_back({raw.node_numbers[i], i});
    if (!std::ranges::is_sorted(raw.node_numbers))
      std::ranges::sort(nodes_, {}, &Node::number);
    has_no_gaps_ = !nodes_.empty() && nodes_.front().number == 1 &&
                   nodes_.back().number == nodes_.size();
    vertex_at_.resize(nodes_.size(), -1);
    const auto twin = std::ranges::adjacent_find(nodes_, {}, &Node::number);
    if (twin != nodes_.end())
      throw damaged(fmt::format("it lists node {} twice", twin->number));

    for (const ElementBlock &block : raw.blocks)
      if (dimension_of(block.shape) == raw.dimension)
        for (const std::size_t number : block.corners)
          vertex_at_[place_of(number)] = 0;
    points.reserve(nodes_.size());
    for (std::size_t place = 0; place < nodes_.size(); ++place) {
      if (vertex_at_[place] < 0)
        continue;
      const Node &node = nodes_[place];
      vertex_at_[place] = static_cast<std::int32_t>(points.size());
      Point &point = points.emplace_back();
      std::copy_n(&raw.coordinates[3 * node.row], 3, point.begin());
      if (!std::isfinite(length(point)))
        throw damaged(fmt::format("node {} has no position", node.number));
    }
  }

  /// A block's elements. A node that no cell uses becomes -1.
  void append(const ElementBlock &block, Elements &elements) const {
    const int n = n_corners(block.shape);
    elements.shapes.resize(elements.size() + block.numbers.size(), block.shape);
    const std::size_t first = elements.offsets.size();
    elements.offsets.resize(elements.size() + 1);
    for (std::size_t i = first; i <= elements.size(); ++i)
      elements.offsets[i] = elements.offsets[i - 1] + n;
    elements.vertices.resize(elements.offsets.back());
    std::ranges::transform(
        block.corners, elements.vertices.end() - std::ssize(block.corners),
        [&](std::size_t number) { return vertex_at_[place_of(number)]; });
  }

  /// Those pairs of nodes of which either is a vertex. Both then must be.
  [[nodiscard]] auto
  among(std::span<const std::array<std::size_t, 2>> nodes) const {
    const auto vertex_of = [&](std::size_t number) {
      const auto node =
          std::ranges::lower_bound(nodes_, number, {}, &Node::number);
      return node == nodes_.end() || node->number != number
                 ? -1
                 : vertex_at_[node - nodes_.begin()];
    };
    std::vector<std::array<std::int32_t, 2>> pairs;
    for (const auto [a, b] : nodes) {
      if ((vertex_of(a) < 0) != (vertex_of(b) < 0))
        throw MeshFault(
            fmt::format("has a $Periodic section that pairs nodes {} and {}, "
                        "of which only one is the corner of a cell. Put both "
                        "sides in physical groups, and mesh it again.",
                        a, b));
      if (vertex_of(a) >= 0)
        pairs.push_back({vertex_of(a), vertex_of(b)});
    }
    return pairs;
  }

  std::vector<Point> points;

private:
  struct Node {
    std::size_t number = 0;
    std::size_t row = 0;
  };

  [[nodiscard]] std::size_t place_of(std::size_t number) const {
    if (number - 1 < nodes_.size() && has_no_gaps_)
      return number - 1; // Most files count from 1 with no gaps.
    return search_for(number);
  }

  [[nodiscard]] std::size_t search_for(std::size_t number) const {
    const auto node =
        std::ranges::lower_bound(nodes_, number, {}, &Node::number);
    if (node == nodes_.end() || node->number != number)
      throw damaged(fmt::format("node {} is used but not listed", number));
    return node - nodes_.begin();
  }

  std::vector<Node> nodes_;
  std::vector<std::int32_t> vertex_at_; ///< By place among the nodes.
  bool has_no_gaps_ = false;
};

/// For each element, the first one that has the same corners.
std::vector<std::size_t> first_listings(const Elements &elements,
                                        std::size_t n_vertices) {
  struct Listing {
    std::array<std::int32_t, 2> vertices; ///< The lowest, and a hash of all.
    std::int32_t element;
    auto operator<=>(const Listing &) const = default;
  };
  const auto listings = sort_by_vertex<Listing>(n_vertices, [&](auto emit) {
    for (std::size_t i = 0; i < elements.size(); ++i) {
      std::int32_t lowest = INT32_MAX;
      std::uint32_t hash = 0;
      for (const std::int32_t vertex : elements.corners(i)) {
        lowest = std::min(lowest, vertex);
        hash += static_cast<std::uint32_t>(vertex) * (vertex + 1U);
      }
      emit(Listing{{lowest, static_cast<std::int32_t>(hash)},
                   static_cast<std::int32_t>(i)});
    }
  });
  std::vector<std::size_t> first(elements.size());
  std::iota(first.begin(), first.end(), 0);
  for (std::size_t i = 1, alike = 0; i < listings.size(); ++i) {
    if (listings[i].vertices != listings[alike].vertices)
      alike = i;
    for (std::size_t j = alike; j < i; ++j)
      if (std::ranges::is_permutation(elements.corners(listings[i].element),
                                      elements.corners(listings[j].element))) {
        first[listings[i].element] = listings[j].element;
        break;
      }
  }
  return first;
}

/// Gives each different set of physical groups a number.
class GroupSets {
public:
  int number_of(const std::set<int> &groups) {
    const auto [entry, is_new] =
        numbers_.try_emplace(groups, static_cast<int>(sets_.size()));
    if (is_new)
      sets_.push_back(groups);
    return entry->second;
  }
  int unite(int a, int b) {
    std::set<int> both = sets_[a];
    both.insert(sets_[b].begin(), sets_[b].end());
    return number_of(both);
  }
  const std::set<int> &operator[](int number) const { return sets_[number]; }

private:
  std::map<std::set<int>, int> numbers_;
  std::vector<std::set<int>> sets_;
};

std::string group_name(const MshText &text, int dimension, int number) {
  const auto entry = text.names.find({dimension, number});
  return entry == text.names.end() || entry->second.empty()
             ? std::to_string(number)
             : entry->second;
}

/// Fills in the elements, zones and regions, and returns the elements' numbers
/// in the file. Format 2 lists an element once for each group that it is in.
std::vector<std::size_t> add_cells(const RawMesh &raw, const MshText &text,
                                   const Vertices &vertices, bool may_repeat,
                                   Mesh &mesh) {
  Elements listed;
  GroupSets sets;
  std::vector<int> set_of;
  std::vector<std::size_t> numbers;
  for (const ElementBlock &block : raw.blocks)
    if (dimension_of(block.shape) == raw.dimension) {
      vertices.append(block, listed);
      numbers.insert(numbers.end(), block.numbers.begin(), block.numbers.end());
      set_of.resize(listed.size(),
                    sets.number_of({block.groups.begin(), block.groups.end()}));
    }
  const auto first = may_repeat ? first_listings(listed, mesh.vertices.size())
                                : std::vector<std::size_t>();
  bool has_repeats = false;
  for (std::size_t i = 0; i < first.size(); ++i)
    if (first[i] != i) {
      set_of[first[i]] = sets.unite(set_of[first[i]], set_of[i]);
      has_repeats = true;
    }

  std::map<int, int> zone_of_set;
  std::map<int, std::vector<int>> zones_of_group;
  mesh.zone.reserve(listed.size());
  auto zone = zone_of_set.end();
  for (std::size_t i = 0; i < listed.size(); ++i) {
    if (has_repeats && first[i] != i)
      continue;
    bool is_new = false;
    if (zone == zone_of_set.end() || zone->first != set_of[i])
      std::tie(zone, is_new) = zone_of_set.try_emplace(
          set_of[i], static_cast<int>(zone_of_set.size()));
    if (is_new)
      for (const int group : sets[set_of[i]])
        zones_of_group[group].push_back(zone->second);
    numbers[mesh.zone.size()] = numbers[i];
    if (has_repeats)
      mesh.elements.add(listed.shapes[i], listed.corners(i));
    mesh.zone.push_back(zone->second);
  }
  if (!has_repeats)
    mesh.elements = std::move(listed);
  mesh.n_zones = static_cast<int>(zone_of_set.size());
  for (const auto &[group, zones] : zones_of_group)
    mesh.regions.push_back(
        {group_name(text, mesh.dimension, group), group, zones});
  numbers.resize(mesh.elements.size());
  return numbers;
}

/// By the number of their group.
std::map<int, Elements> listed_facets(const RawMesh &raw,
                                      const Vertices &vertices) {
  std::map<int, Elements> groups;
  for (const ElementBlock &block : raw.blocks)
    if (dimension_of(block.shape) < raw.dimension)
      for (const int group : std::set(block.groups.begin(), block.groups.end()))
        vertices.append(block, groups[group]);
  return groups;
}

void add_boundaries(const std::map<int, Elements> &groups, const MshText &text,
                    const FacetTable &table, Mesh &mesh, Warnings &warnings) {
  for (const auto &[number, listed] : groups) {
    FacetGroup group{group_name(text, mesh.dimension - 1, number), number, {}};
    std::set<std::array<std::int32_t, 4>> seen;
    std::size_t strays = 0;
    for (std::size_t i = 0; i < listed.size(); ++i) {
      if (!table.contains(listed.corners(i)))
        ++strays;
      else if (seen.insert(vertex_set<4>(listed.corners(i))).second)
        group.facets.add(listed.shapes[i], listed.corners(i));
    }
    if (strays > 0)
      warnings.push_back(fmt::format(
          "has a group '{}' in which {} of {} elements are not the side of any "
          "cell. They are left out. To keep them, embed them in the geometry, "
          "and put all that they border in a physical group.",
          group.name, strays, listed.size()));
    if (group.facets.size() > 0)
      mesh.boundaries.push_back(std::move(group));
  }
}

/// Groups are chosen by name, so a name must mean one thing.
template <class Group>
void make_names_distinct(std::vector<Group> &groups, Warnings &warnings) {
  std::map<std::string, int> uses;
  for (const Group &group : groups)
    ++uses[group.name];
  for (Group &group : groups) {
    const std::string number = std::to_string(group.number);
    if (uses[group.name] == 1 || group.name == number)
      continue;
    warnings.push_back(fmt::format("has several groups called '{}', so group "
                                   "{} goes by its number.",
                                   group.name, number));
    group.name = number;
  }
}

Mesh checked_mesh(const RawMesh &raw, const MshText &text, bool may_repeat,
                  Warnings &warnings) {
  Vertices vertices(raw);
  Mesh mesh;
  mesh.dimension = raw.dimension;
  mesh.vertices = std::move(vertices.points);
  const std::vector<std::size_t> numbers =
      add_cells(raw, text, vertices, may_repeat, mesh);
  flatten(mesh);
  orient_elements(mesh, numbers);
  const std::map<int, Elements> groups = listed_facets(raw, vertices);
  std::vector<std::int32_t> in_groups;
  for (const auto &[number, facets] : groups)
    std::ranges::copy_if(facets.vertices, std::back_inserter(in_groups),
                         [](std::int32_t vertex) { return vertex >= 0; });
  const FacetTable table(mesh, in_groups);
  check_joins(mesh, table, numbers, warnings);
  add_boundaries(groups, text, table, mesh, warnings);
  if (text.periodic)
    find_seam(mesh, table.outer(), vertices.among(*text.periodic));
  make_names_distinct(mesh.regions, warnings);
  make_names_distinct(mesh.boundaries, warnings);
  return mesh;
}

} // namespace

Mesh build_mesh(const RawMesh &raw, const MshText &text, Warnings &warnings) {
  // In format 4 an element is seldom listed twice, and then it shows as an
  // overlap. So only a mesh that fails is searched for repeats.
  try {
    return checked_mesh(raw, text, text.format == 2, warnings);
  } catch (const MeshFault &) {
    return checked_mesh(raw, text, true, warnings);
  }
}

} // namespace warren
