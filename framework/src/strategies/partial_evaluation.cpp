#include "strategies/partial_evaluation.hpp"

#include <algorithm>

namespace phimdp {

void PartialEvaluation::run(Search& search, std::span<double> values) {
  const double discount = search.discount();
  ceiling_ = ceiling_ > 0 ? ceiling_ * std::min(discount * discount, 0.9) : search.residual();
  const double tolerance = std::min(ceiling_, search.residual() / 10);

  // Against a fixed policy nature faces an ordinary MDP, on which Newton's method is her policy iteration. The cap
  // matters only where rounding keeps her from settling.
  constexpr int most_steps = 25;
  for (int step = 0; step < most_steps; ++step) {
    search.solve_linear(values, tolerance / 4);
    search.evaluate(values);
    if (search.residual() <= tolerance) return;
  }
}

}  // namespace phimdp
