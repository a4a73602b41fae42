#pragma once

#include <optional>

#include "studies/continuation/sweep.hpp"

namespace warren::continuation {

// Curves of equilibria f(u, p) = 0 are followed in the coordinates
// (log u_1, ..., log u_n, p/unit), in which an absent species does not move.
// So units do not matter, and a curve cannot slip onto a face: it nears the
// face for ever, while p settles on the branch point.

struct Node {
  Vector state;
  double value = 0;
  Vector tangent; ///< Of length 1.
};

using Curve = std::vector<Node>;

Vector displacement(const Sweep &sweep, const Node &from, const Node &to);
Node moved(const Sweep &sweep, Node node, double length,
           const Vector &direction);
double distance(const Sweep &sweep, const Node &from, const Node &to);

/// The direction in which only p rises.
Vector along_parameter(const Sweep &sweep);

/// Newton's method, within the plane through the guess that has this normal.
/// The tangent points to the normal's side.
std::optional<Node> correct(const Sweep &sweep, Node guess,
                            const Vector &normal);

/// The point of the curve that lies this share of the way between two near
/// ones.
std::optional<Node> between(const Sweep &sweep, const Node &a, const Node &b,
                            double share);

bool passes_through(const Sweep &sweep, const Curve &curve, const Node &node);

struct FollowedCurve {
  Curve nodes;
  Vector lost_at; ///< Values at which it could be followed no further.
};

/// Pseudo-arclength continuation both ways from the seed, until the curve
/// leaves the range, meets a face, runs off to infinity or closes.
FollowedCurve follow_curve(const Sweep &sweep, const Node &seed);

} // namespace warren::continuation
