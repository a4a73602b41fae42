#include "studies/continuation/curve.hpp"

#include <algorithm>

namespace warren::continuation {
namespace {

constexpr double usual_step = 0.08;
constexpr double upright_step = 0.25; ///< Where p hardly changes.
constexpr double kink_step = 1e-7;    ///< Below this, a corner is accepted.
constexpr std::size_t most_nodes = 20'000;

/// The state is magnified until a curve rises by at least 1 in this many.
constexpr double flattest = 4;
constexpr double least_scale = 1e-7;
constexpr double scale_over_noise = 1e4;

/// The equations, each scaled by its largest derivative, above the plane's own.
struct NewtonSystem {
  Matrix jacobian;
  Vector residuals;
  Vector row_sizes;
};

NewtonSystem newton_system(const Problem &problem, const Node &node,
                           double unit, const Vector &normal) {
  const int n = problem.n_species();
  const Linearisation local = problem.linearise(node.state, node.value);
  NewtonSystem system{Matrix::Zero(n + 1, n + 1), Vector(n + 1), Vector(n)};
  const Group active = problem.active_in(node.state);
  const Vector sizes = problem.sizes(node.state);
  for (int s = 0; s < n; ++s) {
    Vector row(n + 1);
    for (const int q : active)
      row[q] = local.jacobian(s, q) * sizes[q];
    row[n] = local.f_p[s] * unit;
    const double size = system.row_sizes[s] = largest(row);
    if (size == 0 && local.f[s] == 0)
      continue;
    system.residuals[s] = local.f[s] / size;
    for (int q = 0; q <= n; ++q)
      system.jacobian(s, q) = row[q] / size;
  }
  const double size = largest(normal);
  for (const int q : active)
    system.jacobian(n, q) = normal[q] / size;
  system.jacobian(n, n) = normal[n] / size;
  return system;
}

/// How far round-off in f can move the solution: |A^-1| times that round-off.
double noise_in(const Problem &problem, const Node &node,
                const NewtonSystem &system, const Matrix &inverse) {
  const Vector errors = problem.round_off(node.state, node.value);
  Vector shifts(inverse.rows());
  for (int i = 0; i < inverse.rows(); ++i)
    for (int s = 0; s < problem.n_species(); ++s)
      if (system.row_sizes[s] > 0)
        shifts[i] += std::abs(inverse(i, s)) * errors[s] / system.row_sizes[s];
  return largest(shifts);
}

void move_state(const Problem &problem, Vector &state, double length,
                const Vector &direction) {
  for (std::size_t s = 0; s < state.size(); ++s) {
    const double change = length * direction[s];
    if (!problem.signed_species()[s]) {
      state[s] *= std::exp(change);
      continue;
    }
    // c sinh(asinh(u/c) + change), without the round trip's loss of digits.
    const double c = problem.typical[s];
    state[s] = state[s] * std::cosh(change) +
               std::hypot(state[s], c) * std::sinh(change);
    if (std::abs(state[s]) < 1e-17 * c)
      state[s] = 0;
  }
}

Vector of_length_one(const Vector &a) {
  return times(1 / std::sqrt(dot(a, a)), a);
}

/// A change in the coordinates, with its part in the state divided by `scale`.
Vector magnified(Vector change, double scale) {
  for (std::size_t s = 0; s + 1 < change.size(); ++s)
    change[s] /= scale;
  return change;
}

/// Of the plane that is square to a direction once the state is magnified.
Vector normal_to(const Vector &direction, double scale) {
  return magnified(direction, scale * scale);
}

/// |d state/dp| along the curve, in its coordinates.
double steepness(const Node &node) {
  return largest(std::span(node.tangent).first(node.state.size())) /
         std::abs(node.tangent.back());
}

/// A branch whose state does not change beyond round-off needs no magnifying.
double usable_scale(const Node &node, double wanted) {
  if (steepness(node) < std::max(1e-10, 100 * node.noise))
    return 1;
  return std::min(
      1.0, std::max({wanted, least_scale, scale_over_noise * node.noise}));
}

/// The scale shrinks where the curve is flat, and grows only by as much as the
/// state has changed, so that a turn at the end of a flat part stays gentle.
double next_scale(const Problem &problem, const Node &from, const Node &to) {
  const Vector change = displacement(problem, from, to);
  const double most =
      from.scale + largest(std::span(change).first(from.state.size()));
  const double least = from.scale * std::exp(-2 * std::abs(change.back()));
  return usable_scale(to, std::clamp(flattest * steepness(to), least, most));
}

bool lies_between(const Problem &problem, const Node &a, const Node &b,
                  const Node &node) {
  const double reach = std::abs(b.value - a.value) + problem.unit(a.value) / 10;
  if (std::abs(node.value - a.value) > reach)
    return false;
  const Vector chord = magnified(displacement(problem, a, b), a.scale);
  const Vector offset = magnified(displacement(problem, a, node), a.scale);
  const double share = dot(offset, chord) / dot(chord, chord);
  if (!(share > -0.05 && share < 1.05) ||
      largest(plus(offset, -share, chord)) >
          0.2 * largest(chord) + 1e-6 + node.noise / a.scale)
    return false;
  const auto own = between(problem, a, b, share);
  if (!own)
    return false;
  // The unit of p varies, so the two may lie a little apart along the curve.
  const Vector miss = magnified(displacement(problem, *own, node), a.scale);
  const Vector along = of_length_one(magnified(own->tangent, a.scale));
  return largest(plus(miss, -dot(miss, along), along)) <
         1e-6 + 10 * (node.noise + own->noise) / a.scale;
}

/// One step along the tangent, or a shorter one to exactly the range's end.
std::optional<Node> step_from(const Problem &problem, const Node &from,
                              double length) {
  const Vector along = magnified(from.tangent, from.scale);
  const Vector direction =
      times(1 / std::sqrt(dot(along, along)), from.tangent);
  Node guess = moved(problem, from, length, direction);
  const double end =
      std::clamp(guess.value, problem.outer_low(), problem.outer_high());
  Vector normal = normal_to(direction, from.scale);
  if (end != guess.value) {
    length *= (end - from.value) / (guess.value - from.value);
    guess = moved(problem, from, length, direction);
    guess.value = end;
    normal = times(normal.back() > 0 ? 1 : -1, along_parameter(problem));
  }
  auto next = correct(problem, guess, normal);
  if (!next || next->value < problem.outer_low() ||
      next->value > problem.outer_high())
    return std::nullopt;
  const double miss = distance(problem, guess, *next);
  const bool is_smooth =
      miss < 0.1 * length + 1e-9 && cosine_between(from, *next) > 0.99;
  next->scale = next_scale(problem, from, *next);
  return is_smooth || (length < kink_step && miss < 100 * kink_step)
             ? next
             : std::nullopt;
}

enum class Stop : std::uint8_t { ended, closed, lost };

Stop extend(const Problem &problem, Curve &curve) {
  double length = usual_step / 8;
  double settling = 0; // For how long p has been coming to rest.
  while (curve.size() < most_nodes && !problem.progress.cancelled()) {
    const Node &last = curve.back();
    const double rise = last.tangent.back();
    if (last.value == (rise > 0 ? problem.outer_high() : problem.outer_low()))
      return Stop::ended;
    auto next = step_from(problem, last, length);
    const double slowing = next ? next->tangent.back() / rise : 0;
    const bool slows = slowing > 0 && slowing < 1;
    // Once p has settled, any turn is round-off, as in 1 - exp(-u) for tiny u.
    if (settling > 1 && (!slows || std::abs(rise) < 3e-10))
      return Stop::ended;
    if (!next) {
      length /= 2;
      if (length < 1e-11)
        return std::abs(rise) < 1e-4 ? Stop::ended : Stop::lost;
      continue;
    }
    if (curve.size() > 8 && dot(next->tangent, curve[0].tangent) > 0 &&
        lies_between(problem, last, *next, curve[0])) {
      curve.push_back(curve[0]);
      return Stop::closed;
    }
    curve.push_back(std::move(*next));
    const bool settles = std::abs(rise) < (slows ? 2e-5 : 1e-9);
    settling = settles ? settling + length : 0;
    const auto is_extreme = [](double u) {
      return u != 0 && (std::abs(u) < 1e-140 || std::abs(u) > 1e140);
    };
    if (std::ranges::any_of(curve.back().state, is_extreme))
      return Stop::ended;
    length = std::min(1.5 * length,
                      std::abs(rise) < 0.01 ? upright_step : usual_step);
  }
  return Stop::lost;
}

void turn_round(Curve &curve) {
  std::ranges::reverse(curve);
  for (Node &node : curve)
    node.tangent = times(-1, node.tangent);
}

} // namespace

Vector displacement(const Problem &problem, const Node &from, const Node &to) {
  Vector change(from.state.size() + 1);
  for (std::size_t s = 0; s < from.state.size(); ++s)
    if (const double c = problem.typical[s]; problem.signed_species()[s])
      change[s] = std::asinh(to.state[s] / c) - std::asinh(from.state[s] / c);
    else if (from.state[s] != to.state[s])
      change[s] = std::log(to.state[s] / from.state[s]);
  change.back() = (to.value - from.value) / problem.unit(from.value);
  return change;
}

Node moved(const Problem &problem, Node node, double length,
           const Vector &direction) {
  move_state(problem, node.state, length, direction);
  node.value += length * direction.back() * problem.unit(node.value);
  return node;
}

double distance(const Problem &problem, const Node &from, const Node &to) {
  return largest(magnified(displacement(problem, from, to), from.scale));
}

double cosine_between(const Node &from, const Node &to) {
  return dot(of_length_one(magnified(from.tangent, from.scale)),
             of_length_one(magnified(to.tangent, from.scale)));
}

Vector along_parameter(const Problem &problem) {
  Vector direction(problem.n_species() + 1);
  direction.back() = 1;
  return direction;
}

std::optional<Node> correct(const Problem &problem, Node guess,
                            const Vector &normal, int most_iterations) {
  const int n = problem.n_species();
  const double unit = problem.unit(guess.value);
  const bool holds_value = largest(std::span(normal).first(n)) == 0;
  double last_size = HUGE_VAL;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const NewtonSystem system = newton_system(problem, guess, unit, normal);
    if (!system.jacobian.allFinite())
      break;
    // Least squares, since absent species leave empty rows and columns.
    const Matrix response = pseudo_inverse(system.jacobian);
    const Vector step = matvec(response, system.residuals);
    const double size = largest(step);
    if (!(size < 3))
      break;
    move_state(problem, guess.state, -1, step);
    guess.value -= holds_value ? 0 : step[n] * unit;

    // Newton's method also stagnates where there is nearly a root, but none.
    const bool stagnates = size < 1e-6 && size > 0.9 * last_size;
    if (size < 1e-11 || stagnates)
      guess.noise = noise_in(problem, guess, system, response);
    if (size < 1e-11 || (stagnates && size < 1e-10 + 10 * guess.noise)) {
      guess.tangent = of_length_one(matvec(response, along_parameter(problem)));
      if (largest(system.residuals) < 1e-5 && largest(guess.tangent) > 0)
        return guess;
      break;
    }
    last_size = size;
  }
  return std::nullopt;
}

