// Volterra's function, with e = u - u*:
//
//   V = sum l_s (e_s - u*_s log(u_s/u*_s)),   V' = sum l_s e_s h_s(u),
//
// where h_s = f_s/u_s. An absent species has the term l_s u_s; a squared one
// has l_s e_s^2/2 and h_s = f_s. Divided differences h(u) - h(u*) = A(u) e give
//
//   -V' = e . M e - sum_absent l_s u_s h_s(u*),   M = -(l A + (l A)^T)/2.
//
// The u*_s stay symbols, variables n + s, so that terms cancel exactly although
// the equilibrium is only enclosed.

#include <algorithm>
#include <bit>
#include <cmath>

#include <fmt/core.h>

#include "base/random.hpp"
#include "studies/certificates/parts.hpp"
#include "studies/certificates/signs.hpp"

namespace warren::proof {
namespace {

using Table = std::vector<std::vector<Fraction>>;

/// By Laplace's rule, one row after another.
std::vector<Fraction> leading_minors(const Table &table,
                                     const std::vector<int> &kept) {
  std::vector<Fraction> minors;
  std::map<unsigned, Fraction> by_columns{{0U, Rational(1)}};
  for (std::size_t row = 0; row < kept.size(); ++row) {
    std::map<unsigned, Fraction> next;
    for (const auto &[columns, minor] : by_columns)
      for (unsigned j = 0; j < kept.size(); ++j) {
        if ((columns >> j & 1U) != 0 || table[kept[row]][kept[j]].is_zero())
          continue;
        const Fraction term = minor * table[kept[row]][kept[j]];
        Fraction &sum = next[columns | 1U << j];
        sum = std::popcount(columns >> j) % 2 == 0 ? sum + term : sum - term;
      }
    by_columns = std::move(next);
    minors.push_back(by_columns[(2U << row) - 1]);
  }
  return minors;
}

/// The least eigenvalue of any -(l A + (l A)^T), scaled to a unit diagonal.
double definiteness(const std::vector<Matrix> &samples,
                    const std::vector<double> &l) {
  double least = 1;
  for (const Matrix &a : samples) {
    WorkLimit::spend(4 * a.size());
    Matrix form = Matrix::Zero(a.rows(), a.rows());
    for (int i = 0; i < a.rows(); ++i)
      for (int j = 0; j < a.rows(); ++j)
        form(i, j) = -(l[i] * a(i, j) + l[j] * a(j, i)) / 2 /
                     std::sqrt(l[i] * a(i, i) * l[j] * a(j, j));
    if (!form.allFinite())
      return -Interval::infinity;
    least = std::min(least, eigenvalues(form).back().real());
  }
  return least;
}

class VolterraForm {
public:
  VolterraForm(const Reduced &model, const Face &squared)
      : model_(model), n_(model.kinetics.n), squared_(squared),
        differences_(n_, std::vector<Fraction>(n_)), weights_(n_),
        family_(n_, -1), at_rest_(model.state) {
    at_rest_.insert(at_rest_.end(), model.state.begin(), model.state.end());
    region_.positive = face_of(model.state) & ~squared;
    for (const int s : members_of(face_of(model.state)))
      region_.fixed[n_ + s] = model.box[s];
  }

  std::optional<Certificate> certificate() {
    if (!std::ranges::all_of(
            model_.species,
            [&](int s) { return find_divided_differences(s); }) ||
        !tie_weights())
      return std::nullopt;
    scale_weights();
    Table form(n_, std::vector<Fraction>(n_));
    for (const int i : model_.species)
      for (const int j : model_.species) {
        form[i][j] =
            (Fraction(Rational(-1, 2)) * (weights_[i] * differences_[i][j] +
                                          weights_[j] * differences_[j][i]))
                .cancelled();
        if (!damped_[i] && !form[i][j].is_zero())
          return std::nullopt;
      }
    std::vector<double> minors;
    for (const Fraction &minor : leading_minors(form, members_of(damped_))) {
      if (!is_positive(minor, region_))
        return std::nullopt;
      minors.push_back(minor.at(at_rest_));
    }
    return conclusion(minors);
  }

private:
  [[nodiscard]] Polynomial star(int s) const {
    return model_.state[s] > 0 ? Polynomial::variable(n_ + s) : Polynomial();
  }

  /// The species' own density moves last, so its self-limitation is taken with
  /// the others at rest.
  bool find_divided_differences(int s) {
    Fraction h = model_.rates[s];
    if (!squared_[s])
      h = (h / Fraction::variable(s)).cancelled();
    if (!has_no_poles(h, region_))
      return false;
    std::vector<int> order = model_.species;
    std::erase(order, s);
    order.push_back(s);
    for (const int j : order) {
      const Fraction next = h.with(j, star(j));
      differences_[s][j] =
          ((h - next) / (Polynomial::variable(j) - star(j))).cancelled();
      if (!has_no_poles(differences_[s][j], region_))
        return false;
      h = next;
    }
    damped_[s] = !differences_[s][s].is_zero();
    if (damped_[s] && !is_positive(-differences_[s][s], region_))
      return false;
    if (model_.state[s] > 0 || squared_[s] || h.is_zero())
      return true;
    declining_.set(s);
    return is_positive(-h, region_);
  }

