#include "io/output/checkpoint_file.hpp"

#include <bit>
#include <cstring>

namespace warren {
namespace {

static_assert(std::endian::native == std::endian::little,
              "checkpoints hold numbers as they lie in memory");

constexpr std::string_view checkpoint_signature = "warren-checkpnt\n";
constexpr std::size_t number_bytes = sizeof(std::uint64_t);

std::string_view take_bytes(std::string_view &rest, std::uint64_t count) {
  if (count > rest.size())
    throw DamagedSnapshot("it is cut short");
  const std::string_view taken = rest.substr(0, count);
  rest.remove_prefix(count);
  return taken;
}

std::uint64_t take_number(std::string_view &rest) {
  std::uint64_t number = 0;
  std::memcpy(&number, take_bytes(rest, number_bytes).data(), number_bytes);
  return number;
}

/// From the version to the last entry.
std::string_view body_of(std::string_view bytes) {
  if (take_bytes(bytes, checkpoint_signature.size()) != checkpoint_signature)
    throw DamagedSnapshot("it does not start as a checkpoint does");
  return take_bytes(bytes,
                    std::max(bytes.size(), 2 * number_bytes) - number_bytes);
}

} // namespace

CheckpointBytes::CheckpointBytes(const Snapshot::Part &part)
    : pieces_{checkpoint_signature} {
  add_number(checkpoint_format_version);
  for (const auto &[name, entry] : part) {
    add_number(name.size());
    add_number(entry.bytes.size());
    pieces_.emplace_back(name);
    pieces_.push_back(entry.bytes);
  }
  checksum_ = stamp_of(pieces_).checksum;
  add_number(checksum_);
}

void CheckpointBytes::add_number(std::uint64_t number) {
  pieces_.emplace_back(
      reinterpret_cast<const char *>(&numbers_.emplace_back(number)),
      number_bytes);
}

std::uint32_t verify_checkpoint(std::string_view bytes) {
  FileStamp stamp;
  stamp.add(
      take_bytes(bytes, checkpoint_signature.size() + body_of(bytes).size()));
  if (take_number(bytes) != stamp.checksum)
    throw DamagedSnapshot("its checksum is wrong");
  return stamp.checksum;
}

std::uint64_t version_of_checkpoint(std::string_view bytes) {
  std::string_view body = body_of(bytes);
  return take_number(body);
}

Snapshot::Part parse_checkpoint(const Snapshot::Entry &file) {
  std::string_view rest = body_of(file.bytes);
  if (take_number(rest) != checkpoint_format_version)
    throw DamagedSnapshot("its version is unknown");
  Snapshot::Part part;
  while (!rest.empty()) {
    const std::uint64_t name_length = take_number(rest);
    const std::uint64_t content_length = take_number(rest);
    const std::string name(take_bytes(rest, name_length));
    part[name] = {take_bytes(rest, content_length), file.owner};
  }
  return part;
}

} // namespace warren
