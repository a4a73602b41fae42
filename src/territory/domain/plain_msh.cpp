// Gmsh takes longer to load than a large mesh takes to read. So the usual file,
// in format 4.1 with linear elements and nodes numbered from 1, is read here.
// At the first thing that is unusual or wrong, the whole file is left to Gmsh.

#include <algorithm>
#include <charconv>
#include <tuple>

#include "territory/domain/element.hpp"
#include "territory/domain/raw_mesh.hpp"

namespace warren {
namespace {

struct Unusual : std::exception {};

void expect_usual(bool holds) {
  if (!holds)
    throw Unusual();
}

/// Takes numbers, as text or in binary, from the front of a file.
class MshCursor {
public:
  explicit MshCursor(std::string_view content) : rest_(content) {}

  bool binary = false;

  /// The rest of a line, which must be these words.
  void line(std::string_view words) {
    skip_blanks();
    expect_usual(rest_.starts_with(words));
    rest_.remove_prefix(words.size());
    if (rest_.starts_with('\r'))
      rest_.remove_prefix(1);
    expect_usual(rest_.starts_with('\n'));
    rest_.remove_prefix(1);
  }

  /// Whether this word came next.
  bool skip(std::string_view word) {
    skip_blanks();
    const bool found = rest_.starts_with(word);
    rest_.remove_prefix(found ? word.size() : 0);
    return found;
  }

  template <class Number>
  Number next() {
    Number number{};
    fill(&number, 1);
    return number;
  }

  template <class Number>
  [[gnu::always_inline]] void fill(Number *numbers, std::size_t n) {
    if (!binary) {
      std::generate_n(numbers, n, [this] { return parse<Number>(); });
      return;
    }
    expect_usual(rest_.size() >= n * sizeof(Number));
    std::copy_n(rest_.data(), n * sizeof(Number),
                reinterpret_cast<char *>(numbers));
    rest_.remove_prefix(n * sizeof(Number));
  }

  /// How many items follow. Each takes at least two bytes of the file.
  std::size_t count() {
    const auto n = next<std::size_t>();
    expect_usual(n <= rest_.size() / 2);
    return n;
  }

  std::vector<int> tags() {
    std::vector<int> list(count());
    for (int &tag : list)
      tag = next<int>();
    return list;
  }

private:
  template <class Number>
  Number parse() {
    Number number{};
    skip_blanks();
    const auto [end, error] =
        std::from_chars(rest_.data(), rest_.data() + rest_.size(), number);
    rest_.remove_prefix(end - rest_.data());
    expect_usual(error == std::errc() && starts_with_blank());
    return number;
  }
  [[nodiscard]] bool starts_with_blank() const {
    return !rest_.empty() && (rest_[0] == ' ' || rest_[0] == '\n' ||
                              rest_[0] == '\r' || rest_[0] == '\t');
  }
  void skip_blanks() {
    while (starts_with_blank())
      rest_.remove_prefix(1);
  }

