#include "studies/fit/assessment.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace warren::inference {
namespace {

/// Counts that vary by less are constant, but for round-off or the error of the
/// solver that made them. They have no variance to explain.
constexpr double least_relative_variation = 1e-6;

/// A fit to constant counts is poor if it misses them by this share instead.
constexpr double poor_relative_miss = 0.05;

/// Columns of J, each scaled to length 1, so that units do not matter.
struct UnitColumns {
  UnitColumns(const Matrix &jacobian, std::vector<int> chosen)
      : unknowns(std::move(chosen)), lengths(unknowns.size()),
        matrix(jacobian(Eigen::all, unknowns)) {
    for (int c = 0; c < matrix.cols(); ++c) {
      for (const double entry : matrix.col(c))
        lengths[c] = std::hypot(lengths[c], entry);
      matrix.col(c) /= lengths[c];
    }
  }

  /// J^+, by way of the transpose, whose cost is linear in the counts.
  [[nodiscard]] Matrix inverse(double threshold) const {
    return pseudo_inverse(matrix.transpose(), threshold).transpose();
  }

  std::vector<int> unknowns;
  std::vector<double> lengths;
  Matrix matrix;
};

/// The sets of unknowns that move together in directions that change nothing.
std::vector<std::vector<int>> confounded_sets(const UnitColumns &columns,
                                              double threshold) {
  // I - J^+ J projects onto those directions.
  Matrix links = -(columns.inverse(threshold) * columns.matrix);
  links.diagonal().array() += 1;
  // Round-off tilts a null direction by about as much as it is short of null.
  for (double &link : entries_of(links))
    link = std::abs(link) > 100 * threshold ? 1 : 0;
  std::vector<std::vector<int>> sets = irreducible_blocks(links);
  std::erase_if(sets, [](const auto &set) { return set.size() < 2; });
  for (std::vector<int> &set : sets)
    for (int &member : set)
      member = columns.unknowns[member];
  return sets;
}

/// Sets the standing of each unknown that is on a bound or has no effect, and
/// lists those that have an effect.
std::vector<int> screen_unknowns(const Misfit &misfit, const Trial &minimum,
                                 const Pass &pass, FitResult &result) {
  std::vector<int> effective;
  for (int k = 0; k < minimum.jacobian.cols(); ++k) {
    const Axis &axis = misfit.coordinates.axes[k];
    Estimate &estimate = result.estimates[k];
    const double effect = UnitColumns(minimum.jacobian, {k}).lengths[0];
    if (effect * effect <= misfit.noise(0, pass) ||
        std::abs(estimate.value) >= axis.farthest) {
      estimate.standing = Standing::undetermined;
      continue;
    }
    effective.push_back(k);
    estimate.standing = estimate.value == axis.lower ? Standing::at_lower_bound
                        : estimate.value == axis.upper
                            ? Standing::at_upper_bound
                            : Standing::determined;
  }
  return effective;
}

/// The estimates move by -J^+ e when the residuals move by e. The rest follows.
void set_errors(const Misfit &misfit, const Trial &minimum, const Pass &pass,
                const UnitColumns &columns, double threshold,
                FitResult &result) {
  const Matrix response = columns.inverse(threshold);
  const Matrix covariance = response * response.transpose();
  const auto n = static_cast<int>(response.cols());
  std::vector<double> leverages(n);
  double rank = 0;
  for (int i = 0; i < n; ++i) {
    for (int c = 0; c < response.rows(); ++c)
      leverages[i] += columns.matrix(i, c) * response(c, i);
    rank += leverages[i];
  }
  result.degrees_of_freedom = n - static_cast<int>(std::lround(rank));
  const double variance =
      (minimum.loss + misfit.noise(0, pass)) / result.degrees_of_freedom;

  for (int c = 0; c < response.rows(); ++c) {
    const int k = columns.unknowns[c];
    const Axis &axis = misfit.coordinates.axes[k];
    Estimate &estimate = result.estimates[k];
    const double scale = axis.slope(minimum.x[k]) / columns.lengths[c];
    const double error = scale * std::sqrt(variance * covariance(c, c));
    if (estimate.standing != Standing::determined)
      continue;
    if (result.degrees_of_freedom == 0) {
      estimate.standing = Standing::unassessed;
      continue;
    }
    if (error > 100 * std::max(std::abs(estimate.value), axis.magnitude)) {
      estimate.standing = Standing::undetermined;
      continue;
    }
    estimate.std_error = error;
    estimate.margin = student_quantile(result.degrees_of_freedom) * error;
    double robust = 0;
    for (int i = 0; i < n; ++i)
      robust = std::hypot(robust, response(c, i) * minimum.residuals[i] /
                                      std::max(1 - leverages[i], 1e-3));
    estimate.robust_std_error = scale * robust;
    if (estimate.margin > std::abs(estimate.value) &&
        (axis.lower >= 0 || axis.upper <= 0))
      estimate.standing = Standing::weak;
  }

  for (int a = 0; a < covariance.rows(); ++a)
    for (int b = 0; b < covariance.rows(); ++b)
      if (std::isfinite(result.estimates[columns.unknowns[a]].std_error +
                        result.estimates[columns.unknowns[b]].std_error))
        result.correlations(columns.unknowns[a], columns.unknowns[b]) =
            a == b ? 1
                   : covariance(a, b) /
                         std::sqrt(covariance(a, a) * covariance(b, b));
}

} // namespace

