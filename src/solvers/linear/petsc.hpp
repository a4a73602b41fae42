#pragma once

#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>
#include <petscmat.h>

#include "solvers/linear/petsc_environment.hpp"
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
using Matrix = Owned<Mat, MatDestroy>;

/// This rank's part of a vector, borrowed for as long as this lives.
template <class Number, auto get, auto restore>
class LocalArray : public std::span<Number> {
public:
  explicit LocalArray(Vec vector) : vector_(vector) {
    PetscInt n = 0;
    check(VecGetLocalSize(vector, &n));
    check(get(vector, &values_));
    std::span<Number>::operator=(std::span(values_, n));
  }
  LocalArray(const LocalArray &) = delete;
  ~LocalArray() { restore(vector_, &values_); }

private:
  Vec vector_;
  Number *values_ = nullptr;
};
using Reading = LocalArray<const double, VecGetArrayRead, VecRestoreArrayRead>;
using Writing = LocalArray<double, VecGetArray, VecRestoreArray>;

/// One stepper's options. PETSc is slow to load, and so starts only when there
/// are some, or at start() or suggest(). Those are collective.
class Options {
public:
  /// Those of PETSC_OPTIONS that suit the purpose, and then the words, which
  /// override them.
  explicit Options(const std::vector<std::string> &words,
                   Purpose purpose = Purpose::time_steps);

  /// Must come before any other use of PETSc.
  void start();

  /// Whether the user gave this option, or any.
  [[nodiscard]] bool has(const std::string &name) const;
  [[nodiscard]] bool any() const { return !names_.empty(); }
  /// Whether the options call for PETSc's own steps, and its own linear solves.
  /// Those that only monitor, such as -ksp_monitor and -ts_view, never do.
  [[nodiscard]] bool any_for_steps() const;
  [[nodiscard]] bool any_for_solves() const;
  [[nodiscard]] std::vector<std::string> unused() const;

  /// Throws an InputError if the name of an option begins with one of these.
  /// `reason` goes on from "The PETSc option -name", and gives the remedy.
  void refuse(std::initializer_list<const char *> prefixes,
              const std::string &reason) const;

  /// If the user gave this option, prints a line to the viewer that it names.
  /// So warren's own solvers answer PETSc's monitors. Collective.
  template <class... Values>
  void monitor(const std::string &name, fmt::format_string<Values...> format,
               Values &&...values) {
    if (has(name))
      print(name, fmt::format(format, std::forward<Values>(values)...));
  }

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
  void print(const std::string &name, const std::string &line);
  void adopt_environment(Purpose purpose);
  void set(const std::string &name, const char *value);

  Owned<PetscOptions, PetscOptionsDestroy> database_;
  std::map<std::string, Owned<PetscViewer, PetscViewerDestroy>> viewers_;
  std::vector<std::string> names_;
  bool is_in_force_ = false;
};

} // namespace warren::petsc
