#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>

#include "model/text_index.hpp"
#include "text/spelling.hpp"

namespace phimdp {

/// The user's names for states or for actions, numbered from 0. Spellings of one number, such as `3` and `3.0`, are one
/// label; `03` is text, and so another.
class Labels {
 public:
  Labels() = default;

  /// Consecutive integers from `first`, which take no memory.
  explicit Labels(std::size_t count, std::size_t first = 0) : count_(count), first_(first) {}

  /// These labels, in this order. Throws InputError, with an empty place, if one is empty or two are the same.
  explicit Labels(std::span<const std::string> texts);

  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] std::string operator[](std::size_t number) const {
    return texts_.size() == 0 ? std::to_string(first_ + number) : std::string(texts_[number]);
  }

  [[nodiscard]] std::optional<std::size_t> find(std::string_view text) const;

  /// The cure for a text that `find` does not know: the nearest label, or some to choose from.
  [[nodiscard]] std::string suggest(std::string_view text) const;

  /// The first label, if they are all consecutive integers.
  [[nodiscard]] std::optional<std::size_t> first_integer() const {
    return texts_.size() == 0 ? std::optional(first_) : std::nullopt;
  }

 private:
  std::size_t count_ = 0;
  std::size_t first_ = 0;
  TextIndex texts_;                                           ///< empty for consecutive integers
  std::unordered_map<std::string, std::uint32_t> respelled_;  ///< by key, the labels that differ from their key
};

}  // namespace phimdp