  std::string_view rest_;
};

/// The physical groups of each entity, by its dimension and tag.
using Entities = std::map<std::pair<int, int>, std::vector<int>>;

void read_format(MshCursor &in) {
  in.line("$MeshFormat");
  expect_usual(in.next<double>() == 4.1);
  const int binary = in.next<int>();
  expect_usual(binary == 0 || binary == 1);
  in.line(std::to_string(sizeof(std::size_t)));
  in.binary = binary == 1;
  expect_usual(!in.binary || in.next<int>() == 1); // The order of bytes.
  in.line("$EndMeshFormat");
}

Entities read_entities(MshCursor &in) {
  in.line("$Entities");
  const std::array counts{in.count(), in.count(), in.count(), in.count()};
  Entities entities;
  for (int dimension = 0; dimension <= 3; ++dimension)
    for (std::size_t i = 0; i < counts[dimension]; ++i) {
      const int tag = in.next<int>();
      for (int k = 0; k < (dimension == 0 ? 3 : 6); ++k)
        in.next<double>(); // Its bounding box.
      std::vector<int> groups = in.tags();
      expect_usual(std::ranges::all_of(groups, [](int g) { return g > 0; }));
      expect_usual(tag > 0 &&
                   entities.try_emplace({dimension, tag}, groups).second);
      if (dimension > 0)
        in.tags(); // Those that bound it.
    }
  in.line("$EndEntities");
  return entities;
}

void read_nodes(MshCursor &in, const Entities &entities, RawMesh &raw) {
  in.line("$Nodes");
  const std::size_t n_blocks = in.count();
  const std::size_t n_nodes = in.count();
  expect_usual(in.next<std::size_t>() == 1);
  expect_usual(in.next<std::size_t>() == n_nodes);
  raw.node_numbers.reserve(n_nodes);
  raw.coordinates.reserve(3 * n_nodes);
  std::vector<bool> seen(n_nodes);
  for (std::size_t block = 0; block < n_blocks; ++block) {
    expect_usual(entities.contains({in.next<int>(), in.next<int>()}));
    expect_usual(in.next<int>() == 0); // No parametric coordinates.
    const std::size_t n = in.count();
    const std::size_t first = raw.node_numbers.size();
    expect_usual(n <= n_nodes - first);
    raw.node_numbers.resize(first + n);
    raw.coordinates.resize(3 * (first + n));
    in.fill(raw.node_numbers.data() + first, n);
    in.fill(raw.coordinates.data() + 3 * first, 3 * n);
    for (const std::size_t number : std::span(raw.node_numbers).last(n)) {
      expect_usual(number - 1 < n_nodes && !seen[number - 1]);
      seen[number - 1] = true;
    }
  }
  expect_usual(raw.node_numbers.size() == n_nodes);
  in.line("$EndNodes");
}

Shape shape_of_type(int type) {
  using enum Shape;
  constexpr std::array shapes{line, triangle, quadrilateral, tetrahedron,
                              hexahedron};
  expect_usual((type >= 1 && type <= 5) || type == 15);
  return type == 15 ? point : shapes[type - 1];
}

/// In Gmsh's order: the highest dimension first, then by entity and shape.
using OrderedBlocks = std::multimap<std::tuple<int, int, Shape>, ElementBlock>;

OrderedBlocks read_elements(MshCursor &in, const Entities &entities,
                            std::size_t n_nodes) {
  in.line("$Elements");
  const std::size_t n_blocks = in.count();
  std::size_t n_left = in.count();
  const auto lowest = in.next<std::size_t>();
  const auto highest = in.next<std::size_t>();
  OrderedBlocks blocks;
  for (std::size_t b = 0; b < n_blocks; ++b) {
    const auto entity = entities.find({in.next<int>(), in.next<int>()});
    expect_usual(entity != entities.end());
    const auto [dimension, tag] = entity->first;
    ElementBlock block{shape_of_type(in.next<int>()), entity->second};
    const std::size_t n = in.count();
    expect_usual(dimension_of(block.shape) == dimension && n > 0 &&
                 n <= n_left);
    n_left -= n;
    const int corners = n_corners(block.shape);
    block.numbers.resize(n);
    block.corners.resize(n * corners);
    std::size_t *corner = block.corners.data();
    for (std::size_t &number : block.numbers) {
      in.fill(&number, 1);
      expect_usual(number > 0 && number >= lowest && number <= highest);
      for (int k = 0; k < corners; ++k, ++corner) {
        in.fill(corner, 1);
        expect_usual(*corner - 1 < n_nodes);
      }
    }
    const std::tuple place(-dimension, tag, block.shape);
    blocks.emplace(place, std::move(block));
  }
  expect_usual(n_left == 0 && !blocks.empty());
  in.line("$EndElements");
  return blocks;
}

RawMesh read_plain(std::string_view content) {
  MshCursor in(content);
  read_format(in);
  const Entities entities = read_entities(in);
  RawMesh raw;
  read_nodes(in, entities, raw);
  OrderedBlocks blocks = read_elements(in, entities, raw.node_numbers.size());
  raw.dimension = dimension_of(blocks.begin()->second.shape);
  expect_usual(raw.dimension > 0);
  for (auto &[place, block] : blocks) {
    const int below = raw.dimension - dimension_of(block.shape);
    if (below == 0 || (below == 1 && !block.groups.empty()))
      raw.blocks.push_back(std::move(block));
  }
  return raw;
}

} // namespace

std::vector<std::array<std::size_t, 2>>
parse_periodic(std::string_view body, double version, bool binary) try {
  MshCursor in(body);
  in.binary = binary && version >= 4; // Format 2 always has it as text.
  std::vector<std::array<std::size_t, 2>> pairs;
  for (std::size_t links = in.count(); links > 0; --links) {
    std::array<int, 3> dimension_and_tags{};
    in.fill(dimension_and_tags.data(), 3);
    std::size_t affine = version >= 4.1 ? in.count() : 0;
    if (!in.binary && in.skip("Affine"))
      affine = 16;
    for (; affine > 0; --affine)
      in.next<double>();
    for (std::size_t n = in.count(); n > 0; --n)
      in.fill(pairs.emplace_back().data(), 2);
  }
  return pairs;
} catch (const Unusual &) {
  throw damaged("its $Periodic section cannot be read");
}

std::optional<RawMesh> parse_if_plain(const MshText &text) {
  try {
    return read_plain(text.content);
  } catch (const Unusual &) {
    return std::nullopt;
  }
}

} // namespace warren
