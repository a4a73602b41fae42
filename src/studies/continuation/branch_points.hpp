#pragma once

#include "studies/continuation/curve.hpp"
#include "studies/continuation/diagram.hpp"

namespace warren::continuation {

struct SurveyedCurve {
  Branch branch; ///< With a member at each point, so that stability is exact.
  std::vector<BifurcationPoint> points;
  /// Where stability changes at a kink of the kinetics, with no bifurcation.
  Vector kinks;
};

/// The stability along a curve, and its bifurcations.
SurveyedCurve survey_curve(const Problem &problem, const Curve &curve);

/// The parts of a branch that lie within the range, ending exactly at its ends.
std::vector<Branch> parts_in_range(const Problem &problem,
                                   const Branch &branch);

bool is_same_point(const Problem &problem, const BifurcationPoint &a,
                   const BifurcationPoint &b);

} // namespace warren::continuation
