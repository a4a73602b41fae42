#include "solvers/implicit/linear_solver.hpp"

#include <algorithm>
#include <cmath>

#include <dlfcn.h>

#include "base/communicator.hpp"
#include "base/flush_underflow.hpp"
#include "base/ranks.hpp"
#include "base/snapshot.hpp"
#include "solvers/implicit/balance_totals.hpp"

namespace warren {

using petsc::check;

namespace {

constexpr double most_unknowns_always_direct = 600;
/// Iterations a digit, beyond which multigrid beats incomplete factors, and
/// beyond which a direct solve in the plane beats any iteration.
constexpr double effort_worth_multigrid = 6;
constexpr double effort_worth_direct = 20;
/// Of dF/du over shift M.
constexpr double stiffness_to_distrust = 50;
constexpr int most_matrices_on_trust = 8;
constexpr int iterations_worth_a_guess = 8;
/// Multigrid's error cannot be kept below densities thinner than this.
constexpr double thinnest_for_multigrid = 1e-9;

/// An iteration of sweeps costs a fraction of one by incomplete factors.
constexpr double swept_effort_worth_multigrid = 6;
constexpr double swept_effort_worth_factors = 30;
/// Beyond these, the single precision of sweeps could show.
constexpr double most_stiffness_for_sweeps = 1e5;
constexpr double least_reduction_for_sweeps = 2e-8;

/// ML draws from one stream for the whole process. Unless each hierarchy starts
/// it anew, a resumed run differs from an unbroken one.
void restart_multigrid_draws() {
  if (void *restart = dlsym(RTLD_DEFAULT, "ML_random_init"))
    reinterpret_cast<int (*)()>(restart)();
}

/// The steps would shrink until the preconditioner alone was nearly exact.
void refuse_unchecked_solves(KSP krylov) {
  KSPType iteration = nullptr;
  PC preconditioner = nullptr;
  PCType type = nullptr;
  check(KSPGetType(krylov, &iteration));
  check(KSPGetPC(krylov, &preconditioner));
  check(PCGetType(preconditioner, &type));
  const std::string name = type != nullptr ? type : PCNONE;
  const bool is_exact = name == PCLU || name == PCCHOLESKY || name == PCQR ||
                        name == PCSVD || name == PCREDUNDANT;
  if (std::string(iteration) == KSPPREONLY && !is_exact)
    throw InputError({}, "-ksp_type preonly applies the preconditioner '" +
                             name +
                             "' once, which does not solve the equations. "
                             "Give -pc_type lu, or leave -ksp_type out.");
}

} // namespace

LinearSolver::LinearSolver(const SemiDiscreteSystem &system,
                           const NodeLayout &layout, petsc::Options &options,
                           double tolerance)
    : system_(system), layout_(layout), options_(options),
      tolerance_(tolerance),
      reduction_(std::min(1e-3, 0.1 * std::pow(tolerance, 2.0 / 3))) {
  if (options.has("-pc_type"))
    choose(Method::users);
  else if (system.dimension() == 1 ||
           layout.all_unknowns <= most_unknowns_always_direct)
    choose(Method::direct);
  else
    choose(options.any_for_solves() ? Method::incomplete : Method::sweeps);
  may_sweep_ = method_ == Method::sweeps;
}

void LinearSolver::choose(Method method) {
  method_ = method;
  hierarchy_ = {};
  effort_ = trusted_stiffness_ = 0;
  guesses_pay_ = false;
  first_guess_.forget();
  if (method == Method::sweeps) {
    krylov_.fresh();
    matrix_.reset();
    sweeps_.emplace(layout_, system_.mass());
    return;
  }
  sweeps_.reset();
  options_.start();
  // Unlike Gauss-Seidel, these smooth fast kinetics and high degrees too.
  options_.suggest("-mg_levels_ksp_type", "richardson");
  options_.suggest("-mg_levels_ksp_max_it", "1");
  options_.suggest("-mg_levels_pc_type", "bjacobi");
  options_.suggest("-pc_ml_maxCoarseSize", "200");

  check(KSPCreate(ranks::communicator(), krylov_.fresh()));
  // Blocks are faster, but ML and many of the user's choices cannot read them.
  const bool in_blocks =
      layout_.n_species > 1 &&
      (method == Method::incomplete || method == Method::direct);
  matrix_.emplace(layout_, system_.mass(), in_blocks ? MATBAIJ : MATAIJ);
  check(MatCreateVecs(matrix_->matrix(), x_.fresh(), b_.fresh()));
  check(KSPSetOperators(krylov_, matrix_->matrix(), matrix_->matrix()));

  PC preconditioner = nullptr;
  check(KSPGetPC(krylov_, &preconditioner));
  check(KSPSetType(krylov_, method == Method::direct ? KSPPREONLY : KSPGMRES));
  if (method == Method::direct)
    configure_direct(preconditioner);
  else if (method == Method::multigrid)
    check(PCSetType(preconditioner, PCML));
  else if (method == Method::incomplete)
    check(PCSetType(preconditioner, ranks::count() > 1 ? PCBJACOBI : PCILU));
  if (ranks::count() > 1 && method == Method::users)
    options_.suggest("-pc_factor_mat_solver_type", MATSOLVERMUMPS);
  check(KSPSetTolerances(krylov_, PETSC_DEFAULT, 1e-140, PETSC_DEFAULT, 300));
  check(KSPSetFromOptions(krylov_));
  if (method != Method::direct)
    refuse_unchecked_solves(krylov_);
}

void LinearSolver::checkpoint(Snapshot &snapshot) {
  for (const auto &[name, method] : {std::pair{"direct", Method::direct},
                                     {"incomplete", Method::incomplete},
                                     {"multigrid", Method::multigrid}})
    if (snapshot.keep_whether(name, method_ == method) && method_ != method &&
        method_ != Method::users)
      choose(method);
  snapshot.keep("sweep_failures", sweep_failures_);
  snapshot.keep("matrices_of_rest", matrices_of_rest_);
  snapshot.keep("guesses_pay", guesses_pay_);
  snapshot.keep("escalated_at", escalated_at_);
  snapshot.keep("multigrid_has_failed", multigrid_has_failed_);
  snapshot.keep("trusted_stiffness", trusted_stiffness_);
  snapshot.keep("matrices_on_trust", matrices_on_trust_);
  snapshot.keep("effort", effort_);
  snapshot.keep("solves", solves_);
  snapshot.keep("iterations", iterations_);
}

void LinearSolver::configure_direct(PC preconditioner) const {
  const bool is_large = system_.dimension() > 1 && layout_.all_unknowns > 20000;
  // Sharing out a cheap factorisation costs more than repeating it on each
  // rank.
  const bool repeat = ranks::count() > 1 && !is_large;
  check(PCSetType(preconditioner, repeat ? PCREDUNDANT : PCLU));
  if (is_large)
    check(PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS));
  else if (system_.dimension() == 1 && !repeat)
    check(PCFactorSetMatOrderingType(preconditioner, MATORDERINGRCM));
}

