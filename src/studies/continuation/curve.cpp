#include "studies/continuation/curve.hpp"

#include <algorithm>

namespace warren::continuation {
namespace {

constexpr double usual_step = 0.08;
constexpr double upright_step = 0.25; ///< Where p hardly changes.
constexpr double kink_step = 1e-7;    ///< Below this, a corner is accepted.
constexpr std::size_t most_nodes = 20'000;

/// The equations, each scaled by its largest slope, above the plane's own.
struct NewtonSystem {
  Matrix slopes;
  Vector residuals;
};

NewtonSystem newton_system(const Sweep &sweep, const Node &node, double unit,
                           const Vector &normal) {
  const int n = sweep.n_species();
  const Linearisation local = sweep.linearise(node.state, node.value);
  NewtonSystem system{Matrix(n + 1, n + 1), Vector(n + 1)};
  const Group present = present_in(node.state);
  for (int s = 0; s < n; ++s) {
    Vector row(n + 1);
    for (const int q : present)
      row[q] = local.jacobian(s, q) * node.state[q];
    row[n] = local.f_p[s] * unit;
    const double size = largest(row);
    if (size == 0 && local.f[s] == 0)
      continue;
    system.residuals[s] = local.f[s] / size;
    for (int q = 0; q <= n; ++q)
      system.slopes(s, q) = row[q] / size;
  }
  for (const int q : present)
    system.slopes(n, q) = normal[q];
  system.slopes(n, n) = normal[n];
  return system;
}

Vector of_length_one(const Vector &a) {
  return times(1 / std::sqrt(dot(a, a)), a);
}

bool lies_between(const Sweep &sweep, const Node &a, const Node &b,
                  const Node &node) {
  const double reach = std::abs(b.value - a.value) + sweep.unit(a.value) / 10;
  if (std::abs(node.value - a.value) > reach)
    return false;
  const Vector chord = displacement(sweep, a, b);
  const Vector offset = displacement(sweep, a, node);
  const double share = dot(offset, chord) / dot(chord, chord);
  if (!(share > -0.05 && share < 1.05) ||
      largest(plus(offset, -share, chord)) > 0.2 * largest(chord) + 1e-6)
    return false;
  const auto own = between(sweep, a, b, share);
  if (!own)
    return false;
  // The unit of p varies, so the two may lie a little apart along the curve.
  const Vector miss = displacement(sweep, *own, node);
  return largest(plus(miss, -dot(miss, own->tangent), own->tangent)) < 1e-6;
}

/// One step along the tangent, or a shorter one to exactly the range's end.
std::optional<Node> step_from(const Sweep &sweep, const Node &from,
                              double length) {
  Node guess = moved(sweep, from, length, from.tangent);
  const double end = std::clamp(guess.value, sweep.low, sweep.high);
  Vector normal = from.tangent;
  if (end != guess.value) {
    length *= (end - from.value) / (guess.value - from.value);
    guess = moved(sweep, from, length, from.tangent);
    guess.value = end;
    normal = times(normal.back() > 0 ? 1 : -1, along_parameter(sweep));
  }
  auto next = correct(sweep, guess, normal);
  if (!next || next->value < sweep.low || next->value > sweep.high)
    return std::nullopt;
  const double miss = distance(sweep, guess, *next);
  const bool is_smooth =
      miss < 0.1 * length + 1e-9 && dot(next->tangent, from.tangent) > 0.99;
  return is_smooth || (length < kink_step && miss < 100 * kink_step)
             ? next
             : std::nullopt;
}

enum class Stop : std::uint8_t { ended, closed, lost };

Stop extend(const Sweep &sweep, Curve &curve) {
  double length = usual_step / 8;
  double settling = 0; // For how long p has been coming to rest.
  while (curve.size() < most_nodes) {
    const Node &last = curve.back();
    const double rise = last.tangent.back();
    if (last.value == (rise > 0 ? sweep.high : sweep.low))
      return Stop::ended;
    auto next = step_from(sweep, last, length);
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
        lies_between(sweep, last, *next, curve[0])) {
      curve.push_back(curve[0]);
      return Stop::closed;
    }
    curve.push_back(std::move(*next));
    const bool settles = std::abs(rise) < (slows ? 2e-5 : 1e-9);
    settling = settles ? settling + length : 0;
    const auto is_extreme = [](double u) {
      return u != 0 && (u < 1e-140 || u > 1e140);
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

Vector displacement(const Sweep &sweep, const Node &from, const Node &to) {
  Vector change(from.state.size() + 1);
  for (std::size_t s = 0; s < from.state.size(); ++s)
    if (from.state[s] != to.state[s])
      change[s] = std::log(to.state[s] / from.state[s]);
  change.back() = (to.value - from.value) / sweep.unit(from.value);
  return change;
}

Node moved(const Sweep &sweep, Node node, double length,
           const Vector &direction) {
  for (std::size_t s = 0; s < node.state.size(); ++s)
    node.state[s] *= std::exp(length * direction[s]);
  node.value += length * direction.back() * sweep.unit(node.value);
  return node;
}

double distance(const Sweep &sweep, const Node &from, const Node &to) {
  return largest(displacement(sweep, from, to));
}

Vector along_parameter(const Sweep &sweep) {
  Vector direction(sweep.n_species() + 1);
  direction.back() = 1;
  return direction;
}

std::optional<Node> correct(const Sweep &sweep, Node guess,
                            const Vector &normal) {
  const int n = sweep.n_species();
  const double unit = sweep.unit(guess.value);
  const bool holds_value = largest(std::span(normal).first(n)) == 0;
  double last_size = HUGE_VAL;
  for (int iteration = 0; iteration < 12; ++iteration) {
    const NewtonSystem system = newton_system(sweep, guess, unit, normal);
    if (!system.slopes.is_finite())
      break;
    // Least squares, since absent species leave empty rows and columns.
    const Matrix response = pseudo_inverse(system.slopes);
    const Vector step = response * system.residuals;
    const double size = largest(step);
    if (!(size < 3))
      break;
    for (int s = 0; s < n; ++s)
      guess.state[s] *= std::exp(-step[s]);
    guess.value -= holds_value ? 0 : step[n] * unit;

    const bool is_round_off = size < 1e-6 && size > last_size / 2;
    if (size < 1e-11 || is_round_off) {
      guess.tangent = of_length_one(response * along_parameter(sweep));
      if (largest(system.residuals) < 1e-5 && largest(guess.tangent) > 0)
        return guess;
      break;
    }
    last_size = size;
  }
  return std::nullopt;
}

std::optional<Node> between(const Sweep &sweep, const Node &a, const Node &b,
                            double share) {
  const Vector chord = displacement(sweep, a, b);
  const Node guess = moved(sweep, a, share, chord);
  auto node = correct(sweep, guess, of_length_one(chord));
  if (node && distance(sweep, guess, *node) > 0.3 * largest(chord) + 1e-9)
    return std::nullopt;
  return node;
}

bool passes_through(const Sweep &sweep, const Curve &curve, const Node &node) {
  if (present_in(curve[0].state) != present_in(node.state))
    return false;
  for (std::size_t k = 0; k + 1 < curve.size(); ++k)
    if (lies_between(sweep, curve[k], curve[k + 1], node))
      return true;
  return false;
}

FollowedCurve follow_curve(const Sweep &sweep, const Node &seed) {
  FollowedCurve result{{seed}, {}};
  for (int way = 0; way < 2; ++way) {
    turn_round(result.nodes);
    const Stop stop = extend(sweep, result.nodes);
    if (stop == Stop::closed)
      break;
    if (stop == Stop::lost)
      result.lost_at.push_back(result.nodes.back().value);
  }
  return result;
}

} // namespace warren::continuation
