#pragma once

#include <string>
#include <vector>

#include "io/input/scenario.hpp"
#include "scratch_folder.hpp"

namespace warren::testing {

/// Reads the text as a file "model.toml", whose folder is gone afterwards, so
/// a mesh needs an absolute path.
inline Scenario scenario_from(const std::string &toml,
                              const std::vector<std::string> &overrides,
                              Warnings &warnings) {
  ScratchFolder folder;
  return read_scenario(folder.write("model.toml", toml), overrides, warnings);
}

inline Scenario scenario_from(const std::string &toml,
                              const std::vector<std::string> &overrides = {}) {
  Warnings ignored;
  return scenario_from(toml, overrides, ignored);
}

} // namespace warren::testing
