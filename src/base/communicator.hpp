#pragma once

#include <mpi.h>

namespace warren::ranks {

/// The ranks that work together, for libraries that need MPI even when there
/// is only one. Starts MPI if that has not been done.
MPI_Comm communicator();

/// Has `finish` called just before MPI ends, for a library that runs on it.
void before_ending(void (*finish)());

} // namespace warren::ranks
