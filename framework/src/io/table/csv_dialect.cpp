#include "io/table/csv_dialect.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <vector>

#include "io/table/csv_scanner.hpp"
#include "io/table/number_text.hpp"
#include "model/label_text.hpp"
#include "phimdp/error.hpp"
#include "text/characters.hpp"
#include "text/wording.hpp"

namespace phimdp {
namespace {

/// Where several fit, the first wins: a file with semicolons may have commas in its numbers, but not the reverse.
constexpr std::array delimiters = {'\t', ';', ',', '|', ' '};
constexpr std::size_t lines_searched = 100;
constexpr std::size_t most_columns = 10'000;

/// One of the first lines that are not blank.
struct SampleLine {
  std::string_view rest;  ///< of the window, from this line on
  std::size_t number;
  bool comment;
};

/// A line as one delimiter splits it.
struct Split {
  Split(const SampleLine& line, char chosen) : delimiter(chosen) {
    std::string_view text = line.rest;
    if (line.comment) text.remove_prefix(text.find('#') + 1);
    CsvScanner scanner(delimiter);
    std::vector<Cell> views;
    const CsvScanner::Record record = scanner.scan(text, views);
    if (record.fault != CsvScanner::Fault::none || views.size() > most_columns) return;
    // Blanks beside a comma or semicolon are padding.
    const auto is_split_off = [](std::string_view cell) {
      return cell.ends_with(',') || cell.starts_with(',') || cell.ends_with(';') || cell.starts_with(';');
    };
    if (delimiter <= ' ' && static_cast<std::size_t>(std::ranges::count_if(views, is_split_off, &Cell::text)) + 1 >=
                                std::max<std::size_t>(views.size(), 2))
      return;
    for (const Cell& cell : views) cells.emplace_back(cell.text());
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    bytes = line.rest.size() - text.size() + record.bytes;
    lines = record.lines;
  }

  [[nodiscard]] Columns as_header(const Schema& schema) const {
    return Columns::by_name(std::vector<std::string_view>(cells.begin(), cells.end()), schema);
  }

  /// Whether every column has a cell here, and a number where one belongs.
  [[nodiscard]] bool fits(const Columns& columns) const {
    for (std::size_t index = 0; index < part_count; ++index) {
      const auto part = static_cast<Part>(index);
      if (!columns.has(part)) continue;
      if (columns[part] >= cells.size() || (holds_numbers(part) && !parse_number(cells[columns[part]]))) return false;
    }
    return true;
  }

  [[nodiscard]] bool has_number() const {
    return std::ranges::any_of(cells, [](const std::string& cell) { return parse_number(cell).has_value(); });
  }

  char delimiter;
  std::vector<std::string> cells;
  std::size_t bytes = 0;
  std::size_t lines = 1;
};

class DialectDetector {
 public:
  DialectDetector(TextFile& file, const Schema& schema) : file_(file), schema_(schema) {
    do {
      sample_.clear();
      std::size_t number = file.line();
      std::size_t data_lines = 0;
      for (std::string_view text = file.text(); !text.empty() && data_lines < lines_searched; ++number) {
        const SampleLine line{text, number, starts_with_comment(text)};
        if (trim(take_line(text)).find_first_not_of(",;\t\" ") == std::string_view::npos) continue;
        // Of many comments in a row, only the last few could be a header.
        if (line.comment && data_lines == 0 && sample_.size() == lines_searched) sample_.erase(sample_.begin());
        if (!line.comment) ++data_lines;
        if (!line.comment || data_lines <= 1) sample_.push_back(line);
      }
      if (data_lines == lines_searched) break;
    } while (file.text().size() < longest_line && extend_window());
  }

  CsvDialect detect() {
    if (sample_.empty()) throw InputError(file_.name(), "the file is empty", "Check that this is the right file.");
    for (const bool comment : {false, true}) {  // NumPy writes its header as a comment.
      for (const SampleLine& line : sample_) {
        if (line.comment != comment) continue;
        if (auto dialect = try_header(line)) return std::move(*dialect);
      }
    }
    if (auto dialect = try_without_header()) return std::move(*dialect);
    fail_to_detect();
  }

 private:
  /// The sample points into the window, so it must be taken again after any call of `extend`.
  bool extend_window() {
    if (exhausted_) return false;
    exhausted_ = !file_.extend();
    return true;
  }

  void skip_to(const SampleLine& line) {
    file_.consume(file_.text().size() - line.rest.size(), line.number - file_.line());
  }

  [[nodiscard]] std::optional<Columns> as_data(const Split& split) const {
    std::optional<Columns> columns = Columns::by_order(split.cells.size(), schema_);
    return columns && split.fits(*columns) ? columns : std::nullopt;
  }

