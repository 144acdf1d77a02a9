#include "text/characters.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace phimdp {

bool same_but_for_case(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, {}, to_lower, to_lower);
}

std::optional<char32_t> take_character(std::string_view& text) {
  constexpr std::array<char32_t, 4> least = {0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text.front());
  text.remove_prefix(1);
  if (lead < 0x80) return lead;
  const auto following = static_cast<std::size_t>(std::countl_one(lead) - 1);
  if (following == 0 || following >= least.size() || text.size() < following) return std::nullopt;
  char32_t code = lead & (0x3FU >> following);
  for (const char byte : text.substr(0, following)) {
    if ((byte & 0xC0) != 0x80) return std::nullopt;
    code = code << 6 | (byte & 0x3F);
  }
  if (code < least[following] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return std::nullopt;
  text.remove_prefix(following);
  return code;
}

bool is_utf8(std::string_view text) {
  unsigned char any_bits = 0;  // Most text is ASCII, which this loop tells at the speed of SIMD.
  for (const char c : text) any_bits |= static_cast<unsigned char>(c);
  while (any_bits >= 0x80 && !text.empty()) {
    if (!take_character(text)) return false;
  }
  return true;
}

std::string_view trim(std::string_view text) {
  static constexpr std::array<std::string_view, 10> spaces = {" ",      "\t",     "\n",     "\r",     "\u00A0",
                                                              "\u2009", "\u200B", "\u202F", "\u3000", "\uFEFF"};
  const auto visible = [](char c) { return c > ' ' && c <= '~'; };
  for (std::size_t before = 0; !text.empty() && text.size() != before;) {
    if (visible(text.front()) && visible(text.back())) break;
    before = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

}  // namespace phimdp
