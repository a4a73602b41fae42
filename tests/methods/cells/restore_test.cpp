#include "base/snapshot.hpp"
#include "cell_run.hpp"

namespace warren::testing {
namespace {

/// Saves a run before every `stride`th step. Each snapshot must then lead a new
/// solver to the same last bit, in as many steps. Returns the run's effort.
Effort expect_same_from_any_moment(const std::string &toml, int stride) {
  CellRun whole(toml);
  const double end = whole.problem().end;
  std::vector<Snapshot> snapshots;
  int step = 0;
  Timeline(whole.problem()).advance(whole.solver(), end, [&] {
    if (step++ % stride == 0) {
      whole.solver().save(snapshots.emplace_back());
      snapshots.back().end_loans();
    }
    return true;
  });
  EXPECT_EQ(CellRun(toml).advance(end).solver().densities(),
            whole.solver().densities())
      << "saving has changed the run";

  Effort expected = whole.solver().effort();
  double last_time = -1;
  int moments = 0;
  for (const Snapshot &snapshot : snapshots) {
    CellRun rest(toml);
    rest.solver().restore(snapshot);
    const double time = rest.solver().time();
    if (std::exchange(last_time, time) == time)
      continue;
    ++moments;
    Timeline timeline(rest.problem());
    timeline.pass_over(rest.problem().start, time, end);
    timeline.advance(rest.solver(), end);
    EXPECT_TRUE(rest.solver().densities() == whole.solver().densities())
        << "from time " << time;
    const Effort effort = rest.solver().effort();
    EXPECT_EQ(effort.steps, expected.steps) << "from time " << time;
    EXPECT_EQ(effort.evaluations, expected.evaluations);
    EXPECT_EQ(effort.linear_iterations, expected.linear_iterations);
  }
  EXPECT_GE(moments, 2) << "the run is too short to show anything";
  return expected;
}

const std::string seasons_and_culls = R"toml(species = ['R', 'F']
kinetics.R = 'R*(1 + 0.5*sin(3*t) - R) - R*F'
kinetics.F = 'R*F - if(mod(t, 1) < 0.3, 1, 0.2)*F'
diffusion = {R = 1, F = '0.1 + F'}
initial = {R = '0.5 + 0.5*rand()', F = 'x < 1'}
boundary.left.R = {value = '1 + 0.1*t'}
event = [{time = [0, 0.3, 1.7], set = {F = '0.5*F'}}]
time.end = 3
)toml";

TEST(Restore, ExplicitStepsGoOnAsIfNeverStopped) {
  expect_same_from_any_moment(seasons_and_culls + R"toml(
domain = {size = [4], cells = [40]}
solver.stepper = 'explicit'
)toml",
                              1);
}

TEST(Restore, ImplicitStepsGoOnAsIfNeverStopped) {
  expect_same_from_any_moment(seasons_and_culls + R"toml(
domain = {size = [4, 4], cells = [48, 44]}
solver = {stepper = 'implicit', tolerance = 1e-5}
)toml",
                              7);
}

TEST(Restore, MultigridGoesOnAsIfNeverStopped) {
  expect_same_from_any_moment(R"toml(species = ['u']
diffusion.u = 1
initial.u = '1 + (x < 0.3)*(y < 0.6)'
domain = {size = [1, 1], cells = [80, 80]}
event = [{time = 5, set = {u = 'u + cos(pi*x)'}}]
solver = {stepper = 'implicit', tolerance = 1e-6}
time.end = 10
)toml",
                              11);
}

TEST(Restore, TheRaceOfSteppersGoesOnAsIfNeverStopped) {
  const Effort effort = expect_same_from_any_moment(R"toml(
species = ['u', 'v', 'w']
kinetics = {u = '-v', v = 'u', w = 'if(t < 1, 1e8, 1)*(u - w)'}
initial = {u = 1, w = 1}
domain = {size = [1], cells = [2]}
time.end = 200
)toml",
                                                    9);
  EXPECT_GT(effort.linear_solves, 0);
  EXPECT_EQ(effort.stepper, "explicit");
}

} // namespace
} // namespace warren::testing
