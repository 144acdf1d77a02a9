#include "text/terminal.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "text/characters.hpp"

namespace phimdp {
namespace {

bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }

/// Neither a control character nor one that reorders the text around it.
bool is_printable(char32_t code) {
  return code >= 0x20 && (code < 0x7F || code >= 0xA0) && (code < 0x202A || code > 0x202E) &&
         (code < 0x2066 || code > 0x2069);
}

std::string escape_controls(std::string_view text, bool keep_line_ends) {
  std::string result;
  while (!text.empty()) {
    const char* const start = text.data();
    const char32_t code = take_character(text).value_or(0);
    const std::string_view bytes(start, text.data());
    if (is_printable(code) || (keep_line_ends && code == '\n')) {
      result += bytes;
    } else {
      for (const char byte : bytes) result += fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
    }
  }
  return result;
}

}  // namespace

std::string printable(std::string_view text) { return escape_controls(text, false); }

std::string printable_lines(std::string_view text) { return escape_controls(text, true); }

std::size_t display_width(std::string_view text) {
  return text.size() - static_cast<std::size_t>(std::ranges::count_if(text, continues_character));
}

std::string shortened(std::string_view text, std::size_t width) {
  if (display_width(text) <= width) return std::string(text);
  std::size_t end = 0;
  for (std::size_t kept = 1; kept < width; ++kept) {
    for (++end; continues_character(text[end]);) ++end;
  }
  return std::string(text.substr(0, end)) + "…";
}

std::string aligned(const std::vector<std::vector<std::string>>& rows, std::string_view alignment,
                    std::string_view indent) {
  std::vector<std::size_t> widths(alignment.size());
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], display_width(printable(row[i])));
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line(indent);
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string cell = printable(row[i]);
      const std::string padding(widths[i] - display_width(cell), ' ');
      line += alignment[i] == 'r' ? padding + cell : cell + padding;
      line += "  ";
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

}  // namespace phimdp
