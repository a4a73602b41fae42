#include "studies/equilibria/equilibria.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <tuple>

#include "base/random.hpp"
#include "studies/equilibria/balance.hpp"
#include "studies/equilibria/differentiability.hpp"
#include "studies/equilibria/nonsmooth_stability.hpp"
#include "studies/equilibria/orthant_proof.hpp"

namespace warren {
namespace {

using Face = std::vector<int>; ///< The species that are present.

/// With more species than this, there are too many faces to visit.
constexpr int most_species_for_all_faces = 12;
constexpr std::int64_t proof_work_by_face = 4'000'000;
constexpr std::int64_t proof_work_in_all = 16'000'000;

Face face_of(std::span<const double> state) {
  Face face;
  for (int s = 0; s < std::ssize(state); ++s)
    if (state[s] != 0)
      face.push_back(s);
  return face;
}

/// The face with all the species that those on it give rise to.
Face with_offspring(const WellMixed &model, Face face) {
  for (std::size_t size = face.size() + 1; size != face.size();) {
    size = face.size();
    std::vector<double> u(model.n_species());
    for (const int s : face)
      u[s] = 0.5 + uniform_draw(1, s);
    const std::vector<double> rates = model.rates(u);
    for (int s = 0; s < model.n_species(); ++s)
      u[s] += std::abs(rates[s]);
    face = face_of(u);
  }
  return face;
}

/// All of them, or else the inside and the smallest that orbits stay on.
std::vector<Face> faces_of(const WellMixed &model) {
  const int n = model.n_species();
  std::vector<Face> faces;
  if (n <= most_species_for_all_faces) {
    for (unsigned bits = 0; bits < 1U << n; ++bits) {
      Face &face = faces.emplace_back();
      for (int s = 0; s < n; ++s)
        if ((bits >> s & 1U) != 0)
          face.push_back(s);
    }
    return faces;
  }
  faces = {with_offspring(model, {}), face_of(std::vector<double>(n, 1.0))};
  std::set<Face> seen(faces.begin(), faces.end());
  for (std::size_t k = 0; k < faces.size() && faces.size() < 500; ++k)
    for (int s = 0; s < n; ++s) {
      Face larger = faces[k];
      larger.push_back(s);
      larger = with_offspring(model, larger);
      if (seen.insert(larger).second)
        faces.push_back(larger);
    }
  return faces;
}

using Signs = std::vector<double>; ///< 1 or -1, by species.

/// With more sign patterns than this on one face, only some are visited.
constexpr std::size_t most_orthants = 64;

/// The signs that the species on a face can take, all positive first.
std::vector<Signs> orthants_of(const Face &face,
                               const std::vector<bool> &may_be_negative) {
  std::vector<Signs> orthants{Signs(may_be_negative.size(), 1)};
  for (const int s : face) {
    const std::size_t count = may_be_negative[s] ? orthants.size() : 0;
    for (std::size_t k = 0; k < count; ++k)
      if (count < most_orthants) {
        orthants.push_back(orthants[k]);
        orthants.back()[s] = -1;
      } else if (k > 0 && uniform_draw(k, s) < 0.5) {
        orthants[k][s] = -1;
      }
  }
  return orthants;
}

/// Gathers the distinct equilibria.
class Census {
public:
  Census(const WellMixed &model, const Balance &balance)
      : model_(model), balance_(balance), initial_(model.initial_state()) {
    found_.totals = model.conserved_totals();
  }

  std::optional<std::vector<double>>
  try_from(const std::vector<double> &guess) {
    auto root = balance_.solve(guess, found_.totals);
    if (root && !is_known(*root))
      if (auto equilibrium = balance_.describe(*root, found_.totals))
        add(std::move(*equilibrium));
    return root;
  }

