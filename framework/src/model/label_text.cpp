#include "model/label_text.hpp"

#include <algorithm>
#include <charconv>

#include "text/characters.hpp"

namespace phimdp {
namespace {

std::string_view take_digits(std::string_view& text) {
  const auto count = static_cast<std::size_t>(std::ranges::find_if_not(text, is_digit) - text.begin());
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

/// Removes the first character if it is one of `choices`, and returns it; or returns 0.
char take_one_of(std::string_view& text, std::string_view choices) {
  if (text.empty() || choices.find(text[0]) == std::string_view::npos) return 0;
  const char taken = text[0];
  text.remove_prefix(1);
  return taken;
}

std::string_view without_leading_zeros(std::string_view digits) {
  return digits.substr(std::min(digits.find_first_not_of('0'), digits.size()));
}

/// Compares runs of digits by value, and all else by byte.
int compare_naturally(std::string_view a, std::string_view b) {
  while (!a.empty() && !b.empty()) {
    if (is_digit(a[0]) && is_digit(b[0])) {
      const std::string_view x = without_leading_zeros(take_digits(a));
      const std::string_view y = without_leading_zeros(take_digits(b));
      if (x.size() != y.size()) return x.size() < y.size() ? -1 : 1;
      if (x != y) return x.compare(y);
    } else {
      if (a[0] != b[0]) return a.compare(b);
      a.remove_prefix(1);
      b.remove_prefix(1);
    }
  }
  return a.compare(b);
}

}  // namespace

std::optional<std::string> number_key(std::string_view label) {
  const bool negative = take_one_of(label, "+-") == '-';
  const std::string_view whole = take_digits(label);
  if (whole.empty() || (whole[0] == '0' && whole.size() > 1)) return std::nullopt;
  const bool point = take_one_of(label, ".") != 0;
  const std::string_view fraction = take_digits(label);
  if (point && fraction.empty()) return std::nullopt;

  int exponent = 0;
  if (take_one_of(label, "eE") != 0) {
    const char sign = take_one_of(label, "+-");
    const std::string_view power = take_digits(label);
    if (power.empty() || power.size() > 3 || (sign == 0 && !point)) return std::nullopt;
    std::from_chars(power.data(), power.data() + power.size(), exponent);
    if (sign == '-') exponent = -exponent;
  }
  if (!label.empty()) return std::nullopt;

  // Write the number out in full, and then drop the zeros that say nothing.
  const auto padding = static_cast<std::size_t>(std::abs(exponent));
  std::string key = std::string(padding, '0').append(whole).append(fraction).append(padding, '0');
  key.insert(whole.size() + (exponent < 0 ? 0 : 2 * padding), 1, '.');
  key.erase(key.find_last_not_of('0') + 1);
  key.erase(0, std::min(key.find_first_not_of('0'), key.find('.') - 1));
  if (key.back() == '.') key.pop_back();
  return negative && key != "0" ? '-' + key : key;
}

SortableLabel::SortableLabel(std::string_view label) : key(label) {
  if (std::optional<std::string> number = number_key(label)) {
    key = std::move(*number);
    std::from_chars(key.data(), key.data() + key.size(), value.emplace(0));
  }
}

bool SortableLabel::operator<(const SortableLabel& other) const {
  if (value.has_value() != other.value.has_value()) return value.has_value();
  if (value != other.value) return value < other.value;
  const int order = compare_naturally(key, other.key);
  return order != 0 ? order < 0 : key < other.key;
}

}  // namespace phimdp
