#include "methods/well_mixed/ode_schemes.hpp"

#include <algorithm>
#include <cmath>

namespace warren {
namespace {

// Dormand and Prince's tableau. Its last row is the solution of order 5, and
// the weights give the difference from that of order 4.
// clang-format off
constexpr std::array<double, 7> dormand_times{0, 1./5, 3./10, 4./5, 8./9, 1, 1};
constexpr std::array<std::array<double, 6>, 7> dormand_rows{{
    {},
    {1./5},
    {3./40, 9./40},
    {44./45, -56./15, 32./9},
    {19372./6561, -25360./2187, 64448./6561, -212./729},
    {9017./3168, -355./33, 46732./5247, 49./176, -5103./18656},
    {35./384, 0, 500./1113, 125./192, -2187./6784, 11./84}}};
constexpr std::array<double, 7> dormand_error_weights{
    71./57600, 0, -71./16695, 71./1920, -17253./339200, 22./525, -1./40};

constexpr double root_6 = 2.449489742783178098;
constexpr std::array<double, 3> radau_times{(4 - root_6)/10, (4 + root_6)/10, 1};
constexpr std::array<std::array<double, 3>, 3> radau_rows{{
    {(88 - 7*root_6)/360, (296 - 169*root_6)/1800, (-2 + 3*root_6)/225},
    {(296 + 169*root_6)/1800, (88 + 7*root_6)/360, (-2 - 3*root_6)/225},
    {(16 - root_6)/36, (16 + root_6)/36, 1./9}}};
// clang-format on

constexpr int most_newton_iterations = 10;

double time_within(double from, double to, double share) {
  return share == 1 ? to : from + share * (to - from);
}

} // namespace

/// The equations of one Radau step, U_i = u + h sum_j a_ij f(U_j), with the
/// three stages one after another in each list.
struct OdeSchemes::Collocation {
  double from;
  double to;
  const std::vector<double> &u;
  std::vector<double> stages;
  std::vector<double> residual;
  /// By unknown. The linear system is solved in these units, so that round-off
  /// in a large species does not swamp a small one. Zero leaves one out.
  std::vector<double> scales;
  Matrix newton_inverse;
};

OdeSchemes::OdeSchemes(const OdeSystem &system, double tolerance)
    : system_(system), tolerance_(tolerance),
      n_(static_cast<int>(system.names.size())), admissible_(n_),
      previous_stage_(n_) {
  slopes_.fill(std::vector<double>(n_));
}

std::span<const double> OdeSchemes::admissible(std::span<const double> u) {
  for (int s = 0; s < n_; ++s)
    admissible_[s] = u[s] < 0 && system_.non_negative[s] ? 0 : u[s];
  return admissible_;
}

void OdeSchemes::rates(double time, std::span<const double> u,
                       std::span<double> result) {
  system_.rates(time, admissible(u), result);
}

void OdeSchemes::explicit_step(double from, double to,
                               const std::vector<double> &u,
                               const std::vector<double> &sizes,
                               TrialStep &trial) {
  const double h = to - from;
  for (int i = 0; i < 7; ++i) {
    previous_stage_.swap(trial.state);
    for (int s = 0; s < n_; ++s) {
      double slope = 0;
      for (int j = 0; j < i; ++j)
        slope += dormand_rows[i][j] * slopes_[j][s];
      trial.state[s] = u[s] + h * slope;
    }
    rates(time_within(from, to, dormand_times[i]), trial.state, slopes_[i]);
  }

  // The last two stages are at one time, so they give a difference quotient.
  double rise = 0;
  double run = 0;
  for (int s = 0; s < n_; ++s) {
    double error = 0;
    for (int j = 0; j < 7; ++j)
      error += dormand_error_weights[j] * slopes_[j][s];
    trial.errors[s] = std::abs(h * error);
    const double size = std::max({sizes[s], std::abs(trial.state[s]), 1e-280});
    rise = std::max(rise, std::abs(slopes_[6][s] - slopes_[5][s]) / size);
    run = std::max(run, std::abs(trial.state[s] - previous_stage_[s]) / size);
  }
  trial.stiffness = run > 0 ? h * rise / run : 0;
}

Matrix OdeSchemes::jacobian(double time, std::span<const double> u,
                            const std::vector<double> &scales) {
  Matrix result(n_, n_);
  if (system_.jacobian) {
    system_.jacobian(time, admissible(u), result.values);
    return result;
  }
  const std::span<const double> centre = admissible(u);
  std::vector<double> moved(centre.begin(), centre.end());
  rates(time, moved, slopes_[0]);
  for (int q = 0; q < n_; ++q) {
    const double old = moved[q];
    moved[q] += 1e-8 * scales[q];
    rates(time, moved, slopes_[1]);
    for (int s = 0; s < n_ && moved[q] != old; ++s)
      result(s, q) = (slopes_[1][s] - slopes_[0][s]) / (moved[q] - old);
    moved[q] = old;
  }
  return result;
}

void OdeSchemes::update_residual(Collocation &c) {
  for (int j = 0; j < 3; ++j)
    rates(time_within(c.from, c.to, radau_times[j]),
          std::span(c.stages).subspan(j * n_, n_), slopes_[j]);
  for (int i = 0; i < 3; ++i)
    for (int s = 0; s < n_; ++s) {
      double slope = 0;
      for (int j = 0; j < 3; ++j)
        slope += radau_rows[i][j] * slopes_[j][s];
      c.residual[i * n_ + s] =
          c.u[s] - c.stages[i * n_ + s] + (c.to - c.from) * slope;
    }
}

void OdeSchemes::update_newton_matrix(Collocation &c) {
  const Matrix slopes = jacobian(time_within(c.from, c.to, radau_times[1]),
                                 std::span(c.stages).subspan(n_, n_), c.scales);
  Matrix newton(3 * n_, 3 * n_);
  fastest_rate_ = 0;
  for (int s = 0; s < n_; ++s)
    for (int q = 0; q < n_; ++q) {
      if (c.scales[s] == 0 || c.scales[q] == 0)
        continue;
      const double slope = slopes(s, q) * c.scales[q] / c.scales[s];
      fastest_rate_ = std::max(fastest_rate_, std::abs(slope));
      for (int k = 0; k < 9; ++k)
        newton(k / 3 * n_ + s, k % 3 * n_ + q) =
            -(c.to - c.from) * radau_rows[k / 3][k % 3] * slope;
    }
  for (int k = 0; k < 3 * n_; ++k)
    newton(k, k) += 1;
  c.newton_inverse = inverse(newton);
}

std::vector<double> OdeSchemes::radau(double from, double to,
                                      const std::vector<double> &u,
                                      const std::vector<double> &sizes) {
  Collocation c{from, to, u, {}, std::vector<double>(3 * u.size()), sizes, {}};
  for (int i = 0; i < 3; ++i)
    c.stages.insert(c.stages.end(), u.begin(), u.end());

  for (int iteration = 0; iteration < most_newton_iterations; ++iteration) {
    update_residual(c);
    bool is_stale = iteration % 4 == 0;
    for (int k = 3 * n_ - 1; k >= 0; --k)
      if (c.scales[k % n_] == 0 && c.residual[k] != 0) {
        c.scales[k % n_] = std::abs(c.residual[k]);
        is_stale = true;
      }
    if (is_stale)
      update_newton_matrix(c);
    for (int k = 0; k < 3 * n_; ++k)
      c.residual[k] /= c.scales[k % n_] == 0 ? 1 : c.scales[k % n_];

    const std::vector<double> change = c.newton_inverse * c.residual;
    bool settled = true;
    for (int k = 0; k < 3 * n_; ++k) {
      const double step = change[k] * c.scales[k % n_];
      c.stages[k] += step;
      const double size =
          std::max({sizes[k % n_], std::abs(c.stages[k]), 1e-280});
      settled =
          settled && std::abs(step) <= std::max(0.1 * tolerance_, 1e-14) * size;
    }
    if (settled)
      return {c.stages.end() - n_, c.stages.end()};
  }
  return std::vector<double>(u.size(), NAN);
}

void OdeSchemes::implicit_step(double from, double to,
                               const std::vector<double> &u,
                               const std::vector<double> &sizes,
                               TrialStep &trial) {
  const std::vector<double> whole = radau(from, to, u, sizes);
  trial.state = whole;
  if (!std::isnan(whole[0])) {
    const double middle = time_within(from, to, 0.5);
    trial.state = radau(middle, to, radau(from, middle, u, sizes), sizes);
  }
  // The halves are 31 times closer than this where order 5 holds. On a stiff
  // problem the order can fall to 3, and the factor to 7.
  for (int s = 0; s < n_; ++s)
    trial.errors[s] = std::abs(trial.state[s] - whole[s]) / 7;
  trial.stiffness = (to - from) * fastest_rate_;
}

} // namespace warren
