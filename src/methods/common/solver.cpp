#include "methods/common/solver.hpp"

#include "symbolic/limits.hpp"

namespace warren {

std::vector<double> observe(Solver &solver, const Problem &problem) {
  std::vector<double> values;
  for (const Observable &observable : problem.model.observables) {
    bool has_integrals = false;
    const Expr outside = rewrite(
        with_limits(observable.expression, problem.model.parameter_values()),
        [&](Expr node) -> std::optional<Expr> {
          if (node.op() != Op::total && node.op() != Op::mean)
            return std::nullopt;
          has_integrals = true;
          const double total = solver.integrate(node.operand(0));
          return node.op() == Op::mean ? total / problem.domain.measure()
                                       : total;
        });
    const auto value_of = [&](Symbol symbol) {
      return symbol.kind == Symbol::Kind::time
                 ? solver.time()
                 : problem.model.parameters.at(symbol.index).value;
    };
    values.push_back(has_integrals ? evaluate(outside, value_of)
                                   : solver.integrate(outside));
  }
  return values;
}

} // namespace warren
