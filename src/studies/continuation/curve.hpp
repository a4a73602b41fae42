#pragma once

#include <optional>

#include "studies/continuation/problem.hpp"

namespace warren::continuation {

// Curves of equilibria f(u, p) = 0 are followed in the coordinates
// (log u_1, ..., log u_n, p/unit), in which an absent species does not move.
// So units do not matter, and a curve cannot slip onto a face: it nears the
// face for ever, while p settles on the branch point. A species that may go
// negative has asinh(u/typical) in place of log u.
//
// Where the state changes little against its own size, as in a narrow range or
// far from zero, crossing branches would look parallel and a step could slip
// from one to the other. So steps are measured with the state magnified.

struct Node {
  Vector state;
  double value = 0;
  Vector tangent; ///< Of length 1.
  /// The change in the state's coordinates that counts as a unit step; at
  /// most 1.
  double scale = 1;
  double noise = 0; ///< What round-off leaves open in the coordinates.
};

using Curve = std::vector<Node>;

Vector displacement(const Problem &problem, const Node &from, const Node &to);
Node moved(const Problem &problem, Node node, double length,
           const Vector &direction);
/// The largest change in a coordinate, with the state magnified as at `from`.
double distance(const Problem &problem, const Node &from, const Node &to);
/// Of the angle between the tangents, likewise.
double cosine_between(const Node &from, const Node &to);

/// The direction in which only p rises.
Vector along_parameter(const Problem &problem);

/// Newton's method, within the plane through the guess that has this normal.
/// The tangent points to the normal's side.
std::optional<Node> correct(const Problem &problem, Node guess,
                            const Vector &normal, int most_iterations = 16);

/// The point of the curve that lies this share of the way between two near
/// ones.
std::optional<Node> between(const Problem &problem, const Node &a,
                            const Node &b, double share);

bool passes_through(const Problem &problem, const Curve &curve,
                    const Node &node);

struct FollowedCurve {
  Curve nodes;
  Vector lost_at; ///< Values at which it could be followed no further.
};

/// Pseudo-arclength continuation both ways from the seed, until the curve
/// leaves the range, meets a face, runs off to infinity or closes. It is cut
/// short if the problem's progress is cancelled.
FollowedCurve follow_curve(const Problem &problem, const Node &seed);

} // namespace warren::continuation
