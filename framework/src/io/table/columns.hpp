/// Which column of a table plays which part.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace phimdp {

enum class Part : std::uint8_t {
  // Labels.
  state,
  action,
  next_state,
  outcome,
  done,
  // Numbers.
  probability,
  count,
  reward,  ///< or cost
  weight,
  initial,
  discount,
  budget,
  step,
  value
};

inline constexpr std::size_t part_count = static_cast<std::size_t>(Part::value) + 1;

constexpr bool holds_numbers(Part part) { return part >= Part::probability; }

/// As `--column` spells it.
std::string_view name_of(Part part);

/// The user's `--column`: from a part to a column's name, its number from 1, or "none".
using ColumnChoices = std::map<std::string, std::string>;

/// Throws InputError if a key is no part.
void check_choices(const ColumnChoices& choices);

/// What the user chose for a part, or null.
const std::string* choice_for(const ColumnChoices& choices, Part part);

/// Whether a choice says that no column plays the part.
inline bool means_none(const std::string& choice) { return choice.empty() || choice == "none"; }

/// Whether a heading is "cost", or the like.
bool names_costs(std::string_view heading);

/// A heading in lower case, without spaces and punctuation.
std::string fold_heading(std::string_view heading);

/// A kind of table.
struct Schema {
  std::vector<Part> required;
  std::vector<Part> optional;
  std::vector<std::vector<Part>> orders;  ///< of the columns of a file without a header, one for each width
  ColumnChoices choices;
  bool borrowed_choices = false;  ///< whether they are meant for another table, and apply only where a name fits
};

/// The parts that a table's columns play.
class Columns {
 public:
  static constexpr std::size_t none = SIZE_MAX;

  Columns() { index_.fill(none); }

  /// By their headings and the user's choices. Never throws: see `check`.
  static Columns by_name(std::span<const std::string_view> headings, const Schema& schema);

  /// By their order and the user's choices, if the schema has an order of this width or the choices need none.
  static std::optional<Columns> by_order(std::size_t width, const Schema& schema);

  /// Throws InputError if a required part is missing, or one is in doubt.
  void check(const std::string& place) const;

  [[nodiscard]] bool has(Part part) const { return (*this)[part] != none; }
  [[nodiscard]] std::size_t operator[](Part part) const { return index_[static_cast<std::size_t>(part)]; }
  [[nodiscard]] std::optional<Part> part_at(std::size_t column) const;

  /// How many parts were recognised by name, and whether all the required ones were found.
  [[nodiscard]] std::size_t recognised() const { return recognised_; }
  [[nodiscard]] bool complete() const { return complete_; }

  /// Whether the rewards are costs.
  [[nodiscard]] bool costs() const { return costs_; }

  /// Empty if the table has no header.
  [[nodiscard]] const std::vector<std::string>& headings() const { return headings_; }

 private:
  struct Folded;
  struct Fault {
    std::string cause;
    std::string cure;
  };

  void bind(Part part, std::size_t column, const ColumnChoices& choices);
  bool bind_choice(Part part, const Schema& schema);
  void bind_usual_name(Part part, std::span<const Folded> folded, const Schema& schema);
  [[nodiscard]] std::string listed_headings() const;

  std::array<std::size_t, part_count> index_{};
  std::vector<std::string> headings_;
  std::vector<Fault> faults_;
  std::size_t recognised_ = 0;
  bool complete_ = true;
  bool costs_ = false;
};

}  // namespace phimdp
