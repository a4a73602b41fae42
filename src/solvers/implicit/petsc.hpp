#pragma once

#include <span>
#include <string>
#include <utility>
#include <vector>

#include <petscvec.h>

#include "warren/support/error.hpp"

namespace warren::petsc {

class Error : public ComputationError {
public:
  using ComputationError::ComputationError;
};

/// Throws an Error with PETSc's own words, unless the code is zero.
void check(PetscErrorCode code);

/// Owns a PETSc object. Destroying it is collective.
template <class Handle, PetscErrorCode (*destroy)(Handle *)>
class Owned {
public:
  Owned() = default;
  Owned(Owned &&other) noexcept : handle_(std::exchange(other.handle_, {})) {}
  ~Owned() { fresh(); }

  operator Handle() const { return handle_; }

  /// Where PETSc is to put a new object, which replaces the old.
  Handle *fresh() {
    if (handle_ != nullptr) // The call alone would load PETSc.
      destroy(&handle_);
    return &handle_;
  }

private:
  Handle handle_ = nullptr;
};

using Vector = Owned<Vec, VecDestroy>;

/// This rank's part of a vector, on loan.
class Reading : public std::span<const double> {
public:
  explicit Reading(Vec vector);
  Reading(const Reading &) = delete;
  ~Reading();

private:
  Vec vector_;
};

class Writing : public std::span<double> {
public:
  explicit Writing(Vec vector);
  Writing(const Writing &) = delete;
  ~Writing();

private:
  Vec vector_;
};

/// One stepper's options. PETSc is slow to load, and so starts only when there
/// are words, or at start() or suggest(). Those are collective.
class Options {
public:
  explicit Options(const std::vector<std::string> &words);

  /// Must come before any other use of PETSc.
  void start();

  /// Whether the user gave this option, or any.
  [[nodiscard]] bool has(const std::string &name) const;
  [[nodiscard]] bool any() const { return !names_.empty(); }
  /// Whether the options call for PETSc's own steps, and its own linear solves.
  [[nodiscard]] bool any_for_steps() const;
  [[nodiscard]] bool any_for_solves() const;
  [[nodiscard]] std::vector<std::string> unused() const;

  /// Sets an option, unless the user has.
  void suggest(const std::string &name, const std::string &value);

  /// While this lives, PETSc reads these options and no others.
  class InForce {
  public:
    explicit InForce(Options &options);
    InForce(const InForce &) = delete;
    ~InForce();

  private:
    Options &options_;
  };

private:
  Owned<PetscOptions, PetscOptionsDestroy> database_;
  std::vector<std::string> names_;
  bool logs_ = false;
  bool is_in_force_ = false;
};

} // namespace warren::petsc
