#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "bellman/state_rows.hpp"
#include "model/problem.hpp"

namespace phimdp {

/// The primal-dual steps of Grand-Clément and Kroer's first-order method, with entropic proximal maps on both sides.
///
/// Nature's map, from the tilt at θ, with step σ and the budget's multiplier μ, is the tilt at (θ + σπ) / (1 + μ). So a
/// row's whole distribution is one number here, and the plugin supplies the formulas. Different states may run at once.
class PrimalDual {
 public:
  explicit PrimalDual(const Problem& problem);

  /// Takes the steps with these numbers in the entered state. Step 0 starts an epoch, from the last one's iterates.
  void run(std::size_t state, StateRows& rows, Range steps);

  /// Makes the next epoch of this state start cold.
  void forget(std::size_t state);

  /// The value of the epoch's average policy against its average kernel. Later steps weigh more, linearly.
  [[nodiscard]] double value(std::size_t state) const;

 private:
  struct Iterate {
    double score = 0;  ///< the logarithm of `policy`, up to a constant
    double policy = 0;
    double multiplier = 0;
    double mean = 0;
    double last_mean = 0;
    double average_policy = 0;
    double average_mean = 0;
    bool in_play = false;
  };

  double open(std::size_t state, StateRows& rows, std::span<Iterate> iterates) const;
  void move_policy(std::size_t state, std::span<Iterate> iterates, double step) const;
  static void keep_within(double budget, StateRows& rows, Range range, std::span<Iterate> iterates);

  const Problem& problem_;
  std::vector<Iterate> iterates_;  ///< by row
};

}  // namespace phimdp
