#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "io/reports/report.hpp"
#include "library/parameter_file.hpp"

namespace warren {

/// One call of a study through the installed interface: its scenario, its
/// context, and the report that it builds up.
class StudyCall : public ExecutionContext, private Progress {
public:
  /// Throws InputError.
  StudyCall(std::string command, const ParameterFile &file,
            const studies::Execution &execution);

  Scenario scenario;
  Json members = Json::object(); ///< Of the JSON report.

  Progress &progress() override { return *this; }

  /// Calls `study`, which returns the StudyResult, and fills in what every
  /// result has. Only InputError and the caller's own exceptions get through.
  void carry_out(studies::Result &result,
                 const std::function<StudyResult()> &study);

private:
  void report(std::string_view phase, std::optional<double> share) override;
  [[nodiscard]] bool cancelled() const override;

  std::string command_;
  const studies::Execution &execution_;
  mutable std::atomic<bool> is_cancelled_ = false;
};

} // namespace warren
