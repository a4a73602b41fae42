#pragma once

namespace warren {

/// Teaches PETSc Steinebach's (1995) Rosenbrock scheme RODASP, and returns its
/// name. It has six stages, and keeps order 4 on linear parabolic problems.
const char *rodasp_scheme();

} // namespace warren