void LinearSolver::set_matrix(const StageMatrix::Terms &terms,
                              std::span<const double> u) {
  terms_ = terms;
  u_ = u;
  thinnest_.reset();
  const bool steps_are_short_again =
      escalated_at_ > 0 && terms.shift > 4 * escalated_at_;
  if (steps_are_short_again || (method_ == Method::multigrid &&
                                thinnest_density() < thinnest_for_multigrid)) {
    escalated_at_ = 0;
    choose(Method::incomplete);
  } else if (const auto stronger = stronger_method()) {
    choose(*stronger);
  }
  matrices_of_rest_ = std::max(matrices_of_rest_ - 1, 0);
  if (method_ == Method::sweeps || method_ == Method::incomplete) {
    const Method simplest = sweeps_suit() ? Method::sweeps : Method::incomplete;
    if (simplest != method_)
      choose(simplest);
  }
  load_matrix();
}

bool LinearSolver::sweeps_suit() const {
  return may_sweep_ && matrices_of_rest_ == 0 &&
         reduction_ >= least_reduction_for_sweeps &&
         terms_.sums->fastest_rate() < most_stiffness_for_sweeps * terms_.shift;
}

/// Keeps a hierarchy for as long as it fits the matrix and works well.
void LinearSolver::load_matrix() {
  is_trusted_.reset();
  if (method_ == Method::sweeps) {
    if (!sweeps_->set_matrix(terms_))
      is_trusted_ = false;
    return;
  }
  const bool keep = method_ == Method::multigrid &&
                    terms_.shift < 3 * hierarchy_.shift &&
                    hierarchy_.shift < 3 * terms_.shift &&
                    std::ranges::equal(terms_.scales, hierarchy_.scales) &&
                    effort_ <= 1.5 * hierarchy_.first_effort + 0.3;
  if (keep)
    hierarchy_.is_fresh = false;
  else
    hierarchy_ = {terms_.shift, {terms_.scales.begin(), terms_.scales.end()}};
  if (!keep && (method_ == Method::multigrid || method_ == Method::users))
    restart_multigrid_draws();
  matrix_->fill(terms_, keep);
  first_guess_.note_new_matrix();
  if (method_ == Method::multigrid)
    check(KSPSetReusePreconditioner(krylov_, keep ? PETSC_TRUE : PETSC_FALSE));
}

