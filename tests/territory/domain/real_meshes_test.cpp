#include <fstream>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "sample_meshes.hpp"
#include "territory/domain/element.hpp"
#include "territory/domain/facets.hpp"

namespace warren::testing {
namespace {

using namespace ::testing;

/// The index was made with meshio, and gives twelve digits.
auto near_listed(const nlohmann::json &value) {
  return DoubleNear(value.get<double>(), 1e-11 * value.get<double>());
}

void expect_as_indexed(const Domain &domain, const nlohmann::json &entry) {
  const Mesh &mesh = *domain.mesh();
  EXPECT_EQ(domain.dimension(), entry["dimension"].get<int>());
  EXPECT_EQ(mesh.vertices.size(), entry["corner_nodes_used"].get<int>());
  EXPECT_EQ(mesh.elements.size(), entry["domain_cells"].get<int>());
  EXPECT_THAT(domain.measure(), near_listed(entry["measure"]));
  const Elements outer = outer_facets(mesh);
  EXPECT_EQ(outer.size(), entry["boundary_facets"].get<int>());
  EXPECT_THAT(total_measure(mesh, outer),
              near_listed(entry["boundary_measure"]));

  for (const auto &group : entry["physical_groups"]) {
    const int below = mesh.dimension - group["dimension"].get<int>();
    if (below > 1 || group["tag"] == 0)
      continue;
    const auto name = group["name"].is_null()
                          ? group["tag"].dump()
                          : group["name"].get<std::string>();
    EXPECT_THAT(by_name(below == 0 ? domain.regions() : domain.boundaries()),
                Contains(Pair(name, near_listed(group["measure"]))));
  }
}

TEST(PublicMeshes, AgreeWithTheirIndex) {
  const std::filesystem::path folder = "../shared/public/meshes";
  std::ifstream file(folder / "index.json");
  if (!file)
    GTEST_SKIP() << folder << " is absent.";
  const auto index = nlohmann::json::parse(file);
  ASSERT_FALSE(index["meshes"].empty());
  for (const auto &entry : index["meshes"]) {
    const auto name = entry["file"].get<std::string>();
    SCOPED_TRACE(name);
    Warnings warnings;
    const auto load = [&] {
      return load_domain({MeshFile{folder / name}}, warnings);
    };
    if (entry["dimension"] != entry["space_dimension"])
      EXPECT_THAT(load, ThrowsMessage<InputError>(HasSubstr("curved")));
    else
      expect_as_indexed(*load(), entry);
  }
}

TEST(ShippedMeshes, TheIslandHasALakeAndTwoHabitatsThatCoverIt) {
  Warnings warnings;
  const auto island = load_domain({MeshFile{"meshes/island.msh"}}, warnings);
  const auto regions = by_name(island->regions());
  EXPECT_DOUBLE_EQ(regions.at("forest") + regions.at("meadow"),
                   island->measure());
  EXPECT_THAT(by_name(island->boundaries()),
              ElementsAre(Key("coast"), Key("shore")));
  EXPECT_THAT(island->interpolate({12, -6, 0}), IsEmpty());
  EXPECT_THAT(island->interpolate({0, 0, 0}), SizeIs(3));
  EXPECT_THAT(warnings, IsEmpty());
}

TEST(ShippedMeshes, RefiningThePondKeepsItsVolumeAndSurfaces) {
  Warnings warnings;
  const auto coarse = load_domain({MeshFile{"meshes/pond.msh"}}, warnings);
  const auto fine = load_domain({MeshFile{"meshes/pond.msh", 1}}, warnings);
  EXPECT_EQ(fine->mesh()->elements.size(), 8 * coarse->mesh()->elements.size());
  // Round-off, on measures of a few hundred.
  EXPECT_NEAR(by_name(fine->regions()).at("water"), coarse->measure(), 1e-10);
  for (const char *name : {"surface", "bed"})
    EXPECT_NEAR(by_name(fine->boundaries()).at(name),
                by_name(coarse->boundaries()).at(name), 1e-10);
  EXPECT_THAT(warnings, IsEmpty());
}

} // namespace
} // namespace warren::testing
