// Policy iteration for the decision maker alone. Each round evaluates the policy against a nature that optimises anew,
// to a tolerance that shrinks faster than λ a round, which converges from any start.
#include "strategies/partial_policy_iteration.hpp"

#include <algorithm>
#include <limits>

namespace phimdp {
namespace {

/// Against a fixed policy nature faces an ordinary MDP, on which Newton's method is her policy iteration. Its steps
/// improve only if they are solved far better than the tolerance: where she can trap the process, a residual counts
/// 1/(1 − λ) times.
void evaluate_robustly(Search& search, std::span<double> values, double tolerance) {
  constexpr int most_steps = 100;
  for (int step = 0; step < most_steps; ++step) {
    search.solve_linear(values, tolerance / 1000);
    search.evaluate(values);
    if (search.residual() <= tolerance) return;
  }
}

void partial_policy_iteration(Search& search) {
  std::vector<double> values = search.start();
  iterate_partially(search, values);
}

const bool partial_policy_iteration_registered =
    register_strategy("partial_policy_iteration", partial_policy_iteration);

}  // namespace

void iterate_partially(Search& search, std::span<double> values) {
  const double discount = search.discount();
  double tolerance = std::numeric_limits<double>::max();
  while (search.update(values)) {
    tolerance = std::min(tolerance * std::min(discount * discount, 0.9),
                         search.residual() * std::min(10 * (1 - discount), 0.1));
    evaluate_robustly(search, values, tolerance);
  }
}

}  // namespace phimdp
