#pragma once

#include "model/model.hpp"
#include "territory/domain/room.hpp"

namespace warren {

/// The memory of a model's maps, which every rank samples whole.
Workload landscape_workload(const Model &model);

} // namespace warren
