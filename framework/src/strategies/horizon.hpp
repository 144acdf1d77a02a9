#pragma once

#include <memory>
#include <span>

#include "bellman/operator.hpp"
#include "model/solution.hpp"
#include "strategies/monitor.hpp"

namespace phimdp {

/// Backward induction from the values after the last step, which are in the user's units. Each step is an iteration.
/// The operator must start cold: the solution keeps it, and repeats a sweep to give that step's worst case.
Solution induce_backward(const std::shared_ptr<BellmanOperator>& bellman, Monitor& monitor, std::size_t steps,
                         std::span<const double> final_values, double tolerance);

}  // namespace phimdp
