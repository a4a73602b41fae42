#pragma once

#include <functional>

#include "studies/continuation/curve.hpp"

namespace warren::continuation {

/// The value of a test function, which has no sign if it is within the noise.
struct TestValue {
  double value = 0;
  double noise = 0;
};

/// Gives the same number of readings at every node.
using Tests = std::function<std::vector<TestValue>(const Node &)>;

struct Zero {
  std::size_t test = 0;
  std::size_t segment = 0; ///< It lies between this node and the next.
  Node node;
  Node positive_side;   ///< Just beside it.
  bool at_kink = false; ///< Whether the kinetics switch formula here.
  bool turns = false;   ///< Whether p turns back here.
  bool jumps = false;   ///< Whether the test seems to skip zero.
  double rate = 0;      ///< |d test/d arclength|
  double speed = 0;     ///< d test/dp
};

/// Where each test changes sign along the curve, to within `width`. Wherever a
/// test dips towards zero its least value is sought, so that two zeros within
/// one step are both found.
std::vector<Zero> find_zeros(const Problem &problem, const Curve &curve,
                             const Tests &tests, double width);

} // namespace warren::continuation
