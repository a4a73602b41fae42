// Territories from files. These throw InputError at `where`.

#pragma once

#include "base/progress.hpp"
#include "territory/domain/room.hpp"
#include "territory/maps/plane_rule.hpp"

namespace warren {

/// As load_domain(), and reports its phases. Throws Cancelled if it is
/// cancelled.
std::unique_ptr<Domain> load_domain(const DomainRequest &request,
                                    const Workload &work, Warnings &warnings,
                                    Progress &progress,
                                    PlaneRule rule = PlaneRule::true_distances);

std::unique_ptr<Domain> load_outline(const OutlineFile &file, PlaneRule rule,
                                     const Workload &work,
                                     const Location &where, Warnings &warnings,
                                     Progress &progress);

std::unique_ptr<Domain> load_raster(const RasterFile &file, PlaneRule rule,
                                    const Workload &work, const Location &where,
                                    Warnings &warnings, Progress &progress);

void require_room_to_refine(const Mesh &mesh, int times, const Workload &work,
                            const Location &where);

} // namespace warren
