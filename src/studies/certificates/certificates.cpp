#include <algorithm>

#include "studies/certificates/parts.hpp"

namespace warren {
namespace {

Certificate not_shown_because(const std::string &reason) {
  return {Verdict::not_shown, "No proof was found, because " + reason + "."};
}

/// One unit of work is roughly a microsecond.
Certificate attempt(Progress &progress, std::int64_t work,
                    const std::function<Certificate()> &certificate) {
  if (progress.cancelled())
    return not_shown_because("the command was interrupted");
  progress.report("Seeking proofs", std::nullopt);
  try {
    const proof::WorkLimit limit(work);
    return certificate();
  } catch (const proof::GiveUp &failure) {
    return not_shown_because(failure.reason);
  }
}

Certificates all_alike(const Certificate &one, const Equilibria &equilibria) {
  return {one, one, one, one, std::vector(equilibria.list.size(), one)};
}

Certificates certify_kinetics(const proof::Kinetics &kinetics,
                              const Equilibria &equilibria,
                              Progress &progress) {
  Certificates result = all_alike(
      not_shown_because("densities are not known to stay non-negative"),
      equilibria);
  result.positivity =
      attempt(progress, 1'000'000, [&] { return proof::positivity(kinetics); });
  const bool is_positive = result.positivity.verdict == Verdict::proved ||
                           result.positivity.verdict == Verdict::conditional;
  if (is_positive)
    result.boundedness = attempt(progress, 3'000'000,
                                 [&] { return proof::boundedness(kinetics); });
  if (kinetics.model.uses_time()) {
    result.persistence = result.dulac = {Verdict::not_applicable,
                                         "The kinetics change with time."};
    std::ranges::fill(result.lyapunov, result.dulac);
    return result;
  }
  if (!is_positive)
    return result;

  proof::Known known{kinetics, equilibria,
                     !result.boundedness.figure("bound").empty()};
  result.dulac = attempt(progress, 2'000'000, [&] {
    known.planes = proof::planes_of(kinetics, equilibria);
    return proof::dulac(known);
  });
  result.persistence = attempt(progress, 4'000'000, [&] {
    return proof::persistence(known, kinetics.all);
  });
  const proof::WorkLimit for_all_equilibria(3'000'000);
  for (std::size_t k = 0; k < equilibria.list.size(); ++k)
    result.lyapunov[k] = attempt(progress, 1'000'000, [&] {
      return proof::global_stability(known, equilibria.list[k],
                                     result.persistence);
    });
  return result;
}

/// What the proofs leave out of the file's model.
std::vector<std::string> assumptions_about(const WellMixed &model) {
  std::vector<std::string> clauses;
  if (model.simplifications().has_averaged_kinetics)
    clauses.emplace_back("the population follows the averaged model, which on "
                         "an uneven territory it need not");
  if (model.simplifications().omits_boundaries)
    clauses.emplace_back("nothing crosses the boundary");
  if (!model.model().events.empty())
    clauses.emplace_back("no event intervenes");
  if (std::ranges::min(model.initial_state()) < 0)
    clauses.emplace_back(
        "no density starts below zero, as one in [initial] does");
  return clauses;
}

/// Hands each certificate the assumptions that it inherits.
void qualify(Certificates &result, const WellMixed &model) {
  std::vector<Certificate *> all{&result.boundedness, &result.persistence,
                                 &result.dulac};
  for (Certificate &certificate : result.lyapunov)
    all.push_back(&certificate);
  if (result.positivity.verdict == Verdict::conditional)
    for (Certificate *certificate : all)
      certificate->assume(result.positivity.assumption);
  all.push_back(&result.positivity);
  const std::vector<std::string> clauses = assumptions_about(model);
  for (Certificate *certificate : all) {
    for (const std::string &clause : clauses)
      certificate->assume(clause);
    if (certificate->verdict == Verdict::refuted) {
      if (!model.model().events.empty())
        certificate->reason += " This leaves out the events.";
      if (model.simplifications().omits_boundaries)
        certificate->reason += " This leaves out what crosses the boundary.";
    }
    if (model.simplifications().is_averaged)
      certificate->reason.insert(0, "For the averaged model only: ");
  }
}

} // namespace

void Certificate::assume(const std::string &clause) {
  if (verdict != Verdict::proved && verdict != Verdict::conditional)
    return;
  verdict = Verdict::conditional;
  assumption += (assumption.empty() ? "" : "; and that ") + clause;
}

const char *name_of(Verdict verdict) {
  constexpr std::array names{"proved", "refuted", "not shown", "not applicable",
                             "conditional"};
  return names[static_cast<int>(verdict)];
}

std::vector<double> Certificate::figure(std::string_view name) const {
  const auto found = std::ranges::find(figures, name, &Figure::name);
  return found == figures.end() ? std::vector<double>() : found->values;
}

Certificates certify(const WellMixed &model, const Equilibria &equilibria,
                     Progress &progress) {
  // The proofs are about densities that are not negative.
  const auto negative =
      std::ranges::find_if(equilibria.list, [](const Equilibrium &one) {
        return std::ranges::min(one.state) < 0;
      });
  if (negative != equilibria.list.end()) {
    const auto k = negative - equilibria.list.begin();
    Equilibria others = equilibria;
    others.list.erase(others.list.begin() + k);
    Certificates result = certify(model, others, progress);
    result.lyapunov.insert(
        result.lyapunov.begin() + k,
        {Verdict::not_applicable, "It has a negative density."});
    return result;
  }
  Certificates result;
  try {
    result = certify_kinetics(proof::Kinetics(model), equilibria, progress);
  } catch (const proof::GiveUp &failure) {
    result = all_alike(not_shown_because(failure.reason), equilibria);
  }
  qualify(result, model);
  return result;
}

} // namespace warren
