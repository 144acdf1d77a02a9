#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/array.hpp"
#include "model/labels.hpp"
#include "model/range.hpp"
#include "model/team/team.hpp"

namespace phimdp {

class Halo;

/// The part of a model that this process holds: all of it, unless a team shares the model.
///
/// A process *owns* consecutive states. Its *columns* are those and the others that its rows refer to, in the model's
/// order. Alone, it owns every state, and state, column and label numbers are all the same.
struct Share {
  std::size_t first_state = 0;         ///< the label number of the first owned state
  std::size_t first_column = 0;        ///< its column
  std::vector<std::uint32_t> columns;  ///< the label number of each column; empty if every state is a column
  std::shared_ptr<const Team> team = std::make_shared<Team>();
  std::shared_ptr<const Halo> halo;  ///< null if the process is alone

  /// Given a vector by column whose owned part is filled in, fetches the rest from its owners. A team calls it
  /// together.
  void exchange(std::span<double> by_column) const;
};

/// A model as three nested levels: each owned state has *rows*, one for each of its actions, and each row has
/// *entries*, one for each listed successor. A state without rows is terminal.
struct ModelData {
  Labels state_labels;  ///< of the whole model
  Labels action_labels;
  Share share;

  Array<std::size_t> first_row = Array<std::size_t>(1, 0);  ///< by state, and one past the last

  Array<std::size_t> first_entry = Array<std::size_t>(1, 0);  ///< by row, and one past the last
  Array<std::uint32_t> action;                                ///< by row; distinct within a state
  Array<double> expected_reward;                              ///< by row; set by `summarize`
  Array<std::uint32_t> run_start;  ///< by row, the first successor if the rest follow without a gap; set by `summarize`
  Array<double> samples;           ///< by row; empty unless the model came from data

  Array<std::uint32_t> successor;  ///< by entry, a column; strictly ascending within a row
  Array<double> probability;       ///< by entry; may be 0; a row sums to 1 up to rounding
  Array<double> reward;            ///< by entry, with the user's sign
  Array<double> weight;            ///< by entry, positive; empty if all are 1

  double largest_reward = 0;  ///< in absolute value, over this process's entries; set by `summarize`
  bool lists_zeros = false;   ///< whether one of them has probability 0; set by `summarize`

  // What the file itself says.
  std::vector<double> initial;  ///< by state; empty for uniform
  std::optional<double> discount;
  bool costs = false;

  std::vector<std::string> warnings;  ///< from reading it, as whole sentences

  [[nodiscard]] std::size_t state_count() const { return first_row.size() - 1; }
  [[nodiscard]] std::size_t row_count() const { return first_entry.size() - 1; }
  [[nodiscard]] std::size_t entry_count() const { return successor.size(); }
  [[nodiscard]] std::size_t column_count() const {
    return share.columns.empty() ? state_labels.size() : share.columns.size();
  }

  [[nodiscard]] Range rows(std::size_t state) const { return {first_row[state], first_row[state + 1]}; }
  [[nodiscard]] Range entries(std::size_t row) const { return {first_entry[row], first_entry[row + 1]}; }

  static constexpr double bytes_an_entry = sizeof(std::uint32_t) + 2 * sizeof(double);  ///< without a weight
  static constexpr std::uint32_t no_run = UINT32_MAX;
  [[nodiscard]] bool consecutive(std::size_t row) const { return run_start[row] != no_run; }

  [[nodiscard]] std::string state_label(std::size_t state) const { return state_labels[share.first_state + state]; }
  [[nodiscard]] std::size_t label_number(std::size_t column) const {
    return share.columns.empty() ? column : share.columns[column];
  }

  /// Derives what the solver reads by row, once the entries are complete.
  void summarize();
};

}  // namespace phimdp
