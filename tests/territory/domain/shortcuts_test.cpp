// The quick ways to a mesh and its graph, against Gmsh's and deal.II's.

#include <gmock/gmock.h>

#include "sample_meshes.hpp"
#include "territory/domain/raw_mesh.hpp"
#include "territory/domain/triangulation.hpp"

namespace warren::testing {
namespace {

using namespace ::testing;

TEST(SimplexGraph, IsTheOneThatATriangulationGives) {
  for (const auto &[dimension, shape] :
       {std::pair(1, Shape::line), std::pair(2, Shape::triangle),
        std::pair(3, Shape::tetrahedron)})
    for (const double jitter : {0.0, 0.2}) {
      const Mesh mesh = unit_mesh(dimension, shape, 4, jitter);
      const CellGraph quick = make_cell_graph(mesh);
      const CellGraph slow = cell_graph_from_triangulation(mesh);
      // Round-off, on numbers of order one.
      EXPECT_THAT(quick.measures, Pointwise(DoubleNear(1e-14), slow.measures));
      ASSERT_EQ(quick.offsets, slow.offsets);
      for (std::size_t k = 0; k < slow.links.size(); ++k)
        EXPECT_THAT(quick.links[k],
                    FieldsAre(slow.links[k].cell, slow.links[k].zone,
                              DoubleNear(slow.links[k].weight, 1e-13)));
    }
}

std::map<std::size_t, Point> nodes_by_number(const RawMesh &raw) {
  std::map<std::size_t, Point> nodes;
  for (std::size_t i = 0; i < raw.node_numbers.size(); ++i)
    std::copy_n(&raw.coordinates[3 * i], 3, nodes[raw.node_numbers[i]].begin());
  return nodes;
}

/// Returns whether the file was plain.
bool expect_as_gmsh_reads(const MshText &text) {
  const std::optional<RawMesh> plain = parse_if_plain(text);
  if (!plain)
    return false;
  const RawMesh gmsh = parse_with_gmsh(text);
  EXPECT_EQ(plain->dimension, gmsh.dimension);
  EXPECT_EQ(plain->order, gmsh.order);
  EXPECT_TRUE(nodes_by_number(*plain) == nodes_by_number(gmsh));
  EXPECT_TRUE(std::ranges::equal(
      plain->blocks, gmsh.blocks, [](const auto &a, const auto &b) {
        return a.shape == b.shape && a.groups == b.groups &&
               a.numbers == b.numbers && a.corners == b.corners;
      }));
  return true;
}

TEST(PlainMsh, ReadsTheShippedMeshesAsGmshDoes) {
  for (const char *name : {"meshes/island.msh", "meshes/pond.msh"})
    EXPECT_TRUE(expect_as_gmsh_reads(read_msh_text(name))) << name;
}

TEST(PlainMsh, ReadsThePublicMeshesAsGmshDoesOrLeavesThem) {
  const std::filesystem::path folder = "../shared/public/meshes";
  if (!exists(folder))
    GTEST_SKIP() << folder << " is absent.";
  int plain = 0;
  for (const auto &file : std::filesystem::recursive_directory_iterator(folder))
    if (file.path().extension() == ".msh") {
      SCOPED_TRACE(file.path());
      plain += expect_as_gmsh_reads(read_msh_text(file.path())) ? 1 : 0;
    }
  EXPECT_GT(plain, 0);
}

template <class... Numbers>
std::string in_binary(Numbers... numbers) {
  return (
      std::string(reinterpret_cast<const char *>(&numbers), sizeof numbers) +
      ...);
}

/// A triangle in group 7, with one side in group 5.
MshText binary_triangle() {
  return {"$MeshFormat\n4.1 1 8\n" + in_binary(1) +
          "\n$EndMeshFormat\n$Entities\n" + in_binary(0UL, 1UL, 1UL, 0UL) +
          in_binary(1, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1UL, 5, 0UL) +
          in_binary(1, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 1UL, 7, 0UL) +
          "\n$EndEntities\n$Nodes\n" + in_binary(1UL, 3UL, 1UL, 3UL) +
          in_binary(2, 1, 0, 3UL, 3UL, 1UL, 2UL) +
          in_binary(0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0) +
          "\n$EndNodes\n$Elements\n" + in_binary(2UL, 2UL, 1UL, 2UL) +
          in_binary(1, 1, 1, 1UL, 1UL, 1UL, 2UL) +
          in_binary(2, 1, 2, 1UL, 2UL, 1UL, 2UL, 3UL) + "\n$EndElements\n"};
}

TEST(PlainMsh, ADamagedByteGivesWhatGmshGivesOrLeavesTheFileToIt) {
  const MshText sound = binary_triangle();
  ASSERT_TRUE(expect_as_gmsh_reads(sound));
  int left = 0;
  for (std::size_t trial = 0; trial < 60; ++trial) {
    MshText text = sound;
    const std::size_t place = mix(1, trial) % text.content.size();
    text.content[place] ^= static_cast<char>(1U << (mix(2, trial) % 3));
    SCOPED_TRACE(place);
    left += expect_as_gmsh_reads(text) ? 0 : 1;
  }
  EXPECT_GT(left, 0);
  for (std::size_t size = 0; size < sound.content.size(); ++size)
    EXPECT_FALSE(parse_if_plain({sound.content.substr(0, size)})) << size;
}

} // namespace
} // namespace warren::testing
