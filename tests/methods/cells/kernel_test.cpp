#include <cstdlib>

#include "cell_run.hpp"
#include "territory/domain/sample_meshes.hpp"

namespace warren::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// Writes models whose rates are bounded, and which between them use every
/// operation and every kind of input.
class RandomModel {
public:
  explicit RandomModel(std::uint64_t seed) : seed_(seed) {}

  std::string text() {
    std::string toml =
        "species = ['A', 'B', 'C']\nparameters.k = 0.7\n"
        "fields = {wet = '0.5 + rand()', high = 'x > 0.4'}\n"
        "initial = {A = '1 + rand()', B = '1 + rand()', C = '1 + x'}\n";
    for (const char *species : {"A", "B", "C"})
      toml += fmt::format("kinetics.{} = 'sin({})'\n", species, term(3, false));
    toml += fmt::format("diffusion.A = {{A = '2 + sin({})', wet = '0.1*A'}}\n",
                        term(2, false));
    for (int k = 0; k < 2; ++k)
      toml +=
          fmt::format("[[mechanism]]\nrule = \"{}\"\nrate = \"2 + cos({})\"\n",
                      pick({"A -> A'", "A + B' -> A' + B", "2 B -> B + B'",
                            "B + wet' -> B' + wet'",
                            "A + B + C' <-> A' + B' + C'", "A + B -> C"}),
                      term(2, false));
    return toml +
           fmt::format(
               "[[mechanism]]\nrule = \"C -> C'\"\nrate = \"2 + cos({})\"\n",
               term(2, true));
  }

private:
  std::string pick(const std::vector<const char *> &choices) {
    return choices[mix(seed_, draws_++) % choices.size()];
  }

  std::string term(int depth, bool primes) {
    if (depth == 0) {
      std::string local = pick({"A", "B", "C", "A", "B", "wet", "high", "x"});
      return pick({"", "k*", "t + "}) + local + (primes ? pick({"", "'"}) : "");
    }
    const std::string form = pick({"{0} + {1}",
                                   "{0} - {1}",
                                   "{0}*{1}",
                                   "{0}/(2 + {1}^2)",
                                   "-{0}/k",
                                   "{0}^3",
                                   "(2 + abs({0}))^-2",
                                   "(1 + {0}^2)^k",
                                   "(1 + {0}^2)^0.5",
                                   "exp(-{0}^2)",
                                   "log(1 + {0}^2)",
                                   "log10(2 + {0}^2)",
                                   "sqrt(1 + {0}^2)",
                                   "min({0}, {1})",
                                   "max({0}, {1})",
                                   "tan(sin({0}))",
                                   "asin(sin({0})/2)",
                                   "acos(cos({0})/2)",
                                   "atan({0})",
                                   "atan2({0}, 3 + {1}^2)",
                                   "sinh(tanh({0}))",
                                   "cosh(erf({0}))",
                                   "floor(0.123 + {0})",
                                   "mod({0}, 0.789)",
                                   "if({0} < 1.234, {0}, {1})",
                                   "({0} >= 1.234) and ({1} <= 1.321)",
                                   "({0} > 1.234) or not ({1} != 0)",
                                   "{0} == 0"});
    const std::string a = "(" + term(depth - 1, primes) + ")";
    const std::string b = "(" + term(depth - 1, primes) + ")";
    return fmt::format(fmt::runtime(form), a, b);
  }

  std::uint64_t seed_;
  std::uint64_t draws_ = 0;
};

/// Lengths that fill no whole number of vectors, and more than one block.
std::unique_ptr<Domain> domain_number(int k) {
  switch (k % 5) {
  case 0:
    return make_domain(Box{1, {1031, 1, 1}, {103, 1, 1}, {}, {k % 2 == 0}});
  case 1:
    return make_domain(Box{2, {37, 31, 1}, {3, 2, 1}, {}, {k % 2 == 1, true}});
  case 2:
    return make_domain(
        Box{3, {3, 19, 21}, {1, 2, 3}, {}, {true, false, k % 2 == 0}});
  case 3:
    return make_domain(unit_mesh(3, Shape::tetrahedron, 8, 0.2));
  default:
    return make_domain(rough_square(34, 0.2));
  }
}

TEST(Kernels, CompiledAndInterpretedAgreeOnRandomModels) {
  for (int k = 0; k < 15; ++k) {
    const std::string toml = RandomModel(k).text();
    CellRun fast(toml, domain_number(k), compiled);
    CellRun slow(toml, domain_number(k));
    ASSERT_TRUE(fast.solver().effort().compiled) << fast.warnings.back();
    ASSERT_FALSE(slow.solver().effort().compiled);
    const CellValues before = fast.density();
    // One step, over which a rate of 1e-5 would show above round-off.
    fast.advance(1e-7);
    slow.advance(1e-7);
    EXPECT_NE(fast.density(), before);
    for (int s = 0; s < 3; ++s)
      EXPECT_THAT(
          fast.density(s),
          ::testing::Pointwise(::testing::DoubleNear(1e-13), slow.density(s)))
          << toml;
  }
}

