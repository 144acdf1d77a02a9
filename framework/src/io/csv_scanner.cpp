#include "io/csv_scanner.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>

#include "io/formula_guard.hpp"
#include "io/text_file.hpp"
#include "model/label_text.hpp"

namespace phimdp {
namespace {

static_assert(std::endian::native == std::endian::little);

/// Sets the top bit of the first byte of a word that equals `c`, and perhaps of later ones.
constexpr std::uint64_t bytes_equal(std::uint64_t word, char c) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  const std::uint64_t difference = word ^ (ones * static_cast<unsigned char>(c));
  return (difference - ones) & ~difference & (ones << 7);
}

/// Whether a character at the edge of a cell is surely neither padding nor a quote of either kind.
constexpr bool is_plain_edge(char c) { return c > '\'' && c <= '~'; }

}  // namespace

inline const char* CsvScanner::end_of_cell(const char* at, const char* end) const {
  if (delimiter_ == ' ') return std::find_if(at, end, [&](char c) { return is_padding(c) || is_line_end(c); });
  for (std::uint64_t word = 0; end - at >= 8; at += 8) {
    std::memcpy(&word, at, sizeof word);
    const std::uint64_t stops = bytes_equal(word, delimiter_) | bytes_equal(word, '\n') | bytes_equal(word, '\r');
    if (stops != 0) return at + std::countr_zero(stops) / 8;
  }
  while (*at != delimiter_ && !is_line_end(*at)) ++at;
  return at;
}

CsvScanner::Record CsvScanner::scan(std::string_view text, std::vector<std::string_view>& cells) {
  cells.clear();
  if (!unescaped_.empty()) unescaped_.clear();
  Record record;
  const char* at = text.data();
  const char* const end = at + text.size();
  for (;; ++at) {
    while (is_padding(*at)) ++at;
    const char* const first = at;
    if (*at == '"') {
      cells.push_back(without_guard(trim(take_quoted(at, end, record))));
      if (record.fault != Fault::none) return record;
    } else {
      at = end_of_cell(at, end);
      if (at > first && is_plain_edge(*first) && is_plain_edge(at[-1])) {
        cells.emplace_back(first, at);
      } else if (at > first || delimiter_ != ' ') {
        cells.push_back(without_guard(trim({first, at})));
      }
    }
    if (is_line_end(*at)) break;
  }
  at += *at == '\r' && end - at > 1 && at[1] == '\n' ? 2 : 1;
  record.bytes = static_cast<std::size_t>(at - text.data());
  return record;
}

/// Leaves `at` on the delimiter or line end after the cell.
std::string_view CsvScanner::take_quoted(const char*& at, const char* end, Record& record) {
  const char* const first = ++at;
  bool escapes = false;
  for (; at != end && (*at != '"' || at[1] == '"'); ++at) {
    if (*at == '"') {
      escapes = true;
      ++at;
    } else if (*at == '\n' || (*at == '\r' && (end - at == 1 || at[1] != '\n'))) {
      ++record.lines;
    }
  }
  if (at == end) {
    record.fault = Fault::open_quote;
    return {};
  }
  const std::string_view inside(first, at++);
  const char* const after = end_of_cell(at, end);
  if (after > at && !trim({at, after}).empty()) record.fault = Fault::text_after_quote;
  at = after;
  if (!escapes) return inside;

  std::string& cell = unescaped_.emplace_back();
  for (std::size_t i = 0; i < inside.size(); i += inside[i] == '"' ? 2 : 1) cell += inside[i];
  return cell;
}

}  // namespace phimdp
