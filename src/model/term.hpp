#pragma once

#include <functional>
#include <type_traits>
#include <utility>
#include <variant>

#include "model/mechanism.hpp"

namespace warren {

/// Adds div(coefficient grad q) to the rate of change of a species.
struct DiffusionTerm {
  int species = 0;
  Symbol q; ///< A species or a field.
  Expr coefficient;
  Location location;
};

/// Anything on the right of du/dt but the [kinetics]. To add a kind, see
/// "A term" in docs/extending.md.
using ModelTerm = std::variant<Mechanism, DiffusionTerm>;

/// Calls the handler for the term's kind. Each kind needs a handler that names
/// it, so a new kind does not compile until every caller has dealt with it.
template <class AnyTerm, class... Handlers>
auto visit_term(AnyTerm &term, Handlers... handlers) {
  struct Visitor : Handlers... {
    using Handlers::operator()...;
  };
  static_assert(!std::is_invocable_v<Visitor, std::monostate &>,
                "a handler that takes any type would hide a new kind of term");
  return std::visit(Visitor{std::move(handlers)...}, term);
}

/// Whether the term moves animals between cells, and so conserves each species.
bool is_transport(const ModelTerm &term);

/// Replaces each expression e of the term by replace(e).
void rewrite_expressions(ModelTerm &term,
                         const std::function<Expr(Expr)> &replace);

} // namespace warren