TEST(Kernels, AFactorOfZeroSwitchesOffAQuotientByNothing) {
  CellRun run(R"toml(species = ['u', 'v']
parameters.a = 0
kinetics.u = '-u - a*u*u/v - if(t > 5, 1, 0)*u/v/v'
initial.u = 1e10
solver.tolerance = 1e-8
)toml",
              line_of(8), compiled);
  EXPECT_NEAR(run.advance(1).summary().max, 1e10 * std::exp(-1), 1e10 * 1e-7);
}

TEST(Kernels, FlowsKeepTheirValueWhenFactorsLeaveTheSumOverLinks) {
  const std::string start =
      "species = ['A', 'B']\nfields.wet = '0.5 + rand()'\n"
      "definitions.Z = '1 - (A + B)/(4*wet)'\n"
      "initial = {A = '1 + rand()', B = 'rand()'}\n"
      "kinetics = {A = '-A*B/(1 + B)', B = 'A/(1 + B)'}\n";
  const std::vector<std::pair<std::string, std::string>> mechanisms{
      {"A + Z' -> A' + Z", "0.5"},
      {"A + B + Z' -> A' + B' + Z", "1 + t"},
      {"A -> A'", "(1 + wet*B)/(2 + B')"},
      {"B -> B'", "-(A' - 3 - A)*exp(-B')/wet"},
      {"2 A + B' <-> A + B + A'", "wet'"}};
  for (int k = 0; k < std::ssize(mechanisms); ++k) {
    const std::string toml =
        start + fmt::format("[[mechanism]]\nrule = \"{}\"\nrate = \"{}\"\n",
                            mechanisms[k].first, mechanisms[k].second);
    CellRun fast(toml, domain_number(k), compiled);
    CellRun slow(toml, domain_number(k));
    fast.advance(1e-6);
    slow.advance(1e-6);
    for (int s = 0; s < 2; ++s)
      EXPECT_THAT(
          fast.density(s),
          ::testing::Pointwise(::testing::DoubleNear(1e-13), slow.density(s)))
          << toml;
  }
}

TEST(Kernels, AUniformStateStaysUniformToTheBitBesideAnOpenBoundary) {
  CellRun run("species = ['u', 'v']\ninitial = {u = 0.3, v = 0.7}\n"
              "kinetics = {u = 'u*(1 - u - v)', v = 'v*(u - 0.1)'}\n"
              "boundary.left.u = {flux = 'if(t > 9, 1, 0)'}\n"
              "[[mechanism]]\nrule = \"u + v' -> u' + v\"\nrate = 1\n",
              line_of(2001, 500), compiled);
  const CellValues u = run.advance(3).density();
  EXPECT_NE(u[0], 0.3);
  EXPECT_THAT(u, ::testing::Each(u[0]));
}

const std::string walkers = "species = ['u']\ndiffusion.u = 'd'\n"
                            "kinetics.u = 'u*(1 - u)'\ninitial.u = 'rand()'\n";

TEST(Kernels, ThreadsChangeNoBit) {
  const auto result = [](int threads) {
    CellRun run(walkers + "parameters.d = 1", line_of(30000, 3000), compiled,
                threads);
    return run.advance(1).density();
  };
  EXPECT_EQ(result(1), result(5));
}

/// Sets an environment variable for a while.
class Setting {
public:
  Setting(const char *name, const std::string &value) : name_(name) {
    if (const char *old = std::getenv(name))
      old_ = old;
    setenv(name, value.c_str(), 1);
  }
  ~Setting() { old_ ? setenv(name_, old_->c_str(), 1) : unsetenv(name_); }
  Setting(const Setting &) = delete;
  Setting &operator=(const Setting &) = delete;

private:
  const char *name_;
  std::optional<std::string> old_;
};

TEST(KernelCache, ServesOtherParametersAndMendsDamage) {
  const ScratchFolder cache;
  const Setting setting("WARREN_CACHE", cache.path());
  const auto compile = [&](double d) {
    CellRun run(walkers + fmt::format("parameters.d = {}", d), line_of(5),
                compiled);
    EXPECT_TRUE(run.advance(0.1).solver().effort().compiled);
    return std::vector<std::filesystem::path>(
        std::filesystem::directory_iterator(cache.path()), {});
  };
  const auto files = compile(1);
  ASSERT_EQ(files.size(), 1);
  const auto written = last_write_time(files[0]);
  EXPECT_EQ(compile(0.25), files);
  EXPECT_EQ(last_write_time(files[0]), written);

  const auto size = file_size(files[0]);
  resize_file(files[0], size / 2);
  EXPECT_EQ(compile(1), files);
  EXPECT_EQ(file_size(files[0]), size);
}

TEST(KernelCache, WithoutAWorkingCompilerTheModelIsInterpreted) {
  for (const char *compiler : {"no-such-compiler", "false", "true"}) {
    const Setting setting("WARREN_CXX", compiler);
    CellRun run(walkers + "parameters.d = 1", line_of(5), compiled);
    EXPECT_FALSE(run.advance(0.1).solver().effort().compiled);
    EXPECT_THAT(run.warnings, ElementsAre(HasSubstr("is interpreted")));
  }
}

} // namespace
} // namespace warren::testing
