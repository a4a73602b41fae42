#pragma once

#include "io/input/scenario.hpp"
#include "warren/warren.hpp"

namespace warren {

struct ParameterFileReader {
  /// Throws InputError, which names the call that made the mistake.
  static Scenario read(const ParameterFile &file, Warnings &warnings);

private:
  static Value value_of(const Setting &setting);
  static void apply(const ParameterFile::Change &change, Value &document,
                    Warnings &warnings);
};

} // namespace warren
