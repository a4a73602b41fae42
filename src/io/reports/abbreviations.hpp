#pragma once

#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "model/model.hpp"

namespace warren {

/// Written out, definitions that each use the last one twice double in length
/// at every level. So the parts of an expression that is too long to read get
/// names, _1, _2 and so on, and its text grows only as its graph does.
class Abbreviations {
public:
  explicit Abbreviations(const Model &model);

  /// The expression itself if it is short, and otherwise one with symbols that
  /// only name_of() knows. It must hold no random draw.
  [[nodiscard]] Expr shorten(Expr expression);
  [[nodiscard]] std::string name_of(Symbol symbol) const;
  [[nodiscard]] std::string print(Expr expression);

  /// Names and texts so far, each after those that it uses.
  [[nodiscard]] const std::vector<std::pair<std::string, std::string>> &
  definitions() const {
    return definitions_;
  }

private:
  [[nodiscard]] std::string text_of(Expr shortened) const;

  const Model &model_;
  std::string prefix_ = "_";
  std::unordered_map<Expr, Expr> shortened_;
  std::vector<std::pair<std::string, std::string>> definitions_;
};

} // namespace warren
