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
  ~Owned() { destroy(&handle_); }

  operator Handle() const { return handle_; }

  /// Where PETSc is to put a new object, which replaces the old.
  Handle *fresh() {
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

/// One stepper's options. Making the first starts PETSc, which is collective.
class Options {
public:
  explicit Options(const std::vector<std::string> &words);

  /// Whether the user gave this option, or any.
  [[nodiscard]] bool has(const std::string &name) const;
  [[nodiscard]] bool any() const { return !names_.empty(); }
  [[nodiscard]] std::vector<std::string> unused() const;

  /// Sets an option, unless the user has.
  void suggest(const std::string &name, const std::string &value);

  /// While this lives, PETSc reads these options and no others.
  class InForce {
  public:
    explicit InForce(const Options &options);
    InForce(const InForce &) = delete;
    ~InForce();
  };

private:
  Owned<PetscOptions, PetscOptionsDestroy> database_;
  std::vector<std::string> names_;
};

} // namespace warren::petsc
