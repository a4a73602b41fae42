#include "map_domains.hpp"
#include "warren/domain/domain.hpp"
#include "warren/domain/gmsh_file.hpp"
#include "warren/domain/refine.hpp"

namespace warren {

std::unique_ptr<Domain> load_domain(const DomainRequest &request,
                                    Warnings &warnings) {
  if (const auto *box = std::get_if<Box>(&request.source))
    return make_domain(*box);
  if (const auto *outline = std::get_if<OutlineFile>(&request.source))
    return load_outline(*outline, request.location, warnings);
  if (const auto *raster = std::get_if<RasterFile>(&request.source))
    return load_raster(*raster, request.location, warnings);
  if (const auto *patches = std::get_if<Patches>(&request.source))
    return make_domain(*patches);
  const auto &file = std::get<MeshFile>(request.source);
  return make_domain(refine(read_gmsh(file.path, request.location, warnings),
                            file.refine, request.location));
}

} // namespace warren
