// No closed orbit lies in a convex plane region where div(B f) keeps one sign
// and is zero on no area. For B = prod q_k^c_k,
//
//   div(B f)/B = div f + sum c_k q_k'/q_k,
//
// which is linear in the powers. Within conserved totals the same sum serves,
// since f has no part across them.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/text.hpp"
#include "studies/certificates/parts.hpp"
#include "studies/certificates/signs.hpp"
#include "symbolic/derivative.hpp"

namespace warren::proof {
namespace {

class MultiplierSearch {
public:
  MultiplierSearch(const Kinetics &kinetics, const Face &face)
      : kinetics_(kinetics), face_(face), parts_(1) {
    for (const int s : members_of(face)) {
      parts_[0] = parts_[0] + derivative(kinetics.rates[s], Symbol::species(s));
      add(kinetics.name(s), kinetics.rates[s] / Symbol::species(s));
    }
    if (kinetics.is_rational)
      add_denominators();
    for (const int s : members_of(face))
      add("exp(" + kinetics.name(s) + ")", kinetics.rates[s]);
    // The rates themselves go along, so that their poles are looked for too.
    std::vector<Expr> all = parts_;
    for (const int s : members_of(face))
      all.push_back(kinetics.rates[s]);
    family_ = family_of(kinetics.fractions(all, face));
    family_.resize(parts_.size());
  }

