// Gmsh picks a reader by a file's extension, runs as a script whatever it does
// not recognise, and accepts some files that are cut short. So it is given only
// whole sections of a file that is known to be a mesh.

#include <algorithm>
#include <charconv>
#include <cstring>
#include <fstream>
#include <sstream>

#include <fmt/core.h>

#include "base/encoding.hpp"
#include "base/memory.hpp"
#include "territory/domain/raw_mesh.hpp"

namespace warren {
namespace {

constexpr std::string_view blanks = " \t\r\n";

struct Section {
  std::string_view name;
  std::string_view body; ///< The lines between $Name and $EndName.
};

std::string read_file(const std::filesystem::path &path) {
  std::error_code error;
  if (!std::filesystem::exists(path, error) && !error)
    throw MeshFault("does not exist. Check the path, which is relative to the "
                    "file that names it.");
  const auto size = std::filesystem::file_size(path, error);
  auto content = large_array<std::string>(error ? 0 : size);
  if (error || !std::ifstream(path, std::ios::binary)
                    .read(content.data(), std::ssize(content)))
    throw MeshFault("cannot be read. Name a .msh file that you may read.");
  return content;
}

/// Removes and returns the next line that is not blank.
std::string_view take_line(std::string_view &text) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line.substr(0, line.find_last_not_of(blanks) + 1);
}

void check_header(std::string_view text) {
  const std::string_view line = take_line(text);
  if (line == "$MeshFormat" || line == "$Comments")
    return;
  if (line == "$NOD")
    throw MeshFault("is in Gmsh's format 1. Convert it: gmsh FILE -save -o "
                    "new.msh");
  if (line.starts_with("version ") && line.find("git-lfs") != line.npos)
    throw MeshFault("is only a Git LFS pointer. Fetch it with git lfs pull.");
  throw MeshFault("is not a Gmsh mesh: it does not begin with $MeshFormat. To "
                  "make a mesh from a .geo file, run gmsh -2 FILE.geo (-3 for "
                  "a volume). Convert other formats with Gmsh or meshio.");
}

std::vector<Section> split_sections(std::string_view text) {
  std::vector<Section> sections;
  for (auto line = take_line(text); !line.empty(); line = take_line(text)) {
    if (!line.starts_with('$') || line.starts_with("$End"))
      continue; // The format allows remarks between sections.
    const std::string_view name = line.substr(1);
    const std::size_t end = text.find(fmt::format("$End{}", name));
    if (end == std::string_view::npos) {
      const bool printable = std::ranges::all_of(
          name, [](unsigned char c) { return std::isalnum(c) != 0; });
      throw damaged(fmt::format("it stops in the middle of {:.40}",
                                printable ? line : "a section"));
    }
    sections.push_back({name, text.substr(0, end)});
    text.remove_prefix(end);
  }
  return sections;
}

/// The whole number at a place in a line, from 0, or else -1.
long long number_at(std::string_view line, int place) {
  for (int skipped = 0; skipped < place; ++skipped) {
    line.remove_prefix(std::min(line.find_first_of(blanks), line.size()));
    line.remove_prefix(std::min(line.find_first_not_of(blanks), line.size()));
  }
  long long number = -1;
  std::from_chars(line.data(), line.data() + line.size(), number);
  return number;
}

/// Gmsh trusts the count at the head of a list, and drops what lies past it.
/// Returns the number that starts each line of this list in format 2.
std::vector<long long> check_list(const Section &section) {
  std::string_view rest = section.body;
  const long long declared = number_at(take_line(rest), 0);
  std::vector<long long> numbers;
  for (auto line = take_line(rest); !line.empty(); line = take_line(rest))
    numbers.push_back(number_at(line, 0));
  if (std::ssize(numbers) != declared)
    throw damaged(fmt::format("${} announces {} lines and has {}", section.name,
                              declared, numbers.size()));
  return numbers;
}

/// Of two nodes or elements with one number, Gmsh would keep only one.
void check_distinct(std::vector<long long> numbers, std::string_view kind) {
  std::ranges::sort(numbers);
  const auto twin = std::ranges::adjacent_find(numbers);
  if (twin != numbers.end())
    throw damaged(fmt::format("two {} have the number {}", kind, *twin));
}

/// Format 4 lists elements in blocks, each with its own count.
void check_blocks(const Section &elements) {
  std::string_view rest = elements.body;
  for (long long blocks = number_at(take_line(rest), 0);
       blocks > 0 && !rest.empty(); --blocks)
    for (long long lines = number_at(take_line(rest), 3);
         lines > 0 && !rest.empty(); --lines)
      take_line(rest);
  if (!take_line(rest).empty())
    throw damaged("$Elements has more lines than it announces");
}

/// Gmsh would cut long names short, and forget those of groups it did not make.
void read_names(std::string_view body, MshText &text) {
  take_line(body);
  for (auto line = take_line(body); !line.empty(); line = take_line(body)) {
    const std::size_t open = line.find('"');
    const std::size_t close = line.rfind('"');
    if (open == close)
      throw damaged("a name in $PhysicalNames is not in quotes");
    std::string name(line.substr(open + 1, close - open - 1));
    if (const DecodedText decoded = decode_text(name); decoded.is_text)
      name = decoded.text;
    std::istringstream numbers{std::string(line.substr(0, open))};
    int first = 0;
    int second = 0;
    if (!(numbers >> first))
      throw damaged("a name in $PhysicalNames has no number");
    if (numbers >> second)
      text.names[{first, second}] = name;
    else // Format 2.0 gives no dimension.
      for (int dimension = 0; dimension <= 3; ++dimension)
        text.names[{dimension, first}] = name;
  }
}

/// The sections lie in `file`, whose memory is taken over if each can move
/// towards its front, as is usual.
std::string join_sections(const std::vector<Section> &sections,
                          std::string &file) {
  std::vector<std::string> frames; // What stands before and after each body.
  std::ptrdiff_t size = 0;
  bool in_place = true;
  for (const auto &[name, body] : sections) {
    size += std::ssize(frames.emplace_back(fmt::format("${}\n", name)));
    in_place = in_place && size <= body.data() - file.data();
    size += std::ssize(body) +
            std::ssize(frames.emplace_back(fmt::format("$End{}\n", name)));
  }
  in_place = in_place && size <= std::ssize(file);
  std::string copy(in_place ? 0 : size, ' ');
  std::string &joined = in_place ? file : copy;
  char *next = joined.data();
  for (std::size_t k = 0; k < sections.size(); ++k)
    for (const std::string_view piece :
         {std::string_view(frames[2 * k]), sections[k].body,
          std::string_view(frames[2 * k + 1])}) {
      std::memmove(next, piece.data(), piece.size());
      next += piece.size();
    }
  joined.resize(size);
  return std::move(joined);
}

} // namespace

