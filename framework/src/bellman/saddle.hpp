#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "bellman/point.hpp"
#include "bellman/row_projection.hpp"
#include "bellman/state_rows.hpp"

namespace phimdp {

/// The game of one budget: the least level β to which nature can push the means of all its rows. Searches supply
/// points, in any way they like, and this class turns them into bounds on β that hold whatever the points are.
///
///   lower = (Σ α·level − κ) / Σ α, earned by the policy π ∝ α; or the floor, the greatest of the rows' lowest outcomes
///   upper = the least level that the budget buys by mixing each row's offer with its nominal row
///
/// Rows are opened only once the search nears their means; most never are.
class Saddle {
 public:
  struct Contender {
    std::size_t row = 0;
    double mean = 0;    ///< the nominal one
    Line dual;          ///< the search's latest line
    Chord offer;        ///< the search's latest distribution
    double weight = 0;  ///< in the policy that earns the lower bound, before scaling
  };

  /// Starts on some of the rows of the current state, with the best of them as the first contender.
  void start(StateRows& rows, Range range, double budget, double accuracy);

  /// Opens the rows whose means exceed the level, and tells whether there were any.
  bool admit_above(double level);

  /// Offers the contenders' lines that are positive at the level as a lower bound.
  void raise_lower(double level);

  /// The upper bound that the contenders' offers give.
  [[nodiscard]] double offered_upper() const;

  /// Takes the offers as they stand, with that bound.
  void accept_offers(double upper) { upper_ = upper; }

  /// Records nature's rows, and writes the policy, by row of the state, unless that is empty.
  Bounds finish(std::span<double> policy);

  [[nodiscard]] StateRows& rows() const { return *rows_; }
  [[nodiscard]] std::vector<Chord>& spare_offers() { return spare_offers_; }
  [[nodiscard]] std::span<Contender> contenders() { return {contenders_.data(), count_}; }
  [[nodiscard]] std::span<const Contender> contenders() const { return {contenders_.data(), count_}; }
  [[nodiscard]] std::span<const std::size_t> waiting() const { return waiting_; }
  [[nodiscard]] double budget() const { return budget_; }
  [[nodiscard]] double top() const { return contenders_[0].mean; }
  [[nodiscard]] double floor() const { return floor_; }
  [[nodiscard]] double lower() const { return lower_; }
  [[nodiscard]] double upper() const { return upper_; }

  /// The gap to reach: the one asked for, unless rounding forbids it.
  [[nodiscard]] double accuracy() const { return std::max(accuracy_, 2 * rounding_); }
  [[nodiscard]] bool settled() const { return upper_ - lower_ <= accuracy(); }

  /// A row at this multiplier is within an eighth of the accuracy of any mean that the budget can buy.
  [[nodiscard]] double largest_multiplier() const { return std::min((8 * budget_ + 1) / accuracy(), 1e80); }

 private:
  void admit(std::size_t row);

  StateRows* rows_ = nullptr;
  double budget_ = 0;
  double accuracy_ = 0;
  double rounding_ = 0;

  std::vector<Contender> contenders_;  ///< the first `count_` are in use
  std::size_t count_ = 0;
  std::vector<std::size_t> waiting_;  ///< the other rows
  double best_waiting_ = 0;           ///< their greatest mean
  std::vector<std::size_t> passing_;
  std::vector<Chord> spare_offers_;  ///< scratch memory for searches

  double floor_ = 0;
  std::size_t floor_row_ = 0;
  double lower_ = 0;
  double upper_ = 0;
};

}  // namespace phimdp