  /// Each species to the power -1, 0 or -2, and each denominator to 0 or 1.
  [[nodiscard]] std::optional<std::string> try_usual() const {
    const std::size_t m = face_.count();
    Weights powers(names_.size());
    for (int choice = 0; choice < 2 * std::pow(3, std::min<int>(m, 3));
         ++choice) {
      int digits = choice;
      for (std::size_t k = 0; k < m; ++k, digits /= 3)
        powers[k] = std::array{-1, 0, -2}[digits % 3];
      std::fill(powers.begin() + m, powers.end() - m, digits);
      if (digits > 0 && names_.size() == 2 * m)
        break;
      for (const int sign : {-1, 1})
        if (auto found = within(20'000, [&] { return check(powers, sign); }))
          return found;
    }
    return std::nullopt;
  }

  /// Each power is the difference of two non-negative unknowns.
  [[nodiscard]] std::optional<std::string> search(int sign) const {
    Family family{Polynomial(sign) * family_[0]};
    for (std::size_t k = 1; k < family_.size(); ++k)
      for (const int side : {sign, -sign})
        family.push_back(Polynomial(side) * family_[k]);
    LinearProgram program(Weights(family.size() - 1),
                          Weights(family.size() - 1, 1));
    auto x = propose(family, program, 1e-3);
    if (x)
      x = proved_near(family, *x);
    if (!x)
      return std::nullopt;
    Weights powers;
    for (std::size_t k = 0; k < x->size(); k += 2)
      powers.emplace_back((*x)[k] - (*x)[k + 1]);
    return check(powers, sign);
  }

private:
  void add(const std::string &name, Expr log_rate) {
    names_.push_back(name);
    parts_.push_back(log_rate);
  }

  void add_denominators() {
    std::vector<Expr> rates;
    for (const int s : members_of(face_))
      rates.push_back(kinetics_.rates[s]);
    for (const Expr node : nodes_of(rates)) {
      if (node.op() != Op::divide)
        continue;
      const Expr q = node.operand(1);
      const Fraction value = kinetics_.fractions({q}, face_)[0];
      const std::string name = "(" + kinetics_.print(value.numerator) + ")";
      if (value.numerator.terms.size() < 2 || !value.denominator.empty() ||
          std::ranges::count(names_, name) > 0 || !is_positive(value))
        continue;
      Expr change;
      for (const int s : members_of(face_))
        change =
            change + derivative(q, Symbol::species(s)) * kinetics_.rates[s];
      add(name, change / q);
    }
  }

  /// An analytic function that is not zero at one point is zero on no area.
  [[nodiscard]] bool is_rarely_zero(const Polynomial &numerator,
                                    const Weights &powers) const {
    if (kinetics_.is_rational)
      return face_.count() == 2 ? !numerator.is_zero() : is_positive(numerator);
    Box box(kinetics_.n);
    for (const int s : members_of(face_))
      box[s] = Interval::point(0.7 + 0.1 * s);
    Interval sum = kinetics_.bounds(parts_[0], box);
    for (std::size_t k = 0; k < powers.size(); ++k)
      sum = sum + interval_of(powers[k]) * kinetics_.bounds(parts_[k + 1], box);
    return face_.count() == 2 && !sum.has_gaps && !sum.contains(0);
  }

  [[nodiscard]] std::optional<std::string> check(const Weights &powers,
                                                 int sign) const {
    const Polynomial numerator = member_of(family_, powers);
    const Polynomial upright = Polynomial(sign) * numerator;
    if (negative_point(upright) || !is_non_negative(upright) ||
        !is_rarely_zero(upright, powers))
      return std::nullopt;
    std::vector<std::string> factors;
    for (std::size_t k = 0; k < powers.size(); ++k)
      if (powers[k] != 0)
        factors.push_back(
            fmt::format("{}^{:.6g}", names_[k], powers[k].get_d()));
    return fmt::format("with B = {}, div(B f) is {} almost everywhere, and "
                       "never {}",
                       factors.empty() ? "1" : join(factors, " "),
                       sign < 0 ? "negative" : "positive",
                       sign < 0 ? "positive" : "negative");
  }

  const Kinetics &kinetics_;
  Face face_;
  std::vector<std::string> names_; ///< Of the q_k.
  std::vector<Expr> parts_;        ///< div f, and each q_k'/q_k.
  Family family_;
};

std::optional<std::string> why_no_cycle(const Kinetics &kinetics,
                                        const Equilibria &equilibria,
                                        const Face &face) {
  // This also finds that the rates have no pole inside the face.
  const MultiplierSearch search(kinetics, face);
  if (auto found = search.try_usual())
    return found;
  const auto jacobians = planar_jacobians(kinetics, equilibria, face);
  if (equilibria.complete && std::ranges::all_of(jacobians, [](const auto &s) {
        return s.determinant.high < 0;
      }))
    return "a cycle would surround an equilibrium that is no saddle, and the "
           "face has none";
  for (const int sign : {-1, 1})
    if (auto found = within(150'000, [&] { return search.search(sign); }))
      return found;
  return std::nullopt;
}

/// Poincaré and Bendixson: an orbit that is bounded, and kept from the axes and
/// from every equilibrium, approaches a cycle.
bool must_cycle(const Known &known, const Face &face) {
  const auto repels = [](const PlanarJacobian &s) {
    return s.trace.low > 0 && s.determinant.low > 0;
  };
  return std::ranges::all_of(
             planar_jacobians(known.kinetics, known.equilibria, face),
             repels) &&
         persistence(known, face).verdict == Verdict::proved;
}

} // namespace

std::vector<PlanarJacobian> planar_jacobians(const Kinetics &kinetics,
                                             const Equilibria &equilibria,
                                             const Face &face) {
  std::vector<PlanarJacobian> result;
  const std::vector<int> pair = members_of(face);
  for (const Equilibrium &equilibrium : equilibria.list) {
    if (face_of(equilibrium.state) != face)
      continue;
    PlanarJacobian &jacobian = result.emplace_back();
    const auto box = kinetics.enclosure(equilibrium);
    if (!box || pair.size() != 2)
      continue;
    const auto j = [&](int row, int column) {
      return kinetics.bounds(
          derivative(kinetics.rates[pair[row]], Symbol::species(pair[column])),
          *box);
    };
    jacobian = {j(0, 0) + j(1, 1), j(0, 0) * j(1, 1) - j(0, 1) * j(1, 0)};
  }
  return result;
}

std::vector<Plane> planes_of(const Kinetics &kinetics,
                             const Equilibria &equilibria) {
  if (!kinetics.is_analytic)
    throw GiveUp{"the kinetics are not known to be smooth"};
  std::vector<Plane> planes;
  for (const Face &face : kinetics.invariant_faces()) {
    if (kinetics.dimension(face) != 2 || !kinetics.eliminations(face))
      continue;
    const auto why = within(
        500'000, [&] { return why_no_cycle(kinetics, equilibria, face); });
    planes.push_back({face, why.has_value(),
                      "For " + kinetics.names(face) + ": " +
                          why.value_or("no multiplier was found") + "."});
  }
  return planes;
}

Certificate dulac(const Known &known) {
  const Kinetics &kinetics = known.kinetics;
  const int dimension = kinetics.dimension(kinetics.all);
  if (known.planes.empty())
    return {Verdict::not_applicable,
            dimension < 2 ? "Orbits keep to a line, where there are no cycles."
                          : "No plane of two species holds its orbits."};
  Certificate result{
      Verdict::proved,
      dimension == 2
          ? (kinetics.totals().empty()
                 ? "There is no cycle."
                 : "There is no cycle with these conserved totals.")
          : "No cycle lies on a planar face; this says nothing of cycles "
            "with more species present."};
  for (const Plane &plane : known.planes) {
    result.working.push_back(plane.working);
    if (plane.has_no_cycle || result.verdict == Verdict::refuted)
      continue;
    const std::string names = kinetics.names(plane.face);
    result.verdict = Verdict::not_shown;
    result.reason = "A cycle of " + names + " could not be ruled out.";
    if (!within(200'000, [&] { return must_cycle(known, plane.face); }))
      continue;
    result.verdict = Verdict::refuted;
    result.reason = "There is a cycle of " + names + ".";
    result.working.back() =
        "For " + names +
        ": orbits are bounded, both persist, and each equilibrium with both "
        "repels, so there is a cycle (Poincaré and Bendixson).";
    for (const Equilibrium &equilibrium : known.equilibria.list)
      if (face_of(equilibrium.state) == plane.face)
        result.figures = {{"witness", equilibrium.state}};
  }
  return result;
}

} // namespace warren::proof
