// Any bytes as a .msh file, as far as warren reads them without Gmsh.

#include <cmath>

#include "fuzz.hpp"
#include "territory/domain/raw_mesh.hpp"

namespace warren::fuzz {

void try_mesh(std::string_view bytes) {
  try {
    const MshText text =
        read_msh_text(folder().write("mesh.msh", std::string(bytes)));
    const std::optional<RawMesh> raw = parse_if_plain(text);
    if (!raw)
      return;
    Warnings warnings;
    for (const Point &vertex : build_mesh(*raw, text, warnings).vertices)
      for (const double coordinate : vertex)
        require(std::isfinite(coordinate), "coordinates are numbers");
  } catch (const MeshFault &fault) {
    throw InputError({}, fault.what());
  }
}

} // namespace warren::fuzz
