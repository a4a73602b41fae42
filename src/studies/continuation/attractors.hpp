#pragma once

#include "studies/continuation/diagram.hpp"
#include "studies/continuation/problem.hpp"

namespace warren::continuation {

/// Cuts the range wherever the stable equilibria and cycles change in kind.
std::vector<ParameterInterval> intervals_of(const Problem &problem,
                                            const Diagram &diagram);

} // namespace warren::continuation
