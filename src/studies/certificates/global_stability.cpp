// The claim: an equilibrium is stable, and attracts every non-negative orbit
// that has its conserved totals and starts with its species present.

#include <algorithm>

#include <fmt/core.h>

#include "studies/certificates/parts.hpp"
#include "studies/certificates/signs.hpp"

namespace warren::proof {
namespace {

std::optional<Certificate> local_refutation(const Equilibria &equilibria,
                                            const Equilibrium &equilibrium) {
  if (equilibrium.stability == Stability::unstable) {
    if (!equilibrium.has_jacobian())
      return Certificate{Verdict::refuted,
                         "It is unstable: some orbits leave it."};
    const Complex greatest = equilibrium.eigenvalues[0];
    return Certificate{
        Verdict::refuted,
        fmt::format("It is unstable: an eigenvalue has the real part {:.6g}.",
                    greatest.real()),
        {},
        {{"eigenvalue", {greatest.real(), greatest.imag()}}}};
  }
  if (equilibrium.dimension > 0)
    return Certificate{Verdict::refuted,
                       "Other equilibria lie as close to it as one likes."};
  for (const Equilibrium &other : equilibria.list)
    if (other.state != equilibrium.state &&
        (!other.degenerate || other.dimension > 0) &&
        (face_of(equilibrium.state) & ~face_of(other.state)).none())
      return Certificate{Verdict::refuted,
                         "An orbit that starts at the equilibrium " +
                             print_list(other.state) + " stays there.",
                         {},
                         {{"witness", other.state}}};
  return std::nullopt;
}

/// The equilibrium in exact fractions, if it has simple ones.
std::optional<Weights> exact_state(const Reduced &model) {
  Weights state;
  for (const double u : model.state)
    state.push_back(simplest_near(u, 1e-13));
  for (const int s : model.species) {
    Fraction rate = model.rates[s];
    for (const int q : model.species)
      rate = rate.with(q, state[q]);
    if (!rate.is_zero())
      return std::nullopt;
  }
  return state;
}

/// p on the stretches of a density above and below `at`, each laid over the
/// whole of [0, infinity) and told apart by one more variable.
Family split_at(const Family &family, int s, const Rational &at, int marker) {
  const Polynomial u = Polynomial::variable(s);
  int degree = 0;
  for (const Polynomial &part : family)
    degree = std::max(degree, part.degree_in(s));
  Family result;
  for (const Polynomial &part : family) {
    const Polynomial scaled = part.with(s, Polynomial(at) * u);
    Polynomial reflected;
    for (const auto &[powers, coefficient] : scaled.terms) {
      Powers mirrored = powers;
      mirrored[s] = degree - powers[s];
      reflected.add(mirrored, coefficient);
    }
    result.push_back((scaled + Polynomial::variable(marker) * reflected)
                         .with(s, u + Rational(1)));
  }
  return result;
}

/// Volterra's function again, but with the inequality
///
///   -V' >= sum_present (u - u*)^2/(u + u*) + sum_absent u
///
/// proved as it stands, which can use that absent species only lie above u*.
std::optional<Certificate> by_inequality(const Reduced &model) {
  const auto state = exact_state(model);
  const Face present = face_of(model.state);
  if (!state)
    return std::nullopt;
  std::vector<Fraction> parts(1);
  for (const int s : model.species) {
    if (!has_no_poles(model.rates[s], {present}))
      return std::nullopt;
    const Fraction u = Fraction::variable(s);
    const Fraction e = u - (*state)[s];
    parts[0] = parts[0] - (e * e / (u + (*state)[s])).cancelled();
    parts.push_back((-e / u * model.rates[s]).cancelled());
  }
  Family family = family_of(parts);
  for (const int s : model.species)
    if (present[s])
      family = split_at(family, s, (*state)[s], model.kinetics.n + s);
  const Weights ones(model.species.size(), 1);
  LinearProgram program(ones, ones);
  auto found = propose(family, program, 1e-3);
  if (found)
    found = proved_near(family, *found);
  if (!found)
    return std::nullopt;
  Weights weights(model.kinetics.n);
  for (std::size_t k = 0; k < found->size(); ++k)
    weights[model.species[k]] = (*found)[k];
  const std::vector<double> l = doubles_of(weights);
  return Certificate{
      Verdict::proved,
      "",
      {"V = sum l (u - u* - u* log(u/u*)), with l = " + print_list(l) + ".",
       "-V' >= sum (u - u*)^2/(u + u*) everywhere, by exact algebra."},
      {{"weights", l}}};
}

/// Species with a supply at zero density may do better with a square.
std::optional<Certificate> by_any_function(const Reduced &model) {
  Face supplied;
  for (const int s : model.species)
    supplied[s] = (model.rates[s] / Fraction::variable(s))
                      .cancelled()
                      .denominator.contains(Polynomial::variable(s));
  std::vector<Face> choices{supplied & ~face_of(model.state)};
  if (supplied != choices[0])
    choices.push_back(supplied);
  for (const int s : members_of(supplied & ~choices[0]))
    if (const Face one = Face(choices[0]).set(s); one != supplied)
      choices.push_back(one);
  for (const Face &squared : choices)
    if (!model.box.empty())
      if (auto found =
              within(150'000, [&] { return by_sylvester(model, squared); }))
        return found;
  return within(200'000, [&] { return by_inequality(model); });
}

/// Drops each species that affects no other and has u' = g(others) - m u with
/// m > 0, as the recovered do in an epidemic. It settles when the others do.
Face drop_followers(Reduced &model) {
  Face dropped;
  const auto follows = [&](int s) {
    const Fraction &rate = model.rates[s];
    const auto is_affected = [&](int q) {
      return q != s && model.rates[q].variables()[s];
    };
    if (std::ranges::any_of(model.species, is_affected) ||
        !has_no_poles(rate, {face_of(model.state).reset(s)}))
      return false;
    const Fraction slope =
        ((rate - rate.with(s, {})) / Fraction::variable(s)).cancelled();
    return slope.variables().none() && slope.constant() < 0;
  };
  while (model.species.size() > 1) {
    const auto follower = std::ranges::find_if(model.species, follows);
    if (follower == model.species.end())
      break;
    dropped.set(*follower);
    model.species.erase(follower);
  }
  return dropped;
}

std::optional<Certificate> by_volterra(const Kinetics &kinetics,
                                       const Equilibrium &equilibrium) {
  const Box box = kinetics.enclosure(equilibrium).value_or(Box());
  const int choices = kinetics.totals().empty() ? 1 : kinetics.n;
  for (int first = 0; first < choices; ++first) {
    Reduced model{kinetics, equilibrium.state, box, members_of(kinetics.all),
                  kinetics.fractions(kinetics.rates, kinetics.all)};
    Face fixed;
    const auto eliminations = kinetics.eliminations(kinetics.all, first);
    for (const Elimination &total : eliminations.value()) {
      fixed.set(total.pivot);
      std::erase(model.species, total.pivot);
      for (Fraction &rate : model.rates)
        rate = rate.with(total.pivot, total.formula);
    }
    const Face followers = drop_followers(model);
    if (auto found = by_any_function(model)) {
      if (followers.any())
        found->working.push_back("The others draw " +
                                 kinetics.names(followers) +
                                 " to rest, through a constant rate of loss.");
      if (fixed.any())
        found->working.insert(found->working.begin(),
                              "Conserved totals fix " + kinetics.names(fixed) +
                                  ".");
      return found;
    }
  }
  return std::nullopt;
}

/// Poincaré and Bendixson leave an orbit in the plane nowhere else to go.
std::optional<Certificate> by_plane(const Known &known,
                                    const Certificate &persistence) {
  const auto jacobians =
      planar_jacobians(known.kinetics, known.equilibria, known.kinetics.all);
  if (known.kinetics.n != 2 || known.planes.empty() ||
      !known.planes[0].has_no_cycle || persistence.verdict != Verdict::proved ||
      jacobians.size() != 1 || !(jacobians[0].trace.high < 0) ||
      !(jacobians[0].determinant.low > 0))
    return std::nullopt;
  return Certificate{
      Verdict::proved,
      "",
      {"Orbits are bounded, both species persist, there is no cycle, and this "
       "sink is the only equilibrium with both (Poincaré and Bendixson)."}};
}

} // namespace

Certificate global_stability(const Known &known, const Equilibrium &equilibrium,
                             const Certificate &persistence) {
  if (auto refuted = local_refutation(known.equilibria, equilibrium))
    return *refuted;
  const Kinetics &kinetics = known.kinetics;
  std::optional<Certificate> found;
  if (kinetics.is_rational)
    found = within(800'000, [&] { return by_volterra(kinetics, equilibrium); });
  if (!found && equilibrium.has_all_species())
    found = by_plane(known, persistence);
  if (!found)
    return {Verdict::not_shown,
            kinetics.is_rational
                ? "No weights were found that make Volterra's function fall "
                  "everywhere."
                : "Volterra's function is tried only for ratios of "
                  "polynomials."};
  const Face present = face_of(equilibrium.state);
  if (found->verdict == Verdict::proved)
    found->reason =
        "It attracts every orbit" +
        (present.any()
             ? " that starts with " + kinetics.names(present) + " present"
             : "") +
        (kinetics.totals().empty() ? "." : ", for these conserved totals.");
  return *found;
}

} // namespace warren::proof
