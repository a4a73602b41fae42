#include "symbolic/batch_function.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "symbolic/vector_code.hpp"

namespace warren {

BatchFunction::BatchFunction(std::span<const Expr> outputs,
                             std::span<const Expr> inputs)
    : outputs_(outputs.begin(), outputs.end()),
      inputs_(inputs.begin(), inputs.end()), program_(outputs, inputs) {}

void BatchFunction::compile(Warnings &warnings) {
  std::string source = vector_prelude() + R"(
struct Column { const double *values; unsigned long stride; };
INLINE vec read(Column c, unsigned long i) {
  return c.stride ? load(c.values + i) : splat(*c.values);
}
extern "C" void batch(const Column *in, double *const *out, unsigned long count) {
for (unsigned long i = 0; i < count; i += lanes) {
)";
  VectorCode code;
  for (std::size_t k = 0; k < inputs_.size(); ++k) {
    source += fmt::format("const vec a{0} = read(in[{0}], i);\n", k);
    code.bind(inputs_[k], fmt::format("a{}", k));
  }
  source += code.statements_for(outputs_);
  for (std::size_t k = 0; k < outputs_.size(); ++k)
    source +=
        fmt::format("store(out[{}] + i, {});\n", k, code.variable(outputs_[k]));

  code_ = NativeCode::compile(source + "}\n}\n", warnings);
  native_ = code_ ? code_->function<Native>("batch") : nullptr;
}

void BatchFunction::evaluate(std::span<const Program::Column> inputs,
                             std::span<double *const> outputs,
                             std::size_t count) const {
  const auto is_dense = [](Program::Column c) { return c.stride <= 1; };
  if (native_ != nullptr && count % 8 == 0 &&
      std::ranges::all_of(inputs, is_dense))
    native_(inputs.data(), outputs.data(), count);
  else
    program_.evaluate(inputs, outputs, count);
}

} // namespace warren