std::optional<Node> between(const Problem &problem, const Node &a,
                            const Node &b, double share) {
  const Vector chord = displacement(problem, a, b);
  const Node guess = moved(problem, a, share, chord);
  auto node = correct(problem, guess, normal_to(chord, a.scale));
  if (node && distance(problem, guess, *node) >
                  0.3 * largest(magnified(chord, a.scale)) + 1e-9)
    return std::nullopt;
  return node;
}

bool passes_through(const Problem &problem, const Curve &curve,
                    const Node &node) {
  if (problem.active_in(curve[0].state) != problem.active_in(node.state))
    return false;
  for (std::size_t k = 0; k + 1 < curve.size(); ++k)
    if (lies_between(problem, curve[k], curve[k + 1], node))
      return true;
  return false;
}

FollowedCurve follow_curve(const Problem &problem, const Node &seed) {
  FollowedCurve result{{seed}, {}};
  // The seed may lie near a turn, where the curve is steeper than elsewhere.
  result.nodes[0].scale =
      usable_scale(seed, std::min(seed.scale, steepness(seed) / 2));
  for (int way = 0; way < 2; ++way) {
    turn_round(result.nodes);
    const Stop stop = extend(problem, result.nodes);
    if (stop == Stop::closed)
      break;
    if (stop == Stop::lost)
      result.lost_at.push_back(result.nodes.back().value);
  }
  return result;
}

} // namespace warren::continuation