  /// A species that does not limit itself can have no cross term, which fixes
  /// l_j/l_i = -A_ij/A_ji. Species tied in this way form one family.
  bool tie_weights() {
    std::vector<int> order = model_.species;
    std::ranges::stable_sort(order, {}, [&](int s) { return damped_.test(s); });
    for (const int first : order) {
      if (family_[first] >= 0)
        continue;
      family_[first] = first;
      weights_[first] = Rational(1);
      std::vector<int> tied{first};
      for (std::size_t k = 0; k < tied.size(); ++k)
        for (const int j : model_.species) {
          const int i = tied[k];
          if (family_[j] >= 0 || (damped_[i] && damped_[j]) ||
              differences_[j][i].is_zero())
            continue;
          Fraction ratio =
              (-differences_[i][j] / differences_[j][i]).cancelled();
          for (const int s : model_.species)
            ratio = ratio.with(s, star(s));
          weights_[j] = (weights_[i] * ratio).cancelled();
          if (!is_positive(weights_[j], region_))
            return false;
          family_[j] = first;
          tied.push_back(j);
        }
    }
    return true;
  }

  /// l A for the damped species, at rest and at scattered densities.
  [[nodiscard]] std::vector<Matrix> samples() const {
    const std::vector<int> kept = members_of(damped_);
    const int m = static_cast<int>(kept.size());
    std::vector<Matrix> result;
    for (int k = 0; k < 12; ++k) {
      std::vector<double> point = at_rest_;
      for (int s = 0; k > 0 && s < n_; ++s)
        point[s] = (point[s] > 0 ? point[s] : 1) *
                   std::exp(k * (2 * uniform_draw(k, s) - 1));
      Matrix a = Matrix::Zero(m, m);
      for (int i = 0; i < m * m; ++i)
        a(i / m, i % m) = weights_[kept[i / m]].at(point) *
                          differences_[kept[i / m]][kept[i % m]].at(point);
      if (k == 0 || a != result[0])
        result.push_back(a);
    }
    return result;
  }

  /// A random search for the factor of each family.
  void scale_weights() {
    const std::vector<int> kept = members_of(damped_);
    if (std::ranges::all_of(
            kept, [&](int s) { return family_[s] == family_[kept[0]]; }))
      return;
    const std::vector<Matrix> all = samples();
    const auto score = [&](const std::vector<double> &logs) {
      std::vector<double> l;
      for (const int s : kept)
        l.push_back(std::exp(logs[family_[s]]));
      return definiteness(all, l);
    };
    std::vector<double> logs(n_);
    double best = score(logs);
    double step = 1;
    for (int k = 0; k < 100 * std::ssize(kept) && best < 0.2; ++k) {
      std::vector<double> trial = logs;
      for (int s = 0; s < n_; ++s)
        trial[s] += s == family_[kept[0]] ? 0 : step * normal_draw(k, s);
      const double here = score(trial);
      step = std::clamp(step * (here > best ? 1.6 : 0.9), 1e-3, 4.0);
      if (here > best) {
        best = here;
        logs = trial;
      }
    }
    for (const int s : model_.species)
      weights_[s] = weights_[s] * rounded(as_typed(std::exp(logs[family_[s]])),
                                          best > 0.1 ? 2 : 5);
  }

  /// LaSalle: on an orbit with V' = 0 these species are at rest. The equation
  /// of one at rest pins another, if that is the only one left in it.
  [[nodiscard]] Face pinned(Face at_rest) const {
    for (std::size_t round = 0; round < model_.species.size(); ++round)
      for (const int s : members_of(at_rest)) {
        std::vector<int> left = model_.species;
        std::erase_if(left, [&](int j) {
          return at_rest[j] || differences_[s][j].is_zero();
        });
        if (left.size() == 1 && (model_.state[s] > 0 || squared_[s]) &&
            (is_positive(differences_[s][left[0]], region_) ||
             is_positive(-differences_[s][left[0]], region_)))
          at_rest.set(left[0]);
      }
    return at_rest;
  }

  [[nodiscard]] std::optional<Certificate>
  conclusion(const std::vector<double> &minors) const {
    const Kinetics &kinetics = model_.kinetics;
    std::vector<double> l;
    for (const Fraction &weight : weights_)
      l.push_back(weight.at(at_rest_));
    Certificate result{Verdict::proved, "", {}, {{"weights", l}}};
    result.working.push_back(
        "V = sum l (u - u* - u* log(u/u*)), with l = " + print_list(l) +
        (squared_.any() ? ", but l (u - u*)^2/2 for " + kinetics.names(squared_)
                        : "") +
        ".");
    const Face falling = damped_ | declining_;
    if (falling.none() && !model_.species.empty()) {
      result.verdict = Verdict::refuted;
      result.reason = "Volterra's function is constant along orbits, so no "
                      "other orbit approaches it.";
      return result;
    }
    const Face at_rest = pinned(falling);
    if (at_rest.count() < model_.species.size())
      return std::nullopt;
    result.figures.push_back({"minors", minors});
    if (damped_.any())
      result.working.push_back(fmt::format(
          "-V' holds a quadratic form in u - u* for {}. Its leading minors are "
          "{} at the equilibrium, and positive everywhere (Sylvester).",
          kinetics.names(damped_), print_list(minors)));
    if (declining_.any())
      result.working.push_back("The rest of -V' is not negative, as " +
                               kinetics.names(declining_) + " cannot invade.");
    if (at_rest != falling)
      result.working.push_back("V' stays zero only with " +
                               kinetics.names(at_rest & ~falling) +
                               " at rest too (LaSalle).");
    return result;
  }

  const Reduced &model_;
  int n_;
  Face squared_;
  Face damped_;    ///< A_ss < 0; for the others it is zero.
  Face declining_; ///< Absent, with h_s(u*) < 0.
  Table differences_;
  std::vector<Fraction> weights_;
  std::vector<int> family_;
  std::vector<double> at_rest_; ///< u and u*, both at the equilibrium.
  Orthant region_;
};

} // namespace

std::optional<Certificate> by_sylvester(const Reduced &model,
                                        const Face &squared) {
  return VolterraForm(model, squared).certificate();
}

} // namespace warren::proof
