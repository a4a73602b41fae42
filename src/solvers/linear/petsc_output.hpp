#pragma once

namespace warren {

/// Sends PETSc's monitors and views to standard error, for when standard output
/// carries a report. Must come before the first ImplicitStepper.
void print_petsc_to_standard_error();

} // namespace warren
