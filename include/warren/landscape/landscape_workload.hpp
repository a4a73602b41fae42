#pragma once

#include "warren/domain/room.hpp"
#include "warren/model/model.hpp"

namespace warren {

/// The memory of a model's maps, which every rank samples whole.
Workload landscape_workload(const Model &model);

} // namespace warren
