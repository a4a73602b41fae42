#include "warren/support/error.hpp"

namespace warren {

std::string Location::annotate(const std::string &message) const {
  if (file.empty())
    return message;
  std::string place = file;
  if (line > 0)
    place += ":" + std::to_string(line);
  if (line > 0 && column > 0)
    place += ":" + std::to_string(column);
  return place + ": " + message;
}

} // namespace warren
