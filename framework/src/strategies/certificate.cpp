#include "strategies/certificate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace phimdp {
namespace {

/// Bounds the error of adding the future to a state's bound, and of the four operations that made the future.
double rounding_of_sum(const Sweep& sweep, const Bounds& future) {
  const double size = sweep.magnitude + sweep.widest + 3 * std::max(std::abs(future.lower), std::abs(future.upper));
  return std::numeric_limits<double>::epsilon() * size;
}

}  // namespace

double effective_horizon(double discount, std::optional<std::size_t> horizon) {
  if (!horizon) return 1 / (1 - discount);
  const auto steps = static_cast<double>(*horizon);
  return discount == 1 ? steps : -std::expm1(steps * std::log(discount)) / (1 - discount);
}

Bounds infinite_future(const BellmanOperator& bellman) {
  const Sweep& sweep = bellman.last_sweep();
  const double factor = bellman.problem().discount / (1 - bellman.problem().discount);
  return {factor * sweep.least_change, factor * sweep.greatest_change,
          factor * (sweep.least_estimate + sweep.greatest_estimate) / 2};
}

double certified_width(const BellmanOperator& bellman, const Bounds& future) {
  const Sweep& sweep = bellman.last_sweep();
  return (sweep.widest + (future.upper - future.lower) + 3 * rounding_of_sum(sweep, future)) / std::abs(bellman.unit());
}

Solution::Step certify(const BellmanOperator& bellman, const Bounds& future) {
  const Sweep& sweep = bellman.last_sweep();
  const std::size_t states = sweep.states.size();
  const double rounding = rounding_of_sum(sweep, future);
  Solution::Step step{std::vector<double>(states), std::vector<double>(states), std::vector<double>(states), {}};
  for (std::size_t state = 0; state < states; ++state) {
    if (bellman.model().rows(state).empty()) continue;
    const Bounds& now = sweep.states[state];
    const double lower = (now.lower + future.lower - rounding) / bellman.unit();
    const double upper = (now.upper + future.upper + rounding) / bellman.unit();
    const double value = (now.estimate + future.estimate) / bellman.unit();
    step.lower[state] = std::min(lower, upper);
    step.upper[state] = std::max(lower, upper);
    step.values[state] = std::clamp(value, step.lower[state], step.upper[state]) + 0.0;  // never −0
  }
  return step;
}

}  // namespace phimdp
