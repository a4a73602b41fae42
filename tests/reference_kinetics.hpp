#pragma once

#include <fstream>
#include <sstream>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "io/output/json.hpp"

namespace warren::testing {

/// For tests against independent results on the papers' models. The numbers
/// were computed without warren.
class ReferenceKinetics : public ::testing::Test {
protected:
  void SetUp() override {
    const std::ifstream file("tests/reference/kinetics.json");
    ASSERT_TRUE(file) << "Run the tests from the project's root.";
    std::stringstream text;
    text << file.rdbuf();
    reference = Json::parse(text.str());
    ASSERT_EQ(reference["cases"].items().size(), 60);
  }

  /// A case's parameters, as for --set.
  static std::vector<std::string> parameters_of(const Json &one) {
    std::vector<std::string> overrides;
    for (const auto &[name, value] : one["parameters"].members())
      overrides.push_back(fmt::format("{}={}", name, value.number()));
    return overrides;
  }

  Json reference;
};

} // namespace warren::testing
