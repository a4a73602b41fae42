#pragma once

#include <filesystem>
#include <map>
#include <optional>

#include "territory/domain/child_process.hpp"
#include "territory/domain/mesh.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// What is wrong with a mesh file, as the rest of a sentence that starts with
/// its name, and then the remedy.
class MeshFault : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// Elements of one shape that lie in the same physical groups.
struct ElementBlock {
  Shape shape = Shape::point;
  std::vector<int> groups;
  std::vector<std::size_t> numbers;
  std::vector<std::size_t> corners; ///< Node numbers, element by element.
};

/// A mesh as its file has it: the cells, and the facets that are in groups.
struct RawMesh {
  int dimension = 0;
  int order = 1;
  std::vector<std::size_t> node_numbers;
  std::vector<double> coordinates; ///< x, y and z, node by node.
  std::vector<ElementBlock> blocks;
};

/// A mesh file, cut down to what Gmsh may safely see.
struct MshText {
  std::string content;
  int format = 4;           ///< 2 or 4.
  long long n_elements = 0; ///< As announced, in format 2.
  /// The numbers of the nodes that a $Periodic section pairs, if there is one.
  std::optional<std::vector<std::array<std::size_t, 2>>> periodic;
  std::map<std::pair<int, int>, std::string> names; ///< By dimension, number.
};

// The three steps of reading. Each throws MeshFault, and words its warnings in
// the same way.

MshText read_msh_text(const std::filesystem::path &path);
RawMesh parse_with_gmsh(const MshText &text);
Mesh build_mesh(const RawMesh &raw, const MshText &text, Warnings &warnings);

/// What parse_with_gmsh() would give, but only for a sound and usual file.
std::optional<RawMesh> parse_if_plain(const MshText &text);

/// The pairs of nodes in the body of a $Periodic section. Throws MeshFault.
std::vector<std::array<std::size_t, 2>>
parse_periodic(std::string_view body, double version, bool binary);

/// Starts Gmsh in a child process, lets `work` fill its model, and returns the
/// mesh. Throws MeshFault. For `while_waiting`, see run_in_child().
RawMesh mesh_from_gmsh(const ChildLimits &limits, const MshText &text,
                       const std::function<void()> &work,
                       const std::function<void()> &while_waiting = {});

/// The fault of a file that cannot be parsed.
MeshFault damaged(const std::string &detail);

} // namespace warren
