// The keys that speak of outlines, rasters and degrees. These throw InputError.

#pragma once

#include "io/input/names.hpp"
#include "io/input/scenario.hpp"
#include "io/input/table.hpp"

namespace warren {

/// [domain], if it gives an outline or a raster.
std::optional<DomainRequest>
read_map_domain(const Value &value, const Table &table, const Names &names);

/// Whether a table in [fields] or [initial] is one for read_raster_values.
bool names_a_raster(const Table &table);

/// { raster = "cover.tif", band = 1, classes = { 41 = 1.0 }, default = 0.2 }
RasterValues read_raster_values(const Table &table, const Names &names);

/// { regions = { forest = 1.0 }, default = 0.2 }
RegionValues read_region_values(const Table &table, const Names &names);

/// { lon = -113.0, lat = 37.3 }
Probe read_probe_in_degrees(const Value &entry, const Names &names);

/// On a map, lon and lat become fields if an expression names them.
void offer_degrees_in_use(const Value &document, Names &names, Model &model);

} // namespace warren