  /// From the initial densities, and from ever further round them.
  void search(const Face &face, const Signs &signs, int starts) {
    constexpr std::array<double, 4> spreads{1.5, 3, 7, 20};
    for (int k = 0; k < (face.empty() ? 1 : starts); ++k) {
      std::vector<double> guess(initial_.size());
      for (const int s : face)
        guess[s] =
            signs[s] *
            (initial_[s] != 0 && k % 3 != 2 ? std::abs(initial_[s]) : 1) *
            std::exp(k == 0 ? 0 : spreads[k % 4] * normal_draw(k, s));
      try_from(guess);
    }
  }

  /// Returns whether it is proved that the face holds no others.
  bool prove(const Face &face, const Signs &signs, std::int64_t &work) {
    if (face.empty()) {
      search(face, signs, 1);
      return true;
    }
    std::vector<Polynomial> equations;
    bool are_all_there = true;
    for (const Expr expression : equations_on(face, signs)) {
      auto numerator = numerator_of(expression, face);
      are_all_there = are_all_there && numerator;
      if (numerator && !numerator->empty())
        equations.push_back(std::move(*numerator));
    }
    is_rational = is_rational && are_all_there;
    // Some of the equations can rule a face out, but cannot count its roots.
    std::int64_t allowed =
        std::min(work, proof_work_by_face / (are_all_there ? 1 : 100));
    work -= allowed;
    const RootPolisher polish = [&](const std::vector<double> &present) {
      return try_on(face, signs, present);
    };
    const bool complete = isolate_positive_roots(
        equations, static_cast<int>(face.size()), polish, allowed);
    work += allowed;
    return complete;
  }

  Equilibria finish() {
    std::ranges::sort(found_.list, {}, [](const Equilibrium &e) {
      const Face face = face_of(e.state);
      return std::tuple(face.size(), face, e.state);
    });
    return std::move(found_);
  }

  bool is_rational = true;

private:
  [[nodiscard]] std::vector<Expr> equations_on(const Face &face,
                                               const Signs &signs) const {
    std::vector<Expr> equations;
    for (const ConservedTotal &total : found_.totals) {
      Expr sum = -total.value;
      for (const int s : face)
        sum = sum + signs[s] * total.weights[s] * Expr(Symbol::species(s));
      equations.push_back(sum);
    }
    for (const Expr rate : model_.rate_expressions())
      equations.push_back(substitute(
          model_.model().with_parameter_values(rate), [&](Symbol symbol) {
            return std::ranges::count(face, symbol.index) > 0
                       ? signs[symbol.index] * Expr(symbol)
                       : Expr(0.0);
          }));
    return equations;
  }

  std::optional<std::vector<double>>
  try_on(const Face &face, const Signs &signs, std::vector<double> present) {
    std::vector<double> guess(initial_.size());
    for (std::size_t i = 0; i < face.size(); ++i)
      guess[face[i]] = signs[face[i]] * std::max(present[i], 1e-300);
    const auto root = try_from(guess);
    if (!root)
      return std::nullopt;
    for (std::size_t i = 0; i < face.size(); ++i)
      present[i] = std::abs((*root)[face[i]]);
    return present;
  }

  [[nodiscard]] bool is_known(const std::vector<double> &state) const {
    return std::ranges::any_of(found_.list, [&](const Equilibrium &known) {
      const double closeness = known.degenerate ? 1e-4 : 1e-7;
      return std::ranges::equal(known.state, state, [&](double a, double b) {
        return std::abs(a - b) <= closeness * std::abs(a);
      });
    });
  }

  /// The first point found on a line stands for all of it.
  void add(Equilibrium equilibrium) {
    const auto holds_it = [&](const Equilibrium &known) {
      return known.dimension > 0 && equilibrium.degenerate &&
             face_of(known.state) == face_of(equilibrium.state);
    };
    if (std::ranges::none_of(found_.list, holds_it))
      found_.list.push_back(std::move(equilibrium));
  }