  std::optional<CsvDialect> try_header(const SampleLine& line) {
    std::optional<Split> best;
    Columns columns;
    for (const char delimiter : delimiters) {
      Split split(line, delimiter);
      if (split.cells.size() < schema_.required.size()) continue;
      Columns named = split.as_header(schema_);
      if (!named.complete() || named.recognised() <= columns.recognised()) continue;
      if (split.has_number() && as_data(split)) continue;  // States may be called "s" or "to".
      if (!is_followed_by_data(line, split, named)) continue;
      best = std::move(split);
      columns = std::move(named);
    }
    if (!best) return std::nullopt;
    columns.check(file_.place(line.number));

    for (const SampleLine& above : sample_) {
      if (above.number >= line.number || above.comment) continue;
      const Split split(above, best->delimiter);
      if (split.cells.size() != best->cells.size() || !split.has_number() || !split.fits(columns)) continue;
      if (line.comment) return std::nullopt;
      throw InputError(file_.place(above.number),
                       fmt::format("this looks like data, but the header is on line {}", line.number),
                       "Move the header above the data, or start this line with #.");
    }
    const bool row_names = has_row_names(line, *best);
    skip_to(line);
    file_.consume(best->bytes, best->lines);
    return CsvDialect{best->delimiter, std::move(columns), best->cells.size(), row_names};
  }

  /// A title or a comment may use the words of a header, so these need a fitting line below them.
  [[nodiscard]] bool is_followed_by_data(const SampleLine& line, const Split& header, const Columns& columns) const {
    const auto below = std::ranges::find_if(
        sample_, [&](const SampleLine& other) { return other.number >= line.number + header.lines && !other.comment; });
    if (below == sample_.end()) return !line.comment;
    for (const char delimiter : delimiters) {
      const Split next(*below, delimiter);
      if (!next.has_number() && next.as_header(schema_).recognised() >= columns.recognised()) {
        return delimiter == header.delimiter && next.cells == header.cells;
      }
    }
    if (header.delimiter != ' ' && !line.comment) return true;
    const Split next(*below, header.delimiter);
    return (next.cells.size() == header.cells.size() && next.fits(columns)) || has_row_names(line, header);
  }

  /// One cell too many could also be a decimal comma, so the first cells must look as R writes them.
  [[nodiscard]] bool has_row_names(const SampleLine& line, const Split& header) const {
    const bool commas_in_doubt = header.delimiter == ',' && header.cells.size() < 4;
    std::vector<std::string> names;
    for (const SampleLine& below : sample_) {
      if (below.number < line.number + header.lines || below.comment) continue;
      const Split split(below, header.delimiter);
      if (split.cells.size() != header.cells.size() + 1) return false;
      const bool counting = !commas_in_doubt && plain_integer(split.cells[0]) == names.size() + 1;
      const bool quoted = below.rest.starts_with('"') && plain_integer(split.cells[0]);
      if (!(counting || quoted) || std::ranges::find(names, split.cells[0]) != names.end()) return false;
      names.push_back(split.cells[0]);
    }
    return !names.empty();
  }

  /// The data starts at the first line that is no comment or title.
  std::optional<CsvDialect> try_without_header() {
    for (const SampleLine& line : sample_) {
      if (line.comment) continue;
      for (const char delimiter : delimiters) {
        const Split split(line, delimiter);
        std::optional<Columns> columns = as_data(split);
        if (!columns || (!split.has_number() && split.as_header(schema_).recognised() > 1)) continue;
        if (!only_titles_above(line, delimiter)) return std::nullopt;
        skip_to(line);
        return CsvDialect{delimiter, std::move(*columns), split.cells.size()};
      }
    }
    return std::nullopt;
  }

  [[nodiscard]] bool only_titles_above(const SampleLine& line, char delimiter) const {
    return std::ranges::all_of(sample_, [&](const SampleLine& above) {
      if (above.number >= line.number || above.comment) return true;
      const Split split(above, delimiter);
      return split.cells.size() == 1 && !split.has_number() && widest_split(above).cells.size() == 1;
    });
  }

  static Split widest_split(const SampleLine& line) {
    Split widest(line, delimiters[0]);
    for (const char delimiter : {';', ',', '|'}) {
      if (Split split(line, delimiter); split.cells.size() > widest.cells.size()) widest = std::move(split);
    }
    return widest;
  }

  /// Blames the first line that is meant as a header or as data.
  [[noreturn]] void fail_to_detect() const {
    const SampleLine* blamed = &sample_.back();
    std::size_t widest = 0;
    for (const SampleLine& line : sample_) {
      const Split split = widest_split(line);
      if (line.comment || split.cells.size() <= widest) continue;
      blamed = &line;
      widest = split.cells.size();
      if (widest >= schema_.orders[0].size()) break;
    }
    const std::string place = file_.place(blamed->number);
    const Split split = widest_split(*blamed);
    const Columns named = split.as_header(schema_);
    if (!blamed->comment && split.cells.size() > 1 && (!split.has_number() || named.recognised() > 1))
      named.check(place);

    std::vector<std::string_view> usual;
    for (const Part part : schema_.orders[0]) usual.push_back(name_of(part));
    std::string_view rest = blamed->rest;
    throw InputError(
        place, fmt::format("{} is neither a header nor a line of {}", quote(take_line(rest)), fmt::join(usual, ", ")),
        fmt::format("Start the file with a header such as \"{}\".{}", fmt::join(usual, ","),
                    schema_.borrowed_choices ? "" : " Or number the columns from 1, as in --column state=2."));
  }

  TextFile& file_;
  const Schema& schema_;
  std::vector<SampleLine> sample_;
  bool exhausted_ = false;
};

}  // namespace

CsvDialect detect_dialect(TextFile& file, const Schema& schema) { return DialectDetector(file, schema).detect(); }

}  // namespace phimdp
