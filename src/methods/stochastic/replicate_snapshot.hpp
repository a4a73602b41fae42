#pragma once

#include <string>

#include "base/snapshot.hpp"
#include "methods/stochastic/engine.hpp"

// Saving and restoring what replicates remember. A list has an entry for each
// of the snapshot's cells. All throw DamagedSnapshot.

namespace warren {

/// Saving is collective. `scratch` has the length of a replicate's counts.
void keep_packed(Snapshot &snapshot, const std::string &name,
                 std::vector<std::string> &packed, Counts &scratch);

/// Within the step from `from` to `to`.
void keep_courses(Snapshot &snapshot, std::vector<Course> &courses, double from,
                  double to);

void keep_events(Snapshot &snapshot, const std::string &name,
                 EventCounts &events);

} // namespace warren
