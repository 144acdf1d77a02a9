#include "model/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "model/label_text.hpp"
#include "phimdp/error.hpp"
#include "text/characters.hpp"
#include "text/spelling.hpp"
#include "text/wording.hpp"

namespace phimdp {

Labels::Labels(std::span<const std::string> texts) : count_(texts.size()) {
  if (texts.empty()) return;
  first_ = plain_integer(texts[0]).value_or(0);
  std::size_t expected = first_;
  if (std::ranges::all_of(texts, [&](const std::string& text) { return plain_integer(text) == expected++; })) return;

  for (const std::string& padded : texts) {
    const std::string_view text = trim(padded);
    if (text.empty()) throw InputError("", "a label is empty", "Give each state and action a name.");
    if (texts_.size() > 0 && find(text)) {
      throw InputError("", fmt::format("the label {} appears twice", quote(text)), "Give each one a name of its own.");
    }
    const std::uint32_t number = texts_.add(text);
    if (const auto key = number_key(text); key && *key != text) respelled_.emplace(*key, number);
  }
}

std::optional<std::size_t> Labels::find(std::string_view text) const {
  if (texts_.size() == 0) {
    std::optional<std::uint32_t> value = plain_integer(text);
    if (!value) value = plain_integer(number_key(text).value_or(""));
    if (!value || *value < first_ || *value - first_ >= count_) return std::nullopt;
    return *value - first_;
  }
  if (const auto number = texts_.find(text)) return *number;
  const std::optional<std::string> key = number_key(text);
  if (!key) return std::nullopt;
  if (const auto found = respelled_.find(*key); found != respelled_.end()) return found->second;
  return texts_.find(*key);
}

std::string Labels::suggest(std::string_view text) const {
  if (texts_.size() == 0 && count_ > 0) return fmt::format("Choose from {} to {}.", first_, first_ + count_ - 1);
  constexpr std::size_t most_compared = 100'000;
  std::vector<std::string> known;
  for (std::size_t number = 0; number < std::min(count_, most_compared); ++number) {
    const std::string safe = quote(texts_[number]);
    known.push_back(safe.substr(1, safe.size() - 2));
  }
  return phimdp::suggest(text, known);
}

}  // namespace phimdp
