#pragma once

#include "methods/well_mixed/well_mixed.hpp"
#include "scenario_from_text.hpp"

namespace warren::testing {

inline WellMixed well_mixed_of(const Scenario &scenario, Warnings &warnings) {
  std::unique_ptr<Domain> domain;
  const auto load = [&]() -> const Domain & {
    if (!domain)
      domain = load_domain(scenario.required_domain(), warnings);
    return *domain;
  };
  return WellMixed(average_over_domain(scenario.model,
                                       scenario.time ? scenario.time->start : 0,
                                       load, warnings));
}

/// The well-mixed model of a parameter file's text.
inline WellMixed
well_mixed_from(const std::string &toml,
                const std::vector<std::string> &overrides = {}) {
  Warnings ignored;
  return well_mixed_of(scenario_from(toml, overrides), ignored);
}

/// That of params/models/NAME.toml.
inline WellMixed
shipped_well_mixed(const std::string &name,
                   const std::vector<std::string> &overrides = {}) {
  Warnings ignored;
  return well_mixed_of(
      read_scenario("params/models/" + name + ".toml", overrides, ignored),
      ignored);
}

} // namespace warren::testing
