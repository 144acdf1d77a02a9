#include "io/csv_scanner.hpp"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include <bit>
#include <cstdint>
#include <utility>

#include "io/formula_guard.hpp"
#include "io/text_file.hpp"
#include "model/label_text.hpp"

namespace phimdp {
namespace {

constexpr std::ptrdiff_t stretch_bytes = 64;

/// A bit for each byte of a stretch that is the delimiter, a line end or a quote.
std::uint64_t stops_in(const char* stretch, char delimiter) {
  std::uint64_t stops = 0;
#ifdef __SSE2__
  for (std::ptrdiff_t at = 0; at < stretch_bytes; at += 16) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(stretch + at));
    const auto equal = [&](char c) { return _mm_cmpeq_epi8(bytes, _mm_set1_epi8(c)); };
    const int found = _mm_movemask_epi8(equal(delimiter) | equal('\n') | equal('\r') | equal('"'));
    stops |= static_cast<std::uint64_t>(found) << at;
  }
#else
  for (std::ptrdiff_t at = 0; at < stretch_bytes; ++at) {
    const char c = stretch[at];
    stops |= static_cast<std::uint64_t>(c == delimiter || is_line_end(c) || c == '"') << at;
  }
#endif
  return stops;
}

/// Whether a character at the edge of a cell is surely neither padding nor a quote of either kind.
constexpr bool is_plain_edge(char c) { return c > '\'' && c <= '~'; }

inline void add_bare_cell(const char* first, const char* last, std::vector<std::string_view>& cells) {
  if (is_plain_edge(*first) && last > first && is_plain_edge(last[-1])) {
    cells.emplace_back(first, last);
  } else {
    cells.push_back(without_guard(trim({first, last})));
  }
}

}  // namespace

CsvScanner::Record CsvScanner::scan(std::string_view text, std::vector<std::string_view>& cells) {
  cells.clear();
  Record record;
  const char* at = text.data();
  const char* const end = at + text.size();
  if (delimiter_ == ' ' || !scan_bare_cells(at, end, cells)) scan_any_cells(at, end, cells, record);
  if (record.fault != Fault::none) return record;
  at += *at == '\r' && end - at > 1 && at[1] == '\n' ? 2 : 1;
  record.bytes = static_cast<std::size_t>(at - text.data());
  return record;
}

/// The fast way, whose branches do not depend on the lengths of the cells. True if it reaches the line end; at a quote
/// or near the end of the text, it leaves `at` on the cell that it cannot take.
inline bool CsvScanner::scan_bare_cells(const char*& at, const char* end, std::vector<std::string_view>& cells) const {
  for (const char* stretch = at; end - stretch >= stretch_bytes; stretch += stretch_bytes) {
    for (std::uint64_t stops = stops_in(stretch, delimiter_); stops != 0; stops &= stops - 1) {
      const char* const stop = stretch + std::countr_zero(stops);
      if (*stop == '"') return false;
      add_bare_cell(at, stop, cells);
      at = stop;
      if (*stop != delimiter_) return true;
      ++at;
    }
  }
  return false;
}

/// Leaves `at` on the line end, unless there is a fault.
void CsvScanner::scan_any_cells(const char*& at, const char* end, std::vector<std::string_view>& cells,
                                Record& record) {
  if (!unescaped_.empty()) unescaped_.clear();
  for (;; ++at) {
    while (is_padding(*at)) ++at;
    if (*at == '"') {
      cells.push_back(without_guard(trim(take_quoted(at, end, record))));
    } else if (const char* const first = std::exchange(at, end_of_cell(at)); at > first || delimiter_ != ' ') {
      add_bare_cell(first, at, cells);
    }
    if (record.fault != Fault::none || is_line_end(*at)) return;
  }
}

const char* CsvScanner::end_of_cell(const char* at) const {
  while (*at != delimiter_ && !is_line_end(*at) && !(delimiter_ == ' ' && *at == '\t')) ++at;
  return at;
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
  const char* const after = end_of_cell(at);
  if (after > at && !trim({at, after}).empty()) record.fault = Fault::text_after_quote;
  at = after;
  if (!escapes) return inside;

  std::string& cell = unescaped_.emplace_back();
  for (std::size_t i = 0; i < inside.size(); i += inside[i] == '"' ? 2 : 1) cell += inside[i];
  return cell;
}

}  // namespace phimdp
