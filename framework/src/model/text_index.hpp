#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace phimdp {

/// Distinct texts, numbered in the order of their arrival. They share one buffer, as there may be millions.
class TextIndex {
 public:
  [[nodiscard]] std::size_t size() const { return starts_.size() - 1; }
  [[nodiscard]] std::string_view operator[](std::size_t number) const {
    return std::string_view(texts_).substr(starts_[number], starts_[number + 1] - starts_[number]);
  }

  [[nodiscard]] std::optional<std::uint32_t> find(std::string_view text) const;

  /// The text's number, which is new if the text is.
  std::uint32_t add(std::string_view text);

 private:
  [[nodiscard]] std::size_t slot_of(std::string_view text) const;

  std::string texts_;
  std::vector<std::size_t> starts_{0};
  std::vector<std::uint32_t> slots_ = std::vector<std::uint32_t>(2);  ///< open addressing; a number plus 1, or 0
};

}  // namespace phimdp
