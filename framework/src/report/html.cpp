#include "report/html.hpp"

#include <algorithm>
#include <array>
#include <vector>

namespace phimdp::report {
namespace {

constexpr char32_t replacement = U'\uFFFD';

/// Removes the first character of a text that is not empty, or its first byte if that starts no character.
char32_t take_character(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  text.remove_prefix(1);
  if (lead < 0x80) return lead;

  const std::size_t following = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
  if (lead < 0xC0 || lead > 0xF4 || text.size() < following) return replacement;
  char32_t code = lead & (0x3FU >> following);
  for (const char byte : text.substr(0, following)) {
    if ((byte & 0xC0) != 0x80) return replacement;
    code = code << 6 | (byte & 0x3F);
  }
  constexpr std::array<char32_t, 4> least = {0, 0x80, 0x800, 0x10000};
  if (code < least[following] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return replacement;
  text.remove_prefix(following);
  return code;
}

/// The characters that HTML forbids, and those that break a line or override its direction.
bool is_disruptive(char32_t code) {
  return (code >= 0x80 && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069) ||
         (code >= 0xFDD0 && code <= 0xFDEF) || (code & 0xFFFE) == 0xFFFE;
}

/// What stands for a character on the page, if it cannot stand for itself.
std::string substitute(char32_t code) {
  switch (code) {
    case '&':
      return "&amp;";
    case '<':
      return "&lt;";
    case '>':
      return "&gt;";
    case '"':
      return "&quot;";
    case '\'':
      return "&#39;";
    case 0x7F:
      return "␡";
    default:
      if (code < 0x20) return {'\xE2', '\x90', static_cast<char>(0x80 + code)};  // U+2400 and on
      return code == replacement || is_disruptive(code) ? "\uFFFD" : "";
  }
}

}  // namespace

Html::Html(std::string_view text) {
  while (!text.empty()) {
    const char* start = text.data();
    const std::string other = substitute(take_character(text));
    source_ += other.empty() ? std::string_view(start, text.data()) : other;
  }
}

Html operator""_html(const char* markup, std::size_t size) {
  Html result;
  result.source_.assign(markup, size);
  return result;
}

std::string shorten(std::string_view text, std::size_t limit) {
  std::vector<std::size_t> starts;
  for (std::string_view rest = text; !rest.empty(); take_character(rest)) starts.push_back(text.size() - rest.size());
  if (starts.size() <= limit) return std::string(text);

  const std::size_t kept = std::max<std::size_t>(limit, 1) - 1;
  const std::size_t tail = kept / 3;
  starts.push_back(text.size());
  return fmt::format("{}…{}", text.substr(0, starts[kept - tail]), text.substr(starts[starts.size() - 1 - tail]));
}

double width_in_ems(std::string_view text) {
  constexpr std::u32string_view narrow = U" .,:;'!|()[]fijlrtI⁻⁰¹²³⁴⁵⁶⁷⁸⁹";
  constexpr std::u32string_view wide = U"mwMW@%…";
  double width = 0;
  while (!text.empty()) {
    const char32_t code = take_character(text);
    if (narrow.find(code) != std::u32string_view::npos) {
      width += 0.35;
    } else if (code < 0x20 || code >= 0x2400 || wide.find(code) != std::u32string_view::npos) {
      width += 1;
    } else {
      width += code >= 'A' && code <= 'Z' ? 0.72 : 0.58;
    }
  }
  return width;
}

}  // namespace phimdp::report
