// The variable PETSC_OPTIONS, as far as it can be judged without loading PETSc.

#pragma once

#include <cstdint>
#include <string_view>

namespace warren::petsc {

/// Which of PETSc's solvers a set of options is for.
enum class Purpose : std::uint8_t { time_steps, optimisation };

/// Whether that solver, or one inside it, reads an option of this name. Others,
/// such as -version, are for PETSc as a whole.
bool is_for(Purpose purpose, std::string_view name);

/// Whether this process's PETSC_OPTIONS has such an option, or names a file of
/// options.
bool environment_has_options(Purpose purpose);

} // namespace warren::petsc