  const WellMixed &model_;
  const Balance &balance_;
  std::vector<double> initial_;
  Equilibria found_;
};

std::string why_no_proof(const WellMixed &model, const Equilibria &found,
                         bool is_rational) {
  if (model.n_species() > most_species_for_all_faces)
    return "there are too many species to visit every set of them";
  if (std::ranges::any_of(found.list, &Equilibrium::dimension))
    return "some equilibria are not isolated";
  if (!is_rational)
    return "the kinetics are not ratios of sums of powers";
  if (std::ranges::any_of(found.list, &Equilibrium::degenerate))
    return "some equilibria coincide";
  return "the bounds could not rule out others within the limit on work";
}

} // namespace

bool Equilibrium::has_all_species() const {
  return std::ranges::count(state, 0.0) == 0;
}

double Equilibrium::precision() const {
  return degenerate && dimension == 0 ? 1e-6 : simple_root_precision;
}

EquilibriumFinder::EquilibriumFinder(const WellMixed &model,
                                     std::vector<bool> may_be_negative,
                                     const Progress &progress)
    : model_(&model), balance_(std::make_shared<Balance>(model)),
      may_be_negative_(std::move(may_be_negative)), progress_(&progress) {
  may_be_negative_.resize(model.n_species());
}

Equilibria EquilibriumFinder::find_all() const {
  Census census(*model_, *balance_);
  const bool can_prove = model_->n_species() <= most_species_for_all_faces;
  const std::vector<Face> faces = faces_of(*model_);
  const int starts = std::clamp(8000 / static_cast<int>(faces.size()), 12, 400);
  std::int64_t work = proof_work_in_all;
  bool complete = can_prove;
  for (const Face &face : faces) {
    const std::vector<Signs> orthants = orthants_of(face, may_be_negative_);
    const auto count = static_cast<int>(orthants.size());
    complete =
        complete && orthants.size() < most_orthants && !progress_->cancelled();
    for (const Signs &signs : orthants)
      if (!progress_->cancelled() &&
          (!can_prove || !census.prove(face, signs, work))) {
        complete = false;
        census.search(face, signs,
                      &signs == orthants.data() ? starts : 1 + starts / count);
      }
  }

  Equilibria found = census.finish();
  for (Equilibrium &equilibrium : found.list)
    if (!equilibrium.has_jacobian())
      equilibrium.stability =
          stability_without_jacobian(*model_, equilibrium, found.totals);
  found.complete = complete;
  found.reason =
      complete ? "Bounds on the equations rule out any other, at any scale."
               : "The list is the result of a search, and may lack some: " +
                     why_no_proof(*model_, found, census.is_rational) + ".";
  return found;
}

Equilibria
EquilibriumFinder::search(const std::vector<std::vector<double>> &guesses,
                          int starts) const {
  Census census(*model_, *balance_);
  for (const std::vector<double> &guess : guesses)
    if (std::ranges::equal(guess, may_be_negative_,
                           [](double u, bool may) { return may || u >= 0; }))
      census.try_from(guess);
  for (const Face &face : faces_of(*model_)) {
    const std::vector<Signs> orthants = orthants_of(face, may_be_negative_);
    const int share =
        std::min(starts, 1 + 4 * starts / static_cast<int>(orthants.size()));
    for (const Signs &signs : orthants)
      if (!progress_->cancelled())
        census.search(face, signs, share);
  }
  Equilibria found = census.finish();
  found.reason = "The list is the result of a quick search, and may lack some.";
  return found;
}

std::optional<Equilibrium>
EquilibriumFinder::polish(std::span<const double> guess) const {
  if (std::ranges::min(guess) < 0)
    return std::nullopt;
  const std::vector<ConservedTotal> totals = model_->conserved_totals();
  const auto root = balance_->solve({guess.begin(), guess.end()}, totals);
  return root ? balance_->describe(*root, totals) : std::nullopt;
}

} // namespace warren
