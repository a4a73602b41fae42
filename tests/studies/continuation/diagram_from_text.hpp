#pragma once

#include <algorithm>

#include "methods/well_mixed/well_mixed_from_text.hpp"
#include "studies/continuation/diagram.hpp"

namespace warren::testing {

inline Diagram diagram_of(const WellMixed &well_mixed,
                          const std::string &parameter, double low,
                          double high) {
  const auto &all = well_mixed.model().parameters;
  const auto found = std::ranges::find(all, parameter, &Parameter::name);
  return trace_diagram(well_mixed, static_cast<int>(found - all.begin()), low,
                       high);
}

/// For species u, v and w, as many as there are rates, and a parameter p. The
/// rest of the file follows p in [parameters].
inline Diagram diagram_from(const std::vector<std::string> &rates, double low,
                            double high, const std::string &rest = "") {
  std::string species;
  std::string kinetics;
  for (std::size_t s = 0; s < rates.size(); ++s) {
    const std::string name(1, "uvw"[s]);
    species += "'" + name + "', ";
    kinetics += name + " = '" + rates[s] + "'\n";
  }
  return diagram_of(well_mixed_from("species = [" + species +
                                    "]\n[kinetics]\n" + kinetics +
                                    "[parameters]\np = 1\n" + rest),
                    "p", low, high);
}

/// Such as "fold hopf".
inline std::string types_in(const Diagram &diagram) {
  std::string types;
  for (const BifurcationPoint &point : diagram.points)
    types += (types.empty() ? "" : " ") + std::string(name_of(point.type));
  return types;
}

} // namespace warren::testing
