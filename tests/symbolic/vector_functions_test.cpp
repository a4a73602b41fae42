#include <cmath>
#include <limits>

#include <gtest/gtest.h>

#include "base/random.hpp"
#include "symbolic/batch_function.hpp"

namespace warren {
namespace {

TEST(VectorFunctions, AgreeWithTheCLibraryToRoundOffAndAtItsEdges) {
  const Expr x = Symbol::species(0);
  const Expr y = Symbol::species(1);
  BatchFunction functions(std::vector{Expr::apply(Op::exp, {y}),
                                      Expr::apply(Op::log, {x}), pow(x, y)},
                          std::vector{x, y});
  Warnings warnings;
  functions.compile(warnings);
  ASSERT_TRUE(functions.is_compiled());

  std::vector<double> xs;
  std::vector<double> ys;
  const std::array edges{0.0,  -0.0,     1.0,       -1.0,        -2.0,  3.0,
                         0.75, 1.5,      1e-300,    1e300,       709.0, -700.0,
                         0.5,  HUGE_VAL, -HUGE_VAL, std::nan("")};
  for (const double a : edges)
    for (const double b : edges) {
      xs.push_back(a);
      ys.push_back(b);
    }
  auto draw = [draws = 0](double reach) mutable {
    return reach * (static_cast<double>(mix(7, draws++)) * 0x1p-63 - 1);
  };
  for (const double reach : {1e-6, 0.5, 5.0, 600.0})
    for (int k = 0; k < 800; ++k) {
      xs.push_back(std::exp(draw(reach)));
      ys.push_back(draw(k % 2 == 0 ? reach : 1));
    }

  std::vector results(3, std::vector<double>(xs.size()));
  functions.evaluate(
      std::vector<Program::Column>{{xs.data(), 1}, {ys.data(), 1}},
      std::vector{results[0].data(), results[1].data(), results[2].data()},
      xs.size());
  for (std::size_t k = 0; k < xs.size(); ++k) {
    const std::array exact{std::exp(ys[k]), std::log(xs[k]),
                           std::pow(xs[k], ys[k])};
    for (int f = 0; f < 3; ++f) {
      const double got = results[f][k];
      if (got == exact[f] || (std::isnan(got) && std::isnan(exact[f])))
        continue;
      // A power goes through a logarithm, whose round-off it magnifies.
      const double units =
          4 + (f == 2 ? 3 * std::abs(std::log(std::abs(exact[f]))) : 0);
      ASSERT_TRUE(std::isfinite(units) && std::isfinite(exact[f]))
          << f << " of " << xs[k] << ", " << ys[k] << " gave " << got;
      ASSERT_NEAR(got, exact[f],
                  units * std::numeric_limits<double>::epsilon() *
                          std::abs(exact[f]) +
                      1e-320)
          << f << " of " << xs[k] << ", " << ys[k];
    }
  }
}

} // namespace
} // namespace warren
