#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace phimdp {

/// The user's names for states or for actions, numbered from 0.
class Labels {
 public:
  Labels() = default;

  /// The labels "0" to "count - 1", which take no memory.
  explicit Labels(std::size_t count) : count_(count) {}

  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] std::string operator[](std::size_t number) const { return std::to_string(number); }

 private:
  std::size_t count_ = 0;
};

}  // namespace phimdp
