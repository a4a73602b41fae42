// Gmsh can crash or spin on a damaged file, and changes its process's locale
// and environment. So it runs in a child process, which hands back a RawMesh.

#include <algorithm>

#include <fmt/core.h>
#include <gmsh.h>
extern "C" {
#include <gmshc.h>
}

#include "territory/domain/child_process.hpp"
#include "territory/domain/element.hpp"
#include "territory/domain/raw_mesh.hpp"

namespace warren {
namespace {

struct ElementType {
  Shape shape;
  std::size_t n_nodes;
  int order;
};

ElementType element_type(int code) {
  std::string name;
  int dimension = 0;
  int order = 0;
  int n_nodes = 0;
  int corners = 0;
  std::vector<double> reference_nodes;
  gmsh::model::mesh::getElementProperties(code, name, dimension, order, n_nodes,
                                          reference_nodes, corners);
  using enum Shape;
  for (const Shape shape :
       {point, line, triangle, quadrilateral, tetrahedron, hexahedron})
    if (dimension_of(shape) == dimension && n_corners(shape) == corners &&
        n_nodes >= corners && !name.starts_with("Trihedron"))
      return {shape, static_cast<std::size_t>(n_nodes), order};
  throw MeshFault(fmt::format(
      "has {}, which warren cannot use. Mesh it with tetrahedra alone (leave "
      "out Recombine) or with hexahedra alone.",
      name.starts_with("Prism")     ? "prisms"
      : name.starts_with("Pyramid") ? "pyramids"
                                    : "elements of type '" + name + "'"));
}

std::vector<int> groups_of(int dimension, int entity, const MshText &text) {
  // A partition is part of a parent entity. So is a seam between partitions,
  // which would inherit the groups of what it cuts through.
  int parent_dimension = -1;
  int parent = -1;
  gmsh::model::getParent(dimension, entity, parent_dimension, parent);
  if (parent_dimension > dimension)
    return {};
  if (text.format == 2) { // The entity is the group, and 0 means none.
    const int group = parent_dimension < 0 ? entity : parent;
    if (group == 0 && !text.names.contains({dimension, 0}))
      return {};
    return {group};
  }
  std::vector<int> groups;
  gmsh::model::getPhysicalGroupsForEntity(dimension, entity, groups);
  for (int &group : groups)
    group = std::abs(group); // The sign only gives a direction.
  return groups;
}

void add_blocks(int dimension, const MshText &text, RawMesh &raw) {
  gmsh::vectorpair entities;
  gmsh::model::getEntities(entities, dimension);
  for (const auto &[unused, entity] : entities) {
    if (entity < 0) // Gmsh's interface takes these to mean every entity.
      throw damaged(fmt::format("it has the negative tag {}", entity));
    const std::vector<int> groups = groups_of(dimension, entity, text);
    if (dimension < raw.dimension && groups.empty())
      continue;
    std::vector<int> codes;
    std::vector<std::vector<std::size_t>> numbers;
    std::vector<std::vector<std::size_t>> nodes;
    gmsh::model::mesh::getElements(codes, numbers, nodes, dimension, entity);
    for (std::size_t i = 0; i < codes.size(); ++i) {
      const ElementType type = element_type(codes[i]);
      ElementBlock block{type.shape, groups, std::move(numbers[i]), {}};
      if (nodes[i].size() != block.numbers.size() * type.n_nodes)
        throw MeshFault("mixes elements of different orders. Save it with one "
                        "order: gmsh FILE -order 1 -save -o new.msh");
      for (std::size_t first = 0; first < nodes[i].size();
           first += type.n_nodes)
        for (int k = 0; k < n_corners(type.shape); ++k)
          block.corners.push_back(nodes[i][first + k]);
      raw.order = std::max(raw.order, type.order);
      raw.blocks.push_back(std::move(block));
    }
  }
}

/// In format 2, Gmsh drops an element whose number is already taken.
void check_none_lost(const MshText &text) {
  std::vector<int> codes;
  std::vector<std::vector<std::size_t>> numbers;
  std::vector<std::vector<std::size_t>> nodes;
  gmsh::model::mesh::getElements(codes, numbers, nodes);
  long long found = 0;
  for (const auto &list : numbers)
    found += std::ssize(list);
  if (found < text.n_elements)
    throw damaged("some elements have the same number");
}

void merge_text(const MshText &text) {
  const OwnedFile copy = memory_file();
  if (std::fwrite(text.content.data(), 1, text.content.size(), copy.get()) !=
          text.content.size() ||
      std::fflush(copy.get()) != 0)
    throw MeshFault("does not fit in memory. Use a coarser mesh.");

  // Format 2 gives each element its own group, but Gmsh keeps groups by entity
  // and would merge those that share one. Swapping the two tags parts them.
  gmsh::option::setNumber("Mesh.SwitchElementTags", text.format == 2 ? 1 : 0);
  gmsh::merge(path_of(copy.get()));

  if (text.format == 2)
    check_none_lost(text);
}

RawMesh ask_gmsh(const MshText &text, const std::function<void()> &work) {
  gmsh::initialize(0, nullptr, /*readConfigFiles=*/false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::option::setNumber("General.AbortOnError", 2); // Errors throw.
  work();

  RawMesh raw;
  for (raw.dimension = 3; raw.dimension > 0; --raw.dimension) {
    add_blocks(raw.dimension, text, raw);
    if (!raw.blocks.empty())
      break;
  }
  if (raw.blocks.empty())
    throw MeshFault("has no lines, surfaces or volumes. Mesh the geometry "
                    "before saving it: gmsh -2 FILE.geo");
  add_blocks(raw.dimension - 1, text, raw);
  std::vector<double> unused;
  gmsh::model::mesh::getNodes(raw.node_numbers, raw.coordinates, unused, -1, -1,
                              false, false);
  return raw;
}

/// The child's answer: a fault, or else a mesh.
struct Answer {
  std::string fault;
  RawMesh mesh;
};

Answer answer_for(const MshText &text, const std::function<void()> &work) {
  try {
    return {"", ask_gmsh(text, work)};
  } catch (const MeshFault &fault) {
    return {fault.what(), {}};
  } catch (const std::string &error) { // What Gmsh 4.8 throws.
    std::string detail = error.substr(0, 100);
    std::erase_if(detail, [](char c) { return c < ' ' || c > '~'; });
    if (detail.find("/proc/") != std::string::npos)
      return {damaged("Gmsh cannot read it").what(), {}};
    return {damaged("Gmsh says \"" + detail + "\"").what(), {}};
  }
}

/// Writes or reads an answer, as `move(address, bytes)` does.
template <class Move>
void transfer(Answer &answer, Move move) {
  const auto value = [&](auto &item) { move(&item, sizeof item); };
  const auto size = [&](auto &items) {
    std::size_t count = items.size();
    value(count);
    items.resize(count);
  };
  const auto list = [&](auto &items) {
    size(items);
    if (!items.empty())
      move(items.data(), items.size() * sizeof items[0]);
  };
  list(answer.fault);
  value(answer.mesh.dimension);
  value(answer.mesh.order);
  list(answer.mesh.node_numbers);
  list(answer.mesh.coordinates);
  size(answer.mesh.blocks);
  for (ElementBlock &block : answer.mesh.blocks) {
    value(block.shape);
    list(block.groups);
    list(block.numbers);
    list(block.corners);
  }
}

} // namespace

RawMesh parse_with_gmsh(const MshText &text) {
  // Many times what a sound file needs.
  const ChildLimits limits{.seconds = 10 + text.content.size() / 1'000'000,
                           .bytes = 2'000'000'000 + 100 * text.content.size()};
  return mesh_from_gmsh(limits, text, [&] { merge_text(text); });
}

RawMesh mesh_from_gmsh(const ChildLimits &limits, const MshText &text,
                       const std::function<void()> &work,
                       const std::function<void()> &while_waiting) {
  gmshFree(nullptr); // Loads Gmsh here, once, where a failure can be told.
  const OwnedFile channel = memory_file();
  run_in_child(
      limits,
      [&] {
        Answer answer = answer_for(text, work);
        transfer(answer, [&](const void *data, std::size_t bytes) {
          (void)std::fwrite(data, 1, bytes, channel.get());
        });
        (void)std::fflush(channel.get()); // The parent notices a short answer.
      },
      while_waiting);

  (void)std::fseek(channel.get(), 0, SEEK_SET);
  Answer answer;
  transfer(answer, [&](void *data, std::size_t bytes) {
    if (std::fread(data, 1, bytes, channel.get()) != bytes)
      throw damaged("Gmsh cannot read it");
  });
  if (!answer.fault.empty())
    throw MeshFault(answer.fault);
  return std::move(answer.mesh);
}

} // namespace warren
