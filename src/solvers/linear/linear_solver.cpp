#include "solvers/linear/linear_solver.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>

#include <dlfcn.h>

#include "base/communicator.hpp"
#include "base/flush_underflow.hpp"
#include "base/ranks.hpp"
#include "base/snapshot.hpp"
#include "solvers/linear/balance_totals.hpp"

namespace warren {

using petsc::check;

namespace {

// The limits on size and effort are empirical. They decide only the speed.
constexpr double most_unknowns_always_direct = 600;
constexpr double least_unknowns_for_mumps = 20000;
/// The effort beyond which multigrid beats either ILU, a direct solve in the
/// plane beats any iteration, and PETSc's ILU beats the modified one.
constexpr double effort_worth_multigrid = 6;
constexpr double effort_worth_direct = 20;
constexpr double effort_worth_ilu = 30;
constexpr int iterations_worth_a_guess = 8;
constexpr int most_petsc_iterations = 300;
/// A stronger method is given up once the step is this many times shorter.
constexpr double shortening_to_step_down = 4;
/// A multigrid hierarchy is kept while the shift is within this factor of its
/// own, and the effort is within a factor, and a little, of its first.
constexpr double hierarchy_shift_range = 3;
constexpr double hierarchy_effort_factor = 1.5;
constexpr double hierarchy_effort_slack = 0.3;

// These limits protect the answer. Stiffness is dF/du over shift M.
constexpr double stiffness_to_distrust = 50;
constexpr int most_matrices_on_trust = 8;
/// Multigrid's error cannot be kept below densities thinner than this. It is
/// taken up only at ten times as much, so that the choice does not flicker.
constexpr double thinnest_for_multigrid = 1e-9;
constexpr double thinnest_to_start_multigrid = 10 * thinnest_for_multigrid;
/// Beyond these, the single precision of the modified ILU could show.
constexpr double most_stiffness_for_floats = 1e5;
constexpr double least_reduction_for_floats = 2e-8;
/// Round-off hides a smaller residual, and squares underflow below the last.
constexpr double least_reduction_for_doubles = 1e-12;
constexpr double row_round_off = 1e-13;
constexpr double negligible_residual = 1e-140;
/// The loosest -ksp_rtol, and -ksp_atol as a share of the step's tolerance.
constexpr double loosest_users_reduction = 0.1;

/// Conjugate gradients and residuals, MINRES, and their variants.
constexpr std::array symmetric_krylov_methods{
    KSPCG,      KSPGROPPCG, KSPPIPECG,  KSPPIPECGRR, KSPPIPELCG, KSPPIPEPRCG,
    KSPPIPECG2, KSPFCG,     KSPPIPEFCG, KSPNASH,     KSPSTCG,    KSPGLTR,
    KSPQCG,     KSPCR,      KSPPIPECR,  KSPMINRES,   KSPSYMMLQ};

/// ML draws from one stream for the whole process. Unless each hierarchy starts
/// it anew, a resumed run differs from an unbroken one.
void restart_multigrid_draws() {
  if (void *restart = dlsym(RTLD_DEFAULT, "ML_random_init"))
    reinterpret_cast<int (*)()>(restart)();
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
    choose(options.any_for_solves() ? Method::ilu : Method::modified_ilu);
  may_use_modified_ilu_ = method_ == Method::modified_ilu;
}

void LinearSolver::choose(Method method) {
  method_ = method;
  hierarchy_ = {};
  effort_ = trusted_stiffness_ = 0;
  guesses_pay_ = needs_symmetry_ = false;
  initial_guess_.forget();
  if (method == Method::modified_ilu) {
    krylov_.fresh();
    matrix_.reset();
    gmres_.emplace(layout_, system_.mass(), options_);
    return;
  }
  gmres_.reset();
  options_.start();
  // Unlike Gauss-Seidel, these smooth fast kinetics and high degrees too.
  options_.suggest("-mg_levels_ksp_type", "richardson");
  options_.suggest("-mg_levels_ksp_max_it", "1");
  options_.suggest("-mg_levels_pc_type", "bjacobi");
  options_.suggest("-pc_ml_maxCoarseSize", "200");

  check(KSPCreate(ranks::communicator(), krylov_.fresh()));
  // Blocks are faster, but ML and many of the user's choices cannot read them.
  const bool in_blocks = layout_.n_species > 1 &&
                         (method == Method::ilu || method == Method::direct);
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
  else if (method == Method::ilu)
    check(PCSetType(preconditioner, ranks::count() > 1 ? PCBJACOBI : PCILU));
  if (ranks::count() > 1 && method == Method::users)
    options_.suggest("-pc_factor_mat_solver_type", MATSOLVERMUMPS);
  check(KSPSetTolerances(krylov_, PETSC_DEFAULT, negligible_residual,
                         PETSC_DEFAULT, most_petsc_iterations));
  check(KSPSetFromOptions(krylov_));
  refuse_unchecked_solves();
}

/// The error estimate of a step takes its solves to be right, so a poor solve
/// that reports success would give a wrong answer.
void LinearSolver::refuse_unchecked_solves() {
  options_.refuse({"-ksp_convergence_test"},
                  "would leave the solves unchecked. Leave it out.");
  KSPType krylov_type = nullptr;
  PC preconditioner = nullptr;
  PCType preconditioner_type = nullptr;
  KSPNormType norm{};
  double relative = 0;
  double absolute = 0;
  check(KSPGetType(krylov_, &krylov_type));
  check(KSPGetPC(krylov_, &preconditioner));
  check(PCGetType(preconditioner, &preconditioner_type));
  check(KSPGetNormType(krylov_, &norm));
  check(KSPGetTolerances(krylov_, &relative, &absolute, nullptr, nullptr));
  const std::string type = krylov_type;
  const std::string pc =
      preconditioner_type != nullptr ? preconditioner_type : PCNONE;
  // Cholesky's factors read one triangle only, and so are not exact.
  if (pc == PCLU || pc == PCQR || pc == PCSVD ||
      (pc == PCREDUNDANT && !options_.has("-redundant_pc_type")))
    return;
  if (type == KSPPREONLY || type == KSPNONE)
    throw InputError({}, "-ksp_type " + type + " applies the preconditioner '" +
                             pc +
                             "' once, which does not solve the equations. Give "
                             "-pc_type lu, or -ksp_type gmres.");
  if (norm == KSP_NORM_NONE)
    options_.refuse({"-ksp_norm_type"},
                    "would leave the solves unchecked. Leave it out.");
  if (relative > loosest_users_reduction)
    options_.refuse(
        {"-ksp_rtol"},
        "is too loose for the error estimate of a step. Give 0.01 or less.");
  if (absolute > loosest_users_reduction * tolerance_)
    options_.refuse(
        {"-ksp_atol"},
        "is too loose beside solver.tolerance. Give -ksp_rtol instead.");
  needs_symmetry_ = std::ranges::count(symmetric_krylov_methods, type) > 0;
}

void LinearSolver::checkpoint(Snapshot &snapshot) {
  for (const auto &[name, method] : {std::pair{"direct", Method::direct},
                                     {"incomplete", Method::ilu},
                                     {"multigrid", Method::multigrid}})
    if (snapshot.keep_whether(name, method_ == method) && method_ != method &&
        method_ != Method::users)
      choose(method);
  snapshot.keep("sweep_failures", modified_ilu_failures_);
  snapshot.keep("matrices_of_rest", matrices_until_retry_);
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
  const bool is_large = system_.dimension() > 1 &&
                        layout_.all_unknowns > least_unknowns_for_mumps;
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
  assert(u.size() == layout_.n_unknowns && terms.sums != nullptr);
  terms_ = terms;
  u_ = u;
  thinnest_.reset();
  const bool steps_are_short_again =
      escalated_at_ > 0 &&
      terms.shift > shortening_to_step_down * escalated_at_;
  if (steps_are_short_again || (method_ == Method::multigrid &&
                                thinnest_density() < thinnest_for_multigrid)) {
    escalated_at_ = 0;
    choose(Method::ilu);
  } else if (const auto stronger = stronger_method()) {
    choose(*stronger);
  }
  matrices_until_retry_ = std::max(matrices_until_retry_ - 1, 0);
  if (method_ == Method::modified_ilu || method_ == Method::ilu) {
    const Method simplest =
        modified_ilu_suits() ? Method::modified_ilu : Method::ilu;
    if (simplest != method_)
      choose(simplest);
  }
  load_matrix();
}

bool LinearSolver::modified_ilu_suits() const {
  return may_use_modified_ilu_ && matrices_until_retry_ == 0 &&
         reduction_ >= least_reduction_for_floats &&
         terms_.sums->fastest_rate() < most_stiffness_for_floats * terms_.shift;
}

/// Keeps a hierarchy for as long as it fits the matrix and works well.
void LinearSolver::load_matrix() {
  is_trusted_.reset();
  if (method_ == Method::modified_ilu) {
    if (!gmres_->set_matrix(terms_))
      is_trusted_ = false;
    return;
  }
  const bool keep =
      method_ == Method::multigrid &&
      terms_.shift < hierarchy_shift_range * hierarchy_.shift &&
      hierarchy_.shift < hierarchy_shift_range * terms_.shift &&
      std::ranges::equal(terms_.scales, hierarchy_.scales) &&
      effort_ <= hierarchy_effort_factor * hierarchy_.first_effort +
                     hierarchy_effort_slack;
  if (keep)
    hierarchy_.is_fresh = false;
  else
    hierarchy_ = {terms_.shift, {terms_.scales.begin(), terms_.scales.end()}};
  if (!keep && (method_ == Method::multigrid || method_ == Method::users))
    restart_multigrid_draws();
  matrix_->fill(terms_, keep);
  if (needs_symmetry_ && !matrix_->is_symmetric())
    options_.refuse({"-ksp_type"},
                    "names a method for symmetric matrices, and this model's "
                    "matrix is not symmetric. Choose gmres or bcgs.");
  initial_guess_.note_new_matrix();
  if (method_ == Method::multigrid)
    check(KSPSetReusePreconditioner(krylov_, keep ? PETSC_TRUE : PETSC_FALSE));
}

/// A method that is worth a change, to judge by the last solve.
std::optional<LinearSolver::Method> LinearSolver::stronger_method() {
  if (method_ == Method::modified_ilu) {
    if (effort_ > effort_worth_ilu) {
      matrices_until_retry_ =
          4 << std::clamp(2 * modified_ilu_failures_++, 0, 20);
      return Method::ilu;
    }
    if (effort_ <= effort_worth_multigrid || multigrid_has_failed_ ||
        thinnest_density() < thinnest_to_start_multigrid)
      return {};
    escalated_at_ = terms_.shift;
    return Method::multigrid;
  }
  if (method_ == Method::direct || method_ == Method::users ||
      effort_ <= effort_worth_multigrid)
    return {};
  std::optional<Method> stronger;
  if (method_ == Method::ilu && !multigrid_has_failed_ &&
      thinnest_density() >= thinnest_to_start_multigrid)
    stronger = Method::multigrid;
  else if (effort_ > effort_worth_direct && system_.dimension() == 2)
    stronger = Method::direct;

  if (method_ == Method::multigrid && effort_ > effort_worth_direct) {
    multigrid_has_failed_ = true;
    return stronger.value_or(Method::ilu);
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
    if (system_.uses_time() || std::abs(growth) > row_round_off * magnitude)
      thinnest = std::abs(u_[i]) / sizes[s];
  }
  return thinnest_.emplace(ranks::min(thinnest));
}

void LinearSolver::serve_fourth_order() {
  reduction_ = std::min(1e-4, 0.003 * std::pow(tolerance_, 3.0 / 4));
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
  if (method_ == Method::modified_ilu)
    return gmres_->error_in_known_answer(sizes, wanted);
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

bool LinearSolver::try_solve(std::span<const double> b, std::span<double> x) {
  // Multigrid spreads its error everywhere, also ahead of an invasion.
  const bool spreads = method_ == Method::multigrid || method_ == Method::users;
  const double wanted =
      std::max(std::min(reduction_, spreads ? thinnest_density() : 1),
               least_reduction_for_doubles);
  if (method_ != Method::modified_ilu && !options_.has("-ksp_rtol"))
    check(KSPSetTolerances(krylov_, wanted, PETSC_DEFAULT, PETSC_DEFAULT,
                           PETSC_DEFAULT));
  [[maybe_unused]] const FlushUnderflow flush;
  if (!is_trusted_)
    is_trusted_ = finds_known_answer(wanted);
  if (!*is_trusted_) {
    effort_ = HUGE_VAL;
    return false;
  }
  if (method_ == Method::modified_ilu) {
    const auto [iterations, effort] = gmres_->solve(b, x, wanted);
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
  // Like multigrid, a guess spreads its error over thin populations too.
  const bool guesses = guesses_pay_ && thinnest_density() >= 100 * wanted;
  const bool has_guess =
      guesses && initial_guess_.guess(matrix_->matrix(), b_, x_);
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
    initial_guess_.forget();
  if (reason <= 0)
    return false;
  if (guesses)
    initial_guess_.remember(x_);
  guesses_pay_ |=
      method_ != Method::users && iterations >= iterations_worth_a_guess;
  if (hierarchy_.is_fresh)
    hierarchy_.first_effort = std::max(hierarchy_.first_effort, effort_);
  matrix_->restore_units(x_, x);
  return true;
}

bool LinearSolver::solve(std::span<const double> b, std::span<double> x) {
  assert(b.size() == layout_.n_unknowns && x.size() == b.size());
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

const char *LinearSolver::description() const {
  return gmres_ ? Gmres::description : "PETSc's, which -ksp_view describes";
}

void LinearSolver::view(PetscViewer viewer) const {
  check(gmres_ ? PetscViewerASCIIPrintf(viewer, "%s\n", Gmres::description)
               : KSPView(krylov_, viewer));
}

} // namespace warren