std::vector<SpeciesFit> assess_species(const Misfit &misfit, const Trial &trial,
                                       const Pass &pass) {
  const FitProblem &problem = misfit.problem;
  std::vector<SpeciesFit> result;
  for (const Series &series : problem.series) {
    SpeciesFit &species = result.emplace_back();
    species.counts = static_cast<int>(series.members.size());
    if (species.counts == 0)
      continue;
    const auto scaled = [&](int i) {
      return on_scale(problem.observations[i].value, pass.loss, series);
    };
    double mean = 0;
    for (const int i : series.members)
      mean += scaled(i) / species.counts;
    double variation = 0, loss = 0, raw_loss = 0, lagged = 0, last = 0;
    for (const int i : series.members) {
      variation += std::pow(scaled(i) - mean, 2);
      loss += std::pow(trial.residuals[i], 2);
      raw_loss += std::pow(trial.fitted[i] - problem.observations[i].value, 2);
      lagged += last * trial.residuals[i];
      last = trial.residuals[i];
    }
    species.rmse = std::sqrt(raw_loss / species.counts);
    // The sum of squares if each residual were as large as a typical count.
    const double full_size =
        species.counts *
        (pass.loss == Loss::log
             ? 1
             : std::pow(on_scale(series.typical, pass.loss, series), 2));
    const bool is_constant =
        variation <= std::pow(least_relative_variation, 2) * full_size;
    species.explained = is_constant ? NAN : 1 - loss / variation;
    species.autocorrelation = lagged / loss;
    // By chance alone it has a deviation of 1/sqrt(counts). What is left of an
    // exact fit is smooth too, but means nothing.
    species.is_systematic =
        species.autocorrelation * std::sqrt(species.counts) > 2.5 &&
        species.rmse > 1e-4 * series.typical;
    species.is_poor =
        is_constant ? full_size > 0 &&
                          loss > std::pow(poor_relative_miss, 2) * full_size
                    : species.explained < (species.is_systematic ? 0.7 : 0.3);
  }
  return result;
}

void assess_estimates(const Misfit &misfit, const Trial &minimum,
                      const Pass &pass, FitResult &result) {
  const double threshold = misfit.has_exact_jacobian() ? 1e-7 : 1e-5;
  std::vector<int> effective = screen_unknowns(misfit, minimum, pass, result);
  result.degrees_of_freedom = minimum.n_residuals();
  if (effective.empty())
    return;
  // Those on a bound count here: if only a + b matters, b = 0 does not fix a.
  result.confounded =
      confounded_sets(UnitColumns(minimum.jacobian, effective), threshold);
  for (const std::vector<int> &set : result.confounded)
    for (const int k : set)
      result.estimates[k].standing = Standing::confounded;

  std::erase_if(effective, [&](int k) {
    return result.estimates[k].standing == Standing::at_lower_bound ||
           result.estimates[k].standing == Standing::at_upper_bound;
  });
  if (!effective.empty())
    set_errors(misfit, minimum, pass, UnitColumns(minimum.jacobian, effective),
               threshold, result);
}

double student_quantile(int degrees_of_freedom) {
  constexpr std::array few{12.7062047, 4.3026527, 3.1824463, 2.7764451};
  if (degrees_of_freedom <= 4)
    return few.at(degrees_of_freedom - 1);
  // Fisher's expansion about the normal quantile z.
  constexpr double z = 1.959963985;
  constexpr double s = z * z;
  constexpr std::array terms{
      (s + 1) / 4, ((5 * s + 16) * s + 3) / 96,
      (((3 * s + 19) * s + 17) * s - 15) / 384,
      ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160};
  double sum = 0;
  for (auto term = terms.rbegin(); term != terms.rend(); ++term)
    sum = (sum + *term) / degrees_of_freedom;
  return z * (1 + sum);
}

} // namespace warren::inference
