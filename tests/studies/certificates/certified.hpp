#pragma once

#include <algorithm>
#include <cmath>
#include <ostream>
#include <stdexcept>

#include "methods/well_mixed/well_mixed_from_text.hpp"
#include "studies/certificates/certificates.hpp"

namespace warren {

inline void PrintTo(Verdict verdict, std::ostream *out) {
  *out << name_of(verdict);
}

namespace testing {

struct Certified : Certificates {
  explicit Certified(WellMixed model) : well_mixed(std::move(model)) {
    if (!well_mixed.uses_time())
      equilibria = EquilibriumFinder(well_mixed).find_all();
    Certificates::operator=(certify(well_mixed, equilibria));
  }

  /// For the equilibrium with these species present, as in "101".
  [[nodiscard]] const Certificate &at(const std::string &present) const {
    for (std::size_t k = 0; k < lyapunov.size(); ++k)
      if (std::ranges::equal(
              equilibria.list[k].state, present,
              [](double u, char c) { return (u > 0) == (c == '1'); }))
        return lyapunov[k];
    throw std::runtime_error("no equilibrium is like " + present);
  }

  WellMixed well_mixed;
  Equilibria equilibria;
};

/// The model of species a, b, c ... with these rates, each starting at 1.
inline Certified certified(const std::vector<std::string> &rates) {
  std::string species;
  std::string kinetics;
  std::string initial;
  char name = 'a';
  for (const std::string &rate : rates) {
    species += std::string("'") + name + "',";
    kinetics += name + (" = '" + rate + "'\n");
    initial += name + std::string(" = 1\n");
    ++name;
  }
  return Certified(well_mixed_from("species = [" + species + "]\n[kinetics]\n" +
                                   kinetics + "[initial]\n" + initial));
}

} // namespace testing
} // namespace warren
