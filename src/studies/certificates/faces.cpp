// Where orbits and equilibria lie: faces, conserved totals and enclosures.

#include <algorithm>

#include "studies/certificates/kinetics.hpp"
#include "symbolic/derivative.hpp"

namespace warren::proof {
namespace {

constexpr int most_species_for_faces = 10;

Rational coefficient_of(const Polynomial &linear, int variable) {
  const auto term =
      linear.terms.find(Polynomial::variable(variable).terms.begin()->first);
  return term == linear.terms.end() ? Rational(0) : term->second;
}

/// g(u) and its Jacobian over a box, for the species on a face. A species that
/// a total fixes has that total for its equation.
struct FaceEquations {
  Box values;
  std::vector<Box> derivatives;
};

FaceEquations equations_at(const Kinetics &kinetics, const Face &face,
                           const std::vector<Elimination> &totals,
                           const Box &box) {
  FaceEquations result;
  for (const int s : members_of(face)) {
    const auto total = std::ranges::find(totals, s, &Elimination::pivot);
    Box &derivatives = result.derivatives.emplace_back();
    if (total == totals.end()) {
      result.values.push_back(kinetics.bounds(kinetics.rates[s], box));
      for (const int q : members_of(face))
        derivatives.push_back(kinetics.bounds(
            derivative(kinetics.rates[s], Symbol::species(q)), box));
      continue;
    }
    const Polynomial linear = total->formula - Polynomial::variable(s);
    Interval value = interval_of(linear.terms.contains({}) ? linear.terms.at({})
                                                           : Rational(0));
    for (const int q : members_of(face)) {
      derivatives.push_back(interval_of(coefficient_of(linear, q)));
      value = value + derivatives.back() * box[q];
    }
    result.values.push_back(value);
  }
  return result;
}

/// Both answers are certain, since a face that is overlooked may hold a cycle.
bool keeps_absent(const Kinetics &kinetics, const Face &face) {
  Box state(kinetics.n);
  for (const int s : members_of(face))
    state[s] = Interval::point(0.7 + 0.1 * s);
  bool is_doubtful = false;
  for (const int s : members_of(kinetics.all & ~face)) {
    try {
      if (kinetics.rate_on(s, face).is_zero())
        continue;
    } catch (const GiveUp &failure) {
      if (!failure.is_pole)
        throw;
      return false; // No orbit lies where a rate has no value.
    }
    if (kinetics.is_rational ||
        !kinetics.bounds(kinetics.rates[s], state).contains(0))
      return false;
    is_doubtful = true;
  }
  if (is_doubtful)
    throw GiveUp{"it is unclear which species can arise from none"};
  return true;
}

} // namespace

Face face_of(std::span<const double> state) {
  Face face;
  for (std::size_t s = 0; s < state.size(); ++s)
    face[s] = state[s] != 0;
  return face;
}

bool Kinetics::is_invariant(const Face &face) const {
  if (!invariant_.contains(face)) {
    const bool stays = keeps_absent(*this, face);
    invariant_[face] = stays;
  }
  return invariant_[face];
}

std::vector<Face> Kinetics::invariant_faces() const {
  if (n > most_species_for_faces)
    throw GiveUp{"there are too many species to visit every set of them"};
  std::vector<Face> faces;
  for (unsigned bits = 1; bits < 1U << n; ++bits)
    if (is_invariant(bits))
      faces.emplace_back(bits);
  std::ranges::stable_sort(faces, {}, [](const Face &f) { return f.count(); });
  return faces;
}

const std::vector<Polynomial> &Kinetics::totals() const {
  if (totals_)
    return *totals_;
  std::vector<Polynomial> found;
  const std::vector<double> initial = model.initial_state();
  for (const ConservedTotal &total : model.conserved_totals()) {
    const std::vector<Fraction> f = fractions(rates, all);
    Polynomial &excess = found.emplace_back();
    Fraction change;
    for (int s = 0; s < n; ++s) {
      const Polynomial weight = simplest_near(total.weights[s], 1e-13);
      excess = excess + weight * (Polynomial::variable(s) -
                                  Polynomial(as_typed(initial[s])));
      change = change + Fraction(weight) * f[s];
    }
    if (!change.is_zero())
      throw GiveUp{"a total is conserved only to within round-off"};
  }
  return totals_.emplace(std::move(found));
}

std::pair<std::vector<Elimination>, bool>
Kinetics::solve_totals(const Face &face, int first) const {
  std::vector<Elimination> solved;
  bool is_consistent = true;
  for (Polynomial excess : totals()) {
    for (const int s : members_of(all & ~face))
      excess = excess.with(s, {});
    for (const Elimination &earlier : solved)
      excess = excess.with(earlier.pivot, earlier.formula);
    if (excess.variables().none()) {
      is_consistent = is_consistent && excess.is_zero();
      continue;
    }
    int pivot = first;
    while (!excess.variables()[pivot])
      pivot = (pivot + 1) % n;
    const Polynomial formula =
        Polynomial::variable(pivot) -
        excess * Polynomial(1 / coefficient_of(excess, pivot));
    for (Elimination &earlier : solved)
      earlier.formula = earlier.formula.with(pivot, formula);
    solved.push_back({pivot, formula});
  }
  return {solved, is_consistent};
}

std::optional<std::vector<Elimination>>
Kinetics::eliminations(const Face &face, int first) const {
  auto [solved, is_consistent] = solve_totals(face, first);
  if (!is_consistent)
    return std::nullopt;
  return std::move(solved);
}

int Kinetics::dimension(const Face &face) const {
  return static_cast<int>(face.count() - solve_totals(face, 0).first.size());
}

// Krawczyk's test: with Y near the inverse Jacobian, there is one root in X if
//
//   x - Y g(x) + (I - Y g'(X)) (X - x)   lies inside X.
std::optional<Box> Kinetics::enclosure(const Equilibrium &near) const {
  const Face face = face_of(near.state);
  const auto solved = eliminations(face);
  if (!is_analytic || !solved || !is_invariant(face))
    return std::nullopt;
  Box centre;
  Box box;
  for (const double u : near.state) {
    centre.push_back(Interval::point(u));
    box.push_back({u * (1 - 1e-9), u * (1 + 1e-9)});
  }
  if (face.none())
    return box;
  const std::vector<int> present = members_of(face);
  const int m = static_cast<int>(present.size());
  const Box values = equations_at(*this, face, *solved, centre).values;
  const std::vector<Box> derivatives =
      equations_at(*this, face, *solved, box).derivatives;
  Matrix jacobian = Matrix::Zero(m, m);
  for (int i = 0; i < m * m; ++i)
    jacobian(i / m, i % m) = derivatives[i / m][i % m].low;
  const Matrix y = inverse(jacobian);
  for (int i = 0; i < m; ++i) {
    Interval image = centre[present[i]];
    for (int j = 0; j < m; ++j) {
      Interval entry = Interval::point(i == j ? 1 : 0);
      for (int k = 0; k < m; ++k)
        entry = entry - Interval::point(y(i, k)) * derivatives[k][j];
      image = image - Interval::point(y(i, j)) * values[j] +
              entry * (box[present[j]] - centre[present[j]]);
    }
    if (image.has_gaps || !(image.low > box[present[i]].low) ||
        !(image.high < box[present[i]].high))
      return std::nullopt;
  }
  return box;
}

} // namespace warren::proof
