/// Characters and UTF-8, the same in every locale.
#pragma once

#include <optional>
#include <string_view>

namespace phimdp {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_ascii_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

bool same_but_for_case(std::string_view a, std::string_view b);

/// Removes the first character of a text that is not empty; or, if that is no UTF-8, its first byte, and gives nothing.
std::optional<char32_t> take_character(std::string_view& text);

bool is_utf8(std::string_view text);

/// Without the spaces around it, those of Unicode included.
std::string_view trim(std::string_view text);

}  // namespace phimdp
