#pragma once

#include <memory>
#include <stdexcept>

#include "methods/common/timeline.hpp"
#include "methods/well_mixed/well_mixed.hpp"
#include "studies/verification/validation.hpp"

namespace warren::validation {

/// Thrown, with the reason, by a limit that does not apply.
class NotApplicable : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// The user's problem, and the solver to try on it.
struct Subject {
  const Problem &problem;
  const SolverUnderTest &solver;
  Warnings &warnings;
  Progress &progress;

  [[nodiscard]] double span() const { return problem.end - problem.start; }
  /// With the fields frozen at their means.
  [[nodiscard]] WellMixed mixed() const;
};

/// One run of the solver on a variant of the model, with closed boundaries.
class Trial {
public:
  /// The domain must outlive it.
  Trial(const Subject &subject, Model model, const Domain &domain, double end,
        double tolerance, bool may_be_stiff = false);
  Trial(const Trial &) = delete;
  Trial &operator=(const Trial &) = delete;

  Solver &solver() { return *solver_; }
  Solver &advance(double time, const std::function<bool()> &carry_on = {});

private:
  Progress &progress_;
  std::string phase_;
  Model model_;
  Landscape landscape_;
  Problem problem_;
  Timeline timeline_;
  std::unique_ptr<Solver> solver_;
};

/// A stretch of a well-mixed trajectory, accurate enough to be the reference.
struct Reference {
  std::vector<double> times; ///< After the start; the last is the horizon.
  std::vector<std::vector<double>> states;
  std::vector<double> peaks; ///< Each species' largest magnitude.
};

/// The times of the steps of a rough integration, over as long as it is fair to
/// ask a solver to follow: until `end`, until it has taken `most_steps`, or
/// until errors have been magnified some tens of times, by chaos or on the way
/// to a blow-up. Throws NotApplicable if the ODE cannot start.
std::vector<double> fair_times(const WellMixed &well_mixed, double end,
                               int most_steps);

/// At up to `count` of the times, evenly by number and with the last.
Reference follow(const WellMixed &well_mixed, const std::vector<double> &times,
                 std::size_t count);

/// The larger of `worst` and |difference|/size. No number is the worst of all.
double worse_of(double worst, double difference, double size);

/// Throws NotApplicable if every size is zero, since no solver could then fail.
void require_animals(const std::vector<double> &sizes);

/// From 0 to 1 across the domain, along an axis.
Expr share_across(const Domain &domain, int axis);

// Each fills in the error and the detail of the check that it is given.
void check_no_transport(const Subject &subject, LimitCheck &check);
void check_uniform_state(const Subject &subject, LimitCheck &check);
void check_strong_mixing(const Subject &subject, LimitCheck &check);
void check_small_wave(const Subject &subject, const WellMixed &well_mixed,
                      const std::vector<double> &equilibrium,
                      LimitCheck &check);
void check_no_kinetics(const Subject &subject, LimitCheck &check);

} // namespace warren::validation
