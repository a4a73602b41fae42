#pragma once

#include <numbers>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "methods/cells/cell_solver.hpp"
#include "simulation_from_text.hpp"

namespace warren::testing {

using std::numbers::pi;

/// A file on the cell model. Most tests interpret, which saves compiling;
/// others show that the two kernels agree.
class CellRun : public Simulation {
public:
  explicit CellRun(const std::string &toml,
                   std::unique_ptr<Domain> domain = nullptr,
                   KernelChoice kernel = KernelChoice::interpreted,
                   int threads = 1)
      : Simulation(
            [kernel](const Problem &problem, Warnings &warnings) {
              return make_cell_solver(problem, warnings, kernel);
            },
            toml, std::move(domain), threads) {}
};

inline constexpr KernelChoice compiled = KernelChoice::compiled_if_possible;

inline std::unique_ptr<Domain> line_of(int cells, double length = 1) {
  return make_domain(Box{1, {cells, 1, 1}, {length, 1, 1}});
}

} // namespace warren::testing
