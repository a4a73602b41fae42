#pragma once

#include <ostream>
#include <string>

#include "studies/continuation/diagram.hpp"

namespace warren {

/// What persists on an interval, in a sentence or two.
std::string interval_in_words(const Model &model,
                              const ParameterInterval &interval);

/// The report for people: the points, the cycles, and what persists where.
/// `mark` goes in the line of each verdict.
void print_diagram(std::ostream &out, const Model &model,
                   const std::string &parameter, const Diagram &diagram,
                   const char *mark);

} // namespace warren
