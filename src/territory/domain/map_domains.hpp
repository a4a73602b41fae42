// Territories from files. These throw InputError at `where`.

#pragma once

#include "territory/domain/room.hpp"

namespace warren {

std::unique_ptr<Domain> load_outline(const OutlineFile &file,
                                     const Workload &work,
                                     const Location &where, Warnings &warnings);

std::unique_ptr<Domain> load_raster(const RasterFile &file,
                                    const Workload &work, const Location &where,
                                    Warnings &warnings);

void require_room_to_refine(const Mesh &mesh, int times, const Workload &work,
                            const Location &where);

} // namespace warren
