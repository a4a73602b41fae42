#pragma once

#include "warren/support/error.hpp"

/// Ways in which the equations themselves, not a solver, have no way forward.
namespace warren {

/// A density grows without bound in a finite time.
class BlowUp : public ComputationError {
public:
  using ComputationError::ComputationError;
};

/// D has an eigenvalue with negative real part, at the start or later.
struct IllPosed {
  std::string cause; ///< A clause, with neither the file nor the remedy.
};

class IllPosedAtStart : public InputError, public IllPosed {
public:
  IllPosedAtStart(const Location &where, const std::string &clause,
                  const std::string &remedy)
      : InputError(where, clause + ". " + remedy), IllPosed{clause} {}
};

class BecameIllPosed : public ComputationError, public IllPosed {
public:
  BecameIllPosed(const Location &where, const std::string &clause,
                 const std::string &remedy)
      : ComputationError(where.annotate(clause + ". " + remedy)), IllPosed{
                                                                      clause} {}
};

} // namespace warren
