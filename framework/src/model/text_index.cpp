#include "model/text_index.hpp"

#include <functional>

namespace phimdp {

std::size_t TextIndex::slot_of(std::string_view text) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = std::hash<std::string_view>()(text) & mask;
  while (slots_[slot] != 0 && (*this)[slots_[slot] - 1] != text) slot = (slot + 1) & mask;
  return slot;
}

std::optional<std::uint32_t> TextIndex::find(std::string_view text) const {
  const std::uint32_t held = slots_[slot_of(text)];
  if (held == 0) return std::nullopt;
  return held - 1;
}

std::uint32_t TextIndex::add(std::string_view text) {
  const std::size_t slot = slot_of(text);
  if (slots_[slot] != 0) return slots_[slot] - 1;
  texts_ += text;
  starts_.push_back(texts_.size());
  const auto count = static_cast<std::uint32_t>(size());
  slots_[slot] = count;
  if (2 * size() > slots_.size()) {
    slots_.assign(2 * slots_.size(), 0);
    for (std::uint32_t number = 0; number < count; ++number) slots_[slot_of((*this)[number])] = number + 1;
  }
  return count - 1;
}

}  // namespace phimdp
