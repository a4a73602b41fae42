#include "model/kinks.hpp"

#include <algorithm>
#include <cmath>

#include "base/random.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/expansion.hpp"

namespace warren {
namespace {

/// Whether a and b are equal whenever the two cells are alike.
bool is_tied(Expr a, Expr b, const Model &model) {
  return (a.uses_primed() || b.uses_primed()) &&
         expand_fully(unprime(model.with_parameter_values(a - b))).empty();
}

bool is_tied_comparison(Expr node, const Model &model) {
  return node.op() >= Op::less && node.op() <= Op::greater_equal &&
         is_tied(node.operand(0), node.operand(1), model);
}

/// The net flow over a step of this size, less the flow that the derivatives of
/// `smooth` give, for each unit of the step. The key picks a state and a
/// direction. Zero if that is no more than round-off.
double flow_missed(Expr w, Expr smooth, double step, std::uint64_t key,
                   const Model &model) {
  const auto draw = [&](Symbol q, int which) {
    return uniform_draw(mix(mix(key, static_cast<int>(q.kind)), q.index),
                        which);
  };
  // Three keys in four reach conditions such as t > 2 or H > 100.
  const auto size = [&](Symbol q) {
    return key % 4 == 0 ? 1 : std::pow(1e4, draw(q, 2));
  };
  const auto value = [&](Expr e, double here, double there) {
    return evaluate(e, [&](Symbol q) {
      if (q.kind == Symbol::Kind::parameter)
        return model.parameters[q.index].value;
      const double shift = q.is_local() ? (q.primed ? there : here) : 0;
      return size(q) * (draw(q, 0) + shift * (draw(q, 1) - 0.5));
    });
  };
  double slope = 0;
  for (const Symbol q : symbols_of(smooth))
    if (q.is_local())
      slope += (q.primed ? 1 : -1) * size(q) * (draw(q, 1) - 0.5) *
               value(derivative(smooth, q), 0, 0);
  const double out = value(w, 0, step);
  const double missed = std::abs((out - value(w, step, 0)) / step - slope);
  if (!std::isfinite(out) || missed < 1e-5 * (std::abs(out) + std::abs(slope)))
    return 0;
  return missed;
}

} // namespace

Expr with_kinks_averaged(Expr rate, const Model &model) {
  return rewrite(rate, [&](Expr node) -> std::optional<Expr> {
    if (!node.uses_primed())
      return node;
    const Op op = node.op();
    const auto mean = [&](int i, int j) {
      return 0.5 * (with_kinks_averaged(node.operand(i), model) +
                    with_kinks_averaged(node.operand(j), model));
    };
    if ((op == Op::min || op == Op::max) &&
        is_tied(node.operand(0), node.operand(1), model))
      return mean(0, 1);
    // The tie may be one of several conditions, and goes each way half the
    // time.
    if (op == Op::choose)
      for (const Expr part : nodes_of(node.operand(0)))
        if (is_tied_comparison(part, model)) {
          const auto going = [&](double way) {
            const Expr condition = rewrite(node.operand(0), [&](Expr e) {
              return e == part ? std::optional<Expr>(way) : std::nullopt;
            });
            return with_kinks_averaged(
                choose(condition, node.operand(1), node.operand(2)), model);
          };
          return 0.5 * (going(1) + going(0));
        }
    if (op == Op::abs && is_tied(node.operand(0), 0.0, model))
      return 0.0;
    return is_tied_comparison(node, model) ? std::optional<Expr>(0.5)
                                           : std::nullopt;
  });
}

bool has_continuum_limit(const Mechanism &jump, const Model &model) {
  constexpr std::uint64_t n_trials = 128;
  if (!jump.forward.rate.uses_primed())
    return true;
  for (Act act : jump.acts()) {
    const Expr w = act.propensity();
    act.rate = with_kinks_averaged(act.rate, model);
    // What is missed must shrink with the step.
    for (std::uint64_t key = 0; key < n_trials; ++key) {
      const double coarse = flow_missed(w, act.propensity(), 1e-6, key, model);
      const double fine = flow_missed(w, act.propensity(), 1e-8, key, model);
      if (coarse != 0 && !(fine < coarse / 2))
        return false;
    }
  }
  return true;
}

} // namespace warren