/// A method that is worth a change, to judge by the last solve.
std::optional<LinearSolver::Method> LinearSolver::stronger_method() {
  if (method_ == Method::sweeps) {
    if (effort_ > swept_effort_worth_factors) {
      matrices_of_rest_ = 4 << std::clamp(2 * sweep_failures_++, 0, 20);
      return Method::incomplete;
    }
    if (effort_ <= swept_effort_worth_multigrid || multigrid_has_failed_ ||
        thinnest_density() < 10 * thinnest_for_multigrid)
      return {};
    escalated_at_ = terms_.shift;
    return Method::multigrid;
  }
  if (method_ == Method::direct || method_ == Method::users ||
      effort_ <= effort_worth_multigrid)
    return {};
  std::optional<Method> stronger;
  if (method_ == Method::incomplete && !multigrid_has_failed_ &&
      thinnest_density() >= 10 * thinnest_for_multigrid)
    stronger = Method::multigrid;
  else if (effort_ > effort_worth_direct && system_.dimension() == 2)
    stronger = Method::direct;

  if (method_ == Method::multigrid && effort_ > effort_worth_direct) {
    multigrid_has_failed_ = true;
    return stronger.value_or(Method::incomplete);
  }
  if (stronger && escalated_at_ == 0)
    escalated_at_ = terms_.shift;
  return stronger;
}

/// The least density, relative to its species' scale, from which an error could
/// grow. Under transport alone none can: there the columns of dF/du sum to 0,
/// or the rows of one species if its transport is linear.
double LinearSolver::thinnest_density() {
  if (terms_.sums->only_moves() && !system_.uses_time())
    return 1;
  if (thinnest_)
    return *thinnest_;
  const std::size_t n = layout_.n_species;
  const auto &offsets = layout_.pattern.offsets;
  const std::vector<double> sizes = layout_.sizes(u_);
  double thinnest = 1;
  for (std::size_t i = 0; i < layout_.n_unknowns; ++i) {
    const std::size_t s = i % n;
    if (layout_.is_fixed[i] != 0 || std::abs(u_[i]) >= thinnest * sizes[s])
      continue;
    double growth = 0;
    double magnitude = 0;
    for (auto k = offsets[i / n]; k < offsets[i / n + 1]; ++k) {
      growth += terms_.jacobian[(k * n + s) * n + s];
      magnitude += std::abs(terms_.jacobian[(k * n + s) * n + s]);
    }
    if (system_.uses_time() || std::abs(growth) > 1e-13 * magnitude)
      thinnest = std::abs(u_[i]) / sizes[s];
  }
  return thinnest_.emplace(ranks::min(thinnest));
}

void LinearSolver::serve_fourth_order() {
  reduction_ = std::min(1e-4, 0.003 * std::pow(tolerance_, 3.0 / 4));
}

/// By how much the residual must fall. A step of order p changes the state by
/// about tolerance^(1/p), and the solve should add little to the step's error.
/// Multigrid spreads its error everywhere, also ahead of an invasion.
double LinearSolver::reduction() {
  double wanted = reduction_;
  if (method_ == Method::multigrid || method_ == Method::users)
    wanted = std::min(wanted, thinnest_density());
  return std::max(wanted, 1e-12);
}

/// On a stiff matrix, as with fast kinetics at a high degree, a preconditioner
/// can hide some modes from the residual, and a wrong solve reports success. So
/// we first solve a problem whose answer we know.
bool LinearSolver::finds_known_answer(double wanted) {
  const double stiffness = terms_.sums->fastest_rate() / terms_.shift;
  if (method_ == Method::direct || options_.has("-ksp_rtol") ||
      stiffness < stiffness_to_distrust)
    return true;
  if (stiffness < trusted_stiffness_ &&
      ++matrices_on_trust_ <= most_matrices_on_trust)
    return true;
  const double error = error_in_known_answer(wanted);
  const double allowed = std::clamp(100 * wanted, 1e-3, 0.05);
  trusted_stiffness_ = error <= allowed / 3 ? 1.5 * stiffness : 0;
  matrices_on_trust_ = 0;
  return error <= allowed;
}

