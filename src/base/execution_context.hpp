#pragma once

#include "base/progress.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// What a client lends to a study: threads, a way to show progress and to
/// cancel, and a list for warnings. This base class shows nothing and never
/// cancels. The MPI ranks belong to the process: see ranks.hpp.
class ExecutionContext {
public:
  virtual ~ExecutionContext() = default;

  int threads = 1;
  std::vector<std::string> petsc_options;

  /// Append to these. They outlast an exception, and a result has a copy.
  Warnings warnings;

  /// Each rank is cancelled by itself.
  virtual Progress &progress() { return no_progress(); }

  /// Reports the progress of a solve from `start` to `end`. Its label may be
  /// empty. Cheap enough for every step.
  virtual void report_time(std::string_view label, double time, double start,
                           double end) {
    progress().report(label.empty() ? "Solving" : label,
                      (time - start) / (end - start));
  }

  /// Long work is about to begin, so a client may want to show those so far.
  virtual void show_warnings() {}
};

} // namespace warren
