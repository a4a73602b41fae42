// Average Lyapunov functions (Hutson; Hofbauer and Schreiber for populations
// with stages). With bounded orbits, all populations persist if some positive
// weights p make sum p_g r_g > 0 on every recurrent orbit of the boundary,
// where r_g is the mean growth rate of population g.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/random.hpp"
#include "base/text.hpp"
#include "studies/certificates/parts.hpp"
#include "studies/certificates/signs.hpp"
#include "symbolic/derivative.hpp"

namespace warren::proof {
namespace {

constexpr int trial_orbits = 12;
/// The search for a bound on mean growth rates is costly, so only so many faces
/// get one.
constexpr int most_faces_to_bound = 8;

bool lies_in(const Face &part, const Face &whole) {
  return (part & ~whole).none();
}

/// The growth rate of a set of absent species: the dominant eigenvalue of their
/// block of J. No entry off its diagonal is negative, so for any v > 0 it lies
/// among the (J v)_i/v_i (Collatz and Wielandt).
Interval growth_rate(const Kinetics &kinetics, const Face &absent,
                     const Box &box) {
  const std::vector<int> species = members_of(absent);
  const int m = static_cast<int>(species.size());
  Box block;
  Matrix shifted = Matrix::Zero(m, m);
  double size = 1e-200;
  for (int k = 0; k < m * m; ++k) {
    block.push_back(kinetics.bounds(derivative(kinetics.rates[species[k / m]],
                                               Symbol::species(species[k % m])),
                                    box));
    if (block[k].has_gaps)
      return Interval::everything();
    shifted(k / m, k % m) = -block[k].high;
    size = std::max(size, std::abs(block[k].high));
  }
  const double dominant = -eigenvalues(shifted).back().real();
  for (int i = 0; i < m; ++i)
    shifted(i, i) += dominant + 1e-9 * size;
  const std::vector<double> v = solve(shifted, std::vector<double>(m, size));
  Interval rate = Interval::empty();
  for (int i = 0; i < m; ++i) {
    if (!(v[i] > 0) || !std::isfinite(v[i]))
      return Interval::everything();
    Interval sum = block[i * m + i];
    for (int j = 0; j < m; ++j)
      if (j != i)
        sum = sum +
              block[i * m + j] * Interval::point(v[j]) / Interval::point(v[i]);
    rate = i == 0 ? sum : hull(rate, sum);
  }
  return rate;
}

/// Whether orbits from a few starts on a face all come to rest. This is never
/// part of a proof, but it withholds one whose assumption looks false.
bool seems_to_settle(const Known &known, const Face &face) {
  std::vector<const Equilibrium *> rests;
  for (const Equilibrium &equilibrium : known.equilibria.list)
    if (lies_in(face_of(equilibrium.state), face))
      rests.push_back(&equilibrium);
  const auto is_at_rest = [&](const std::vector<double> &u,
                              const std::vector<double> &scale) {
    return std::ranges::any_of(rests, [&](const Equilibrium *rest) {
      return std::ranges::all_of(members_of(face), [&](int s) {
        const double at = rest->state[s];
        return at > 0 ? std::abs(u[s] - at) < 1e-3 * at
                      : u[s] < 1e-6 * scale[s] && rest->jacobian(s, s) < 0;
      });
    });
  };
  std::vector<double> scale(known.kinetics.n);
  for (const int s : members_of(face)) {
    for (const Equilibrium *rest : rests)
      scale[s] = std::max(scale[s], rest->state[s]);
    scale[s] = scale[s] > 0 ? scale[s] : 1;
  }
  const OdeProblem system = known.kinetics.model.system(scale);
  for (int k = 0; k < trial_orbits; ++k) {
    std::vector<double> start = scale;
    for (int s = 0; s < std::ssize(start); ++s)
      start[s] *= 5 * std::pow(1e-3, uniform_draw(k, s));
    WorkLimit::spend(8'000);
    Integrator orbit(system, 0, start, 1e-6);
    try {
      while (!is_at_rest(orbit.state(), scale)) {
        if (orbit.steps() > 5000 || orbit.time() >= 1e15)
          return false;
        orbit.step(1e15);
      }
    } catch (const ComputationError &) {
      return false;
    }
  }
  return true;
}

class PersistenceProof {
public:
  PersistenceProof(const Known &known, const Face &face)
      : known_(known), kinetics_(known.kinetics), face_(face) {}

  /// Orbits from inside reach an equilibrium that no absent species can invade.
  [[nodiscard]] std::optional<Certificate> refutation() const {
    for (const Equilibrium &equilibrium : known_.equilibria.list) {
      const Face present = face_of(equilibrium.state);
      if (present == face_ || !lies_in(present, face_))
        continue;
      const auto box = kinetics_.enclosure(equilibrium);
      const double rate =
          box ? growth_rate(kinetics_, face_ & ~present, *box).high : 0;
      if (rate < 0)
        return Certificate{
            Verdict::refuted,
            fmt::format("Some orbits with all species end at {}, without {}.",
                        print_list(equilibrium.state),
                        kinetics_.names(face_ & ~present)),
            {fmt::format("There the greatest growth rate among the absent "
                         "species is {:.6g}.",
                         rate)},
            {{"witness", equilibrium.state}}};
    }
    return std::nullopt;
  }

  Certificate prove() {
    if (!known_.has_bound)
      throw GiveUp{"no bound on all orbits is known"};
    if (!known_.equilibria.complete)
      throw GiveUp{"the list of equilibria is not known to be complete"};
    require_smoothness();
    find_populations();
    const std::string ending =
        kinetics_.totals().empty() ? "." : ", for these conserved totals.";
    if (populations_.empty())
      return {Verdict::proved,
              "Every species is supplied even where it is absent" + ending,
              working_};
    const Weights weights = weigh_boundary_equilibria();
    const std::vector<std::string> assumed = cover_boundary_cycles(weights);
    Weights by_species(kinetics_.n);
    for (std::size_t g = 0; g < populations_.size(); ++g)
      for (const int s : members_of(populations_[g]))
        by_species[s] = weights[g];
    Certificate result{
        Verdict::proved,
        "Every species persists, by an average Lyapunov function" + ending,
        working_,
        {{"weights", doubles_of(by_species)},
         one_number("faces_assumed_without_cycles",
                    static_cast<double>(assumed.size()))}};
    if (!assumed.empty())
      result.assume("there is no cycle or chaos of just " +
                    join(assumed, ", nor of just "));
    return result;
  }

private:
  /// On the closed orthant, or on the part that a conserved total allows.
  void require_smoothness() const {
    const Box orthant(kinetics_.n, Interval::non_negative());
    const auto is_smooth = [&](int s) {
      if (!kinetics_.is_rational)
        return kinetics_.is_analytic &&
               std::ranges::none_of(members_of(face_), [&](int q) {
                 const Expr rate = kinetics_.rates[s];
                 return kinetics_
                     .bounds(rate + derivative(rate, Symbol::species(q)),
                             orthant)
                     .has_gaps;
               });
      const Fraction rate = kinetics_.rate_on(s, face_);
      const auto keeps_from_poles = [&](const Polynomial &excess) {
        return excess.terms.contains({}) && excess.terms.at({}) < 0 &&
               std::ranges::all_of(members_of(excess.variables()), [&](int q) {
                 return has_no_poles(rate, {Face().set(q)});
               });
      };
      return has_no_poles(rate, {Face()}) ||
             std::ranges::any_of(kinetics_.totals(), keeps_from_poles);
    };
    if (!std::ranges::all_of(members_of(face_), is_smooth))
      throw GiveUp{"the rates may not be smooth where species are absent"};
  }

  [[nodiscard]] bool is_positive_on(Expr expression, const Face &face,
                                    const Face &positive) const {
    return kinetics_.is_rational &&
           is_positive(kinetics_.fractions({expression}, face)[0], {positive});
  }

  /// Adds each species whose rate at zero is positive while these are.
  [[nodiscard]] Face with_supplied(Face lasting) const {
    for (Face before = ~lasting; before != lasting;) {
      before = lasting;
      for (const int s : members_of(face_ & ~lasting))
        if (is_positive_on(kinetics_.rates[s], Face(face_).reset(s), lasting))
          lasting.set(s);
    }
    return lasting;
  }

  /// Whether each stage gives rise to all others while the population is rare.
  [[nodiscard]] bool is_one_life_cycle(const Face &stages,
                                       const Face &supplied) const {
    return std::ranges::all_of(members_of(stages), [&](int first) {
      Face reached = Face().set(first);
      for (std::size_t round = 1; round < stages.count(); ++round)
        for (const int s : members_of(stages & ~reached))
          reached[s] = std::ranges::any_of(members_of(reached), [&](int q) {
            return is_positive_on(
                derivative(kinetics_.rates[s], Symbol::species(q)),
                face_ & ~stages, supplied);
          });
      return reached == stages &&
             lies_in(stages, with_supplied(Face(supplied).set(first)));
    });
  }

  /// A population is a least set of species that cannot return once all are
  /// gone: one species, or the stages of one life cycle.
  void find_populations() {
    const Face supplied = with_supplied({});
    for (const Face &face : kinetics_.invariant_faces())
      if (face != face_ && lies_in(face, face_))
        boundary_.push_back(face);
    if (kinetics_.is_invariant({}))
      boundary_.insert(boundary_.begin(), Face());
    Face counted;
    for (auto face = boundary_.rbegin(); face != boundary_.rend(); ++face) {
      const Face gone = face_ & ~*face;
      if (std::ranges::any_of(populations_,
                              [&](const Face &p) { return lies_in(p, gone); }))
        continue;
      if ((gone & counted).any() || !is_one_life_cycle(gone, supplied))
        throw GiveUp{"the species do not fall into separate life cycles"};
      populations_.push_back(gone);
      counted |= gone;
    }
    std::ranges::sort(populations_, {}, &Face::to_ullong);
    if (with_supplied(counted | supplied) != face_)
      throw GiveUp{"some species neither breed nor are always supplied"};
    if (counted != face_)
      working_.push_back("A supply at zero density keeps " +
                         kinetics_.names(face_ & ~counted) + " from dying out" +
                         (counted.any() ? ", while the rest persist." : "."));
  }

  Weights weigh_boundary_equilibria() {
    std::vector<Weights> rows; // 0, then the least growth rates.
    std::vector<std::string> lines;
    for (const Equilibrium &equilibrium : known_.equilibria.list) {
      const Face present = face_of(equilibrium.state);
      if (present == face_ || !lies_in(present, face_))
        continue;
      const auto box = kinetics_.enclosure(equilibrium);
      if (!box)
        throw GiveUp{"an equilibrium on the boundary is not simple"};
      Weights &row = rows.emplace_back(1);
      std::string &line = lines.emplace_back(
          "Growth rates at " + print_list(equilibrium.state) + ":");
      for (const Face &population : populations_) {
        const bool is_absent = (population & present).none();
        const double rate =
            is_absent ? growth_rate(kinetics_, population, *box).low : 0;
        if (!std::isfinite(rate))
          throw GiveUp{"a growth rate on the boundary has no bound"};
        row.emplace_back(rate);
        if (is_absent)
          line +=
              fmt::format(" {}, {:.6g};", kinetics_.names(population), rate);
      }
    }
    for (const double margin : {0.3, 1e-2, 1e-7})
      if (const auto weights = weights_for(rows, margin)) {
        working_.push_back("The weights are " +
                           print_list(doubles_of(*weights)) + ".");
        for (std::size_t k = 0; k < rows.size(); ++k) {
          const Rational gain = weighted_sum(rows[k], *weights);
          working_.push_back(fmt::format("{} the weighted sum is {:.6g} > 0.",
                                         lines[k], gain.get_d()));
          if (k == 0 || gain < least_gain_)
            least_gain_ = rounded(gain, 1);
        }
        return *weights;
      }
    throw GiveUp{"no weights make the growth rates add up to more than zero "
                 "at every equilibrium on the boundary"};
  }

  static Rational weighted_sum(const Weights &row, const Weights &weights) {
    Rational sum = 0;
    for (std::size_t g = 0; g < weights.size(); ++g)
      sum += weights[g] * row[g + 1];
    return sum;
  }

  [[nodiscard]] std::optional<Weights>
  weights_for(const std::vector<Weights> &rows, double margin) const {
    const Weights ones(populations_.size(), 1);
    LinearProgram program(ones, ones);
    for (Weights row : rows) {
      for (Rational &rate : row)
        rate -= margin * abs(rate);
      program.require(row);
    }
    auto weights = program.solve();
    if (!weights)
      return std::nullopt;
    for (Rational &weight : *weights)
      weight = rounded(weight, margin > 0.1 ? 2 : 9);
    const auto is_gain = [&](const Weights &row) {
      return weighted_sum(row, *weights) > 0;
    };
    return std::ranges::all_of(rows, is_gain) ? weights : std::nullopt;
  }

  /// f_s/u_s on a face, if f_s has the factor u_s.
  [[nodiscard]] std::optional<Fraction> per_capita(int s,
                                                   const Face &face) const {
    if (!kinetics_.is_rational ||
        !kinetics_.rate_on(s, Face(face_).reset(s)).is_zero())
      return std::nullopt;
    return within(50'000, [&] {
      return std::optional(kinetics_.fractions(
          {kinetics_.rates[s] / Symbol::species(s)}, face)[0]);
    });
  }

  /// Along a bounded orbit that returns inside the face, u_j and log(u_j) have
  /// no trend, so f_j and f_j/u_j average to zero. The weighted growth rate of
  /// the absent species therefore has a positive mean, on cycles and chaos
  /// alike, if for some numbers c_j and d_j
  ///
  ///   sum_absent p_s f_s/u_s + sum_present (c_j f_j + d_j f_j/u_j) >= e > 0
  ///
  /// all over the face.
  [[nodiscard]] bool is_invaded_on_average(const Face &face,
                                           const Weights &weights) const {
    std::vector<Fraction> parts{Rational(-least_gain_ / 1000)};
    for (std::size_t g = 0; g < populations_.size(); ++g) {
      if ((populations_[g] & face).any())
        continue;
      const auto growth = per_capita(members_of(populations_[g])[0], face);
      if (!growth || populations_[g].count() > 1)
        return false;
      parts[0] = parts[0] + Fraction(weights[g]) * *growth;
    }
    for (const int j : members_of(face))
      for (const auto &part :
           {std::optional(kinetics_.rate_on(j, face)), per_capita(j, face)})
        if (part)
          parts.insert(parts.end(), {*part, -*part});
    const Family family = family_of(parts);
    LinearProgram program(Weights(family.size() - 1),
                          Weights(family.size() - 1, 1));
    const auto x = propose(family, program, 1e-3);
    return x && proved_near(family, *x);
  }

  [[nodiscard]] bool is_lotka_volterra(const Face &face) const {
    const auto is_linear = [&](int s) {
      const auto growth = per_capita(s, face);
      return growth && growth->denominator.empty() &&
             std::ranges::all_of(growth->numerator.terms, [](const auto &term) {
               return variables_in(term.first).count() <= 1 &&
                      std::ranges::max(term.first) <= 1;
             });
    };
    return face.any() && std::ranges::all_of(members_of(face_), is_linear);
  }

  /// Rules out cycles on each face, or shows that they can be invaded. Returns
  /// the faces where their absence has to be assumed.
  std::vector<std::string> cover_boundary_cycles(const Weights &weights) {
    int searches = 0;
    std::vector<std::string> assumed;
    for (const Face &face : boundary_) {
      if (kinetics_.dimension(face) < 2 || !kinetics_.eliminations(face))
        continue;
      const std::string names = kinetics_.names(face);
      const auto plane = std::ranges::find(known_.planes, face, &Plane::face);
      const auto declines = [&](int s) {
        return is_positive_on(-kinetics_.rates[s], face, face);
      };
      std::string why;
      if (plane != known_.planes.end() && plane->has_no_cycle) {
        why = "the Dulac certificate rules out cycles";
      } else if (std::ranges::any_of(members_of(face), declines)) {
        why = "one of them always declines, so there is no cycle";
      } else if (is_lotka_volterra(face)) {
        why =
            "growth rates are linear, so any cycle averages to an equilibrium";
      } else if (kinetics_.is_rational && ++searches <= most_faces_to_bound &&
                 within(250'000,
                        [&] { return is_invaded_on_average(face, weights); })) {
        why = "the weighted sum has a positive mean along any cycle";
      } else if (kinetics_.totals().empty() && seems_to_settle(known_, face)) {
        why = fmt::format("it is assumed, and not proved, that there is no "
                          "cycle; {} trial orbits settled",
                          trial_orbits);
        assumed.push_back(names);
      } else {
        throw GiveUp{names + " may cycle by themselves, and the growth rates "
                             "at equilibria say nothing of invading a cycle"};
      }
      working_.push_back("With just " + names + ", " + why + ".");
    }
    working_.emplace_back("Faces of one dimension hold no cycles.");
    return assumed;
  }

  const Known &known_;
  const Kinetics &kinetics_;
  Face face_;
  std::vector<Face> boundary_; ///< Its invariant faces, by their size.
  std::vector<Face> populations_;
  Rational least_gain_ =
      1; ///< The least weighted sum at an equilibrium, roughly.
  std::vector<std::string> working_;
};

} // namespace

Certificate persistence(const Known &known, const Face &face) {
  PersistenceProof proof(known, face);
  if (auto refuted = proof.refutation())
    return *refuted;
  return proof.prove();
}

} // namespace warren::proof
