#include "model/mechanism.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace warren {
namespace {

/// One side of a rule, with its terms merged and in a fixed order.
using RuleSide = std::map<std::pair<std::string, bool>, int>;

RuleSide side_of(const std::vector<Participant> &terms, bool mirrored) {
  RuleSide side;
  for (const Participant &term : terms)
    side[{term.name, term.primed != mirrored}] += term.count;
  return side;
}

/// Every act of a mechanism, from each of its cells.
std::set<std::pair<RuleSide, RuleSide>> all_views(const Mechanism &mechanism) {
  std::set<std::pair<RuleSide, RuleSide>> views;
  for (const Act &act : mechanism.acts())
    for (const bool mirrored : {false, true})
      views.emplace(side_of(act.left, mirrored), side_of(act.right, mirrored));
  return views;
}

} // namespace

Expr Act::propensity() const {
  Expr w = rate;
  for (const Participant &term : left)
    w = w * pow(term.primed ? mirror(term.quantity) : term.quantity,
                static_cast<double>(term.count));
  return w;
}

int Act::gain(int species, bool primed) const {
  const auto count = [&](const std::vector<Participant> &terms) {
    int sum = 0;
    for (const Participant &term : terms)
      if (term.species == species && term.primed == primed)
        sum += term.count;
    return sum;
  };
  return count(right) - count(left);
}

bool Mechanism::is_jump() const {
  return std::ranges::any_of(forward.left, &Participant::primed) ||
         std::ranges::any_of(forward.right, &Participant::primed);
}

bool Mechanism::reverse_is_mirror_image() const {
  return side_of(forward.right, false) == side_of(forward.left, true);
}

std::vector<Act> Mechanism::acts() const {
  if (!reversible || reverse_is_mirror_image())
    return {forward};
  return {forward, Act{forward.right, forward.left, forward.rate}};
}

bool Mechanism::same_rule_as(const Mechanism &other) const {
  return all_views(*this) == all_views(other);
}

} // namespace warren
