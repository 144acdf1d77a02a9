#pragma once

#include <charconv>
#include <limits>
#include <optional>
#include <string_view>
#include <type_traits>

namespace phimdp {

/// The number that the whole text spells, in any locale. One that a double cannot hold is NaN.
template <class Number>
std::optional<Number> whole_text_as(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || end != text.data() + text.size()) return std::nullopt;
  if (error == std::errc()) return value;
  return std::is_floating_point_v<Number> ? std::optional(std::numeric_limits<Number>::quiet_NaN()) : std::nullopt;
}

}  // namespace phimdp
