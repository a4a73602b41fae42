// Territories from maps. These throw InputError at `where`.

#pragma once

#include "warren/domain/domain.hpp"

namespace warren {

std::unique_ptr<Domain> load_outline(const OutlineFile &file,
                                     const Location &where, Warnings &warnings);

std::unique_ptr<Domain> load_raster(const RasterFile &file,
                                    const Location &where, Warnings &warnings);

} // namespace warren
