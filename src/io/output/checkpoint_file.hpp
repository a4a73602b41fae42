#pragma once

#include <deque>

#include "base/snapshot.hpp"
#include "io/output/files.hpp"

namespace warren {

/// Rises when an earlier release would misread a checkpoint.
inline constexpr std::uint64_t checkpoint_format_version = 1;

/// One rank's part of a snapshot as the bytes of a file, with little-endian
/// numbers of 64 bits:
///
///   "warren-checkpnt\n", the version
///   for each entry: the lengths of its name and content, the name, the content
///   the CRC-32 of all that
///
/// Later versions keep the first line and the last.
class CheckpointBytes {
public:
  /// The part must outlive this, since its content is not copied.
  explicit CheckpointBytes(const Snapshot::Part &part);
  CheckpointBytes(const CheckpointBytes &) = delete;
  CheckpointBytes &operator=(const CheckpointBytes &) = delete;

  [[nodiscard]] std::span<const std::string_view> pieces() const {
    return pieces_;
  }
  [[nodiscard]] std::uint32_t checksum() const { return checksum_; }

private:
  void add_number(std::uint64_t number);

  std::deque<std::uint64_t> numbers_;
  std::vector<std::string_view> pieces_;
  std::uint32_t checksum_ = 0;
};

// These take any bytes at all, and throw DamagedSnapshot.

/// Returns the checksum, if the bytes have the one that they claim.
std::uint32_t verify_checkpoint(std::string_view bytes);
std::uint64_t version_of_checkpoint(std::string_view bytes);
/// The entries point into the file. Its checksum is not looked at.
Snapshot::Part parse_checkpoint(const Snapshot::Entry &file);

} // namespace warren
