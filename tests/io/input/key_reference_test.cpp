// The tables of keys in docs/parameter-file.md are made from the declarations.
// To write them anew, run this from the top folder:
//
//   WARREN_WRITE_REFERENCE=1 build/tests/input_tests
//   --gtest_filter='Reference.*'

#include <cstdlib>
#include <fstream>
#include <sstream>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "base/text.hpp"
#include "io/input/keys.hpp"

namespace warren {
namespace {

std::string as_code(const std::string &text) { return "`" + text + "`"; }

std::string word_as_code(const std::string &word) {
  return as_code('"' + word + '"');
}

std::string type_in_prose(const KeyType &type) {
  std::vector<std::string> words;
  for (const std::string &word : type.words)
    words.push_back(word_as_code(word));
  switch (type.kind) {
  case KeyType::flag:
    return "`true` or `false`";
  case KeyType::whole:
    return std::isinf(type.least) ? "a whole number"
                                  : fmt::format("a whole number from {} to {}",
                                                type.least, type.most);
  case KeyType::number:
    return type.expected.empty() ? "a number" : type.expected;
  case KeyType::word:
    return join({words.begin(), words.end() - 1}, ", ") + " or " + words.back();
  case KeyType::text:
    return "text";
  case KeyType::path:
    return "a path";
  case KeyType::table:
  case KeyType::blocks:
    if (const auto brace = type.expected.find('{'); brace != std::string::npos)
      return type.expected.substr(0, brace) +
             as_code(type.expected.substr(brace));
    return "a table";
  case KeyType::other:
    break;
  }
  return type.expected;
}

std::string default_in_prose(const Key &key) {
  if (!key.if_absent.prose.empty())
    return key.if_absent.prose;
  if (key.type.kind == KeyType::word)
    return word_as_code(key.type.words.front());
  return key.has_default() ? as_code(key.if_absent.typed) : "none";
}

std::string meaning_in_prose(const Key &key) {
  std::string meaning = key.help;
  std::vector<std::string> methods;
  for (const std::string &method : key.methods)
    methods.push_back(word_as_code(method));
  if (!methods.empty())
    meaning += " In a run, only for " + as_prose_list(methods) + ".";
  if (key.on_resume == OnResume::may_change)
    meaning += " It may change on `--resume`.";
  return meaning;
}

std::string markdown_table(const KeyGroup &group) {
  std::string text;
  if (group.name == "tables") {
    for (const Key &key : group.keys)
      text +=
          fmt::format("| `{}` | {} |\n",
                      key.type.kind == KeyType::blocks ? "[[" + key.name + "]]"
                                                       : "[" + key.name + "]",
                      key.help);
    return "| Table | Says |\n|---|---|\n" + text;
  }
  // As --set names them, where one heading of the page covers several tables.
  const bool is_dotted = group.name == group.tables.front() &&
                         key_at({group.name})->type.kind == KeyType::table;
  for (const Key &key : group.keys)
    text += fmt::format("| `{}{}` | {}{} | {} | {} |\n",
                        is_dotted ? group.name + "." : "", key.name,
                        type_in_prose(key.type),
                        key.unit.empty() ? "" : " [" + key.unit + "]",
                        default_in_prose(key), meaning_in_prose(key));
  return "| Key | Value | Default | Meaning |\n|---|---|---|---|\n" + text;
}

TEST(Reference, ShowsEveryKeyAsItIsDeclared) {
  const char *const file = "docs/parameter-file.md";
  std::stringstream stored;
  stored << std::ifstream(file).rdbuf();

  std::string page = stored.str();
  for (const KeyGroup &group : key_groups()) {
    const std::string mark = "<!-- keys " + group.name + " -->\n";
    ASSERT_NE(page.find(mark), std::string::npos)
        << file << " needs the line " << mark;
    const std::size_t first = page.find(mark) + mark.size();
    const std::size_t blank_line = page.find("\n\n", first - 1) + 1;
    page.replace(first, blank_line - first, markdown_table(group));
  }

  if (std::getenv("WARREN_WRITE_REFERENCE") != nullptr)
    std::ofstream(file) << page;
  else
    EXPECT_TRUE(page == stored.str())
        << file << " is stale. Run this test with WARREN_WRITE_REFERENCE=1.";
}

} // namespace
} // namespace warren
