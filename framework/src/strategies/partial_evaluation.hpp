#pragma once

#include <span>

#include "phimdp/strategy.hpp"

namespace phimdp {

/// The rounds of partial policy iteration, which converge from any start: each evaluates the last update's policy
/// against a nature that optimises anew, to a tolerance that shrinks faster than λ a round.
class PartialEvaluation {
 public:
  /// Takes the values that an update has just left.
  void run(Search& search, std::span<double> values);

 private:
  double ceiling_ = 0;  ///< on the tolerance; 0 before the first round
};

}  // namespace phimdp
