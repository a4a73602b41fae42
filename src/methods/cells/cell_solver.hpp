#pragma once

#include <cstdint>
#include <memory>

#include "methods/common/solver.hpp"

namespace warren {

enum class KernelChoice : std::uint8_t { compiled_if_possible, interpreted };

/// The cell model,
///
///   m_i du_i/dt = m_i f(u_i) + sum_j tau_ij G(q_i, q_j),
///
/// where G = -G mirrored is the flow along a link from jumps and [diffusion].
std::unique_ptr<Solver>
make_cell_solver(const Problem &problem, Warnings &warnings,
                 KernelChoice kernel = KernelChoice::compiled_if_possible);

} // namespace warren