double LinearSolver::error_in_known_answer(double wanted) {
  // A species that has yet to appear has no scale to be measured by.
  const std::vector<double> sizes = layout_.sizes(u_);
  if (method_ == Method::sweeps)
    return sweeps_->error_in_known_answer(sizes, wanted);
  const std::size_t n = layout_.n_species;
  std::vector<double> answer = layout_.random_unknowns(sizes);
  std::ranges::copy(answer, petsc::Writing(x_).begin());
  check(MatMult(matrix_->matrix(), x_, b_));
  check(KSPSetInitialGuessNonzero(krylov_, PETSC_FALSE));
  check(KSPSolve(krylov_, b_, x_));

  const petsc::Reading found(x_);
  for (std::size_t i = 0; i < answer.size(); ++i)
    answer[i] = sizes[i % n] > 0 ? answer[i] - found[i] : 0;
  return std::ranges::max(layout_.sizes(answer));
}

/// Like multigrid, a guess spreads its error over thin populations too.
bool LinearSolver::may_guess(double wanted) {
  return guesses_pay_ && thinnest_density() >= 100 * wanted;
}

bool LinearSolver::try_solve(std::span<const double> b, std::span<double> x) {
  const double wanted = reduction();
  if (method_ != Method::sweeps && !options_.has("-ksp_rtol"))
    check(KSPSetTolerances(krylov_, wanted, PETSC_DEFAULT, PETSC_DEFAULT,
                           PETSC_DEFAULT));
  [[maybe_unused]] const FlushUnderflow flush;
  if (!is_trusted_)
    is_trusted_ = finds_known_answer(wanted);
  if (!*is_trusted_) {
    effort_ = HUGE_VAL;
    return false;
  }
  if (method_ == Method::sweeps) {
    const auto [iterations, effort] = sweeps_->solve(b, x, wanted);
    iterations_ += iterations;
    effort_ = effort;
    if (!std::isfinite(effort))
      return false;
  } else if (!solve_by_petsc(b, x, wanted)) {
    return false;
  }
  if (method_ == Method::direct)
    return std::isfinite(std::ranges::max(layout_.sizes(x)));
  // A large correction shows that the solve was poor, or the step too long.
  return balance_totals(layout_, terms_, b, x) <=
         std::max(10 * tolerance_, 1e-10);
}

bool LinearSolver::solve_by_petsc(std::span<const double> b,
                                  std::span<double> x, double wanted) {
  matrix_->remove_units(b, b_);
  const bool guesses = may_guess(wanted);
  const bool has_guess =
      guesses && first_guess_.guess(matrix_->matrix(), b_, x_);
  check(
      KSPSetInitialGuessNonzero(krylov_, has_guess ? PETSC_TRUE : PETSC_FALSE));
  check(KSPSolve(krylov_, b_, x_));

  PetscInt iterations = 0;
  KSPConvergedReason reason{};
  check(KSPGetIterationNumber(krylov_, &iterations));
  check(KSPGetConvergedReason(krylov_, &reason));
  iterations_ += iterations;
  effort_ = reason > 0 ? iterations / -std::log10(wanted) : HUGE_VAL;
  if (reason <= 0 || !guesses)
    first_guess_.forget();
  if (reason <= 0)
    return false;
  if (guesses)
    first_guess_.remember(x_);
  guesses_pay_ |=
      method_ != Method::users && iterations >= iterations_worth_a_guess;
  if (hierarchy_.is_fresh)
    hierarchy_.first_effort = std::max(hierarchy_.first_effort, effort_);
  matrix_->restore_units(x_, x);
  return true;
}

bool LinearSolver::solve(std::span<const double> b, std::span<double> x) {
  ++solves_;
  has_failed_ = true;
  while (!try_solve(b, x)) {
    if (hierarchy_.is_fresh) {
      const auto stronger = stronger_method();
      if (!stronger)
        return false;
      choose(*stronger);
    }
    hierarchy_ = {};
    load_matrix();
  }
  has_failed_ = false;
  return true;
}

void LinearSolver::view(PetscViewer viewer) const {
  check(KSPView(krylov_, viewer));
}

} // namespace warren
