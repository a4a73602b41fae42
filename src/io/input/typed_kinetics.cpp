#include "io/input/typed_kinetics.hpp"

#include <algorithm>
#include <map>

#include "io/input/names.hpp"
#include "io/input/readers.hpp"
#include "io/input/table.hpp"

namespace warren {
namespace {

struct TwoReadings {
  Expr folded;
  Expr typed;
};

TwoReadings apply_to_both(Op op, std::span<const TwoReadings> operands,
                          Symbol one) {
  std::vector<Expr> folded;
  for (const TwoReadings &operand : operands)
    folded.push_back(operand.folded);
  const Expr whole = Expr::apply(op, folded);
  const Expr a = operands.front().typed;
  const Expr b = operands.back().typed;
  switch (op) {
  case Op::add:
  case Op::subtract: {
    const Expr sum = Expr::apply(op, {a, b});
    const bool has_merged = sum.is_constant() && !a.is(0) && !b.is(0);
    return {whole, has_merged ? Expr::apply(op, {a, b * one}) : sum};
  }
  case Op::negate:
    return {whole, -a};
  case Op::multiply:
    return {whole, a * b};
  case Op::divide:
  case Op::pow:
    return {whole, Expr::apply(op, {a, folded.back()})};
  default:
    return {whole, whole};
  }
}

class TypedReader {
public:
  TypedReader(const Value &document, Symbol one)
      : definitions_(document.find("definitions")), one_(one) {
    Warnings already_given;
    read_model(document, names_, already_given);
  }

  TwoReadings read(const Value &value, int depth = 0) {
    if (value.is_number())
      return {value.as_number(), value.as_number()};
    const Formula formula(value.as_source());
    std::vector<TwoReadings> stack;
    for (const Formula::Step &step : formula.steps()) {
      if (const auto *number = std::get_if<double>(&step)) {
        stack.push_back({*number, *number});
      } else if (const auto *mention = std::get_if<Mention>(&step)) {
        stack.push_back(look_up(mention->name, value, depth));
      } else {
        const Op op = std::get<Formula::Operation>(step).op;
        const auto arity = static_cast<std::size_t>(describe(op).arity);
        const TwoReadings result =
            apply_to_both(op, std::span(stack).last(arity), one_);
        stack.resize(stack.size() - arity + 1);
        stack.back() = result;
      }
    }
    return stack.back();
  }

private:
  TwoReadings look_up(const std::string &name, const Value &user, int depth) {
    constexpr int deepest = 500; // Bounds the stack.
    if (const auto found = known_.find(name); found != known_.end())
      return found->second;
    const Value *definition =
        definitions_ != nullptr ? definitions_->find(name) : nullptr;
    if (definition != nullptr && depth < deepest)
      return known_[name] = read(*definition, depth + 1);
    Value alone = user;
    alone.text = name;
    const Expr meaning = names_.expression(alone, Context::definition);
    return known_[name] = {meaning, meaning};
  }

  const Value *definitions_;
  Symbol one_;
  Names names_;
  std::map<std::string, TwoReadings> known_;
};

} // namespace

std::vector<Expr> kinetics_as_typed(const Scenario &scenario, Symbol one) {
  const std::vector<std::string> &species = scenario.model.species;
  std::vector<Expr> kinetics(species.size());
  TypedReader reader(*scenario.document, one);
  for (const Value &entry : entries_of(*scenario.document, "kinetics"))
    kinetics.at(std::ranges::find(species, entry.key) - species.begin()) =
        reader.read(entry).typed;
  return kinetics;
}

} // namespace warren