MeshFault damaged(const std::string &detail) {
  return MeshFault{fmt::format(
      "is damaged: {}. Copy it again, or save it again from Gmsh.", detail)};
}

MshText read_msh_text(const std::filesystem::path &path) {
  std::string file = read_file(path);
  // An editor may have saved a text mesh as UTF-16, or with bare \r line ends.
  const char *encoding = evident_encoding(file);
  if ((encoding != nullptr && encoding != std::string_view("UTF-8")) ||
      file.find('\n') == std::string::npos)
    if (DecodedText decoded = decode_text(file); decoded.is_text)
      file = std::move(decoded.text);
  std::string_view content = file;
  if (content.starts_with("\xEF\xBB\xBF")) // An editor's byte order mark.
    content.remove_prefix(3);
  check_header(content);
  const std::vector<Section> sections = split_sections(content);

  MshText text;
  std::vector<Section> kept;
  const auto keep = [&](std::string_view name) -> const Section * {
    const auto found = std::ranges::find(sections, name, &Section::name);
    if (found == sections.end())
      return nullptr;
    if (std::ranges::count(sections, name, &Section::name) > 1)
      throw MeshFault(fmt::format("has more than one ${} section. Open it in "
                                  "Gmsh and save it as one mesh.",
                                  name));
    kept.push_back(*found);
    return &*found;
  };

  const Section *header = keep("MeshFormat");
  double version = 0;
  int binary = 0;
  if (header == nullptr ||
      !(std::istringstream(std::string(header->body)) >> version >> binary))
    throw damaged("$MeshFormat gives no version");
  if (!(version >= 2 && version < 3) && !(version >= 4 && version < 5))
    throw MeshFault(fmt::format("is in Gmsh's format {}, not 2 or 4. Convert "
                                "it: gmsh FILE -save -format msh41 -o new.msh",
                                version));
  text.format = static_cast<int>(version);

  keep("Entities");
  keep("PartitionedEntities");
  const Section *nodes = keep("Nodes");
  if (nodes == nullptr)
    nodes = keep("ParametricNodes");
  const Section *elements = keep("Elements");
  if (nodes == nullptr || elements == nullptr)
    throw MeshFault(fmt::format(
        "has no {} section. Mesh the geometry before saving it (gmsh -2 "
        "FILE.geo), and check that the file was copied whole.",
        nodes == nullptr ? "$Nodes" : "$Elements"));
  if (text.format == 2 && binary == 0) {
    check_distinct(check_list(*nodes), "nodes");
    check_distinct(check_list(*elements), "elements");
  } else if (binary == 0) {
    check_blocks(*elements);
  }

  if (text.format == 2)
    text.n_elements = number_at(elements->body, 0);

  for (const Section &section : sections) {
    if (section.name == "PhysicalNames")
      read_names(section.body, text);
    if (section.name == "Periodic" &&
        (binary != 0 || number_at(section.body, 0) != 0))
      text.periodic = parse_periodic(section.body, version, binary != 0);
  }
  text.content = join_sections(kept, file);
  return text;
}

} // namespace warren
