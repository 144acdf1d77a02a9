/// From one sweep to bounds on the true values.
#pragma once

#include <cstddef>
#include <optional>

#include "bellman/operator.hpp"
#include "model/solution.hpp"

namespace phimdp {

/// Σ discountᵏ over the horizon: how much a constant reward is worth.
double effective_horizon(double discount, std::optional<std::size_t> horizon);

/// What the future adds to each of the last sweep's bounds, if it goes on for ever. With L and U the sweep's bounds,
/// l = min (L − v) and u = max (U − v), for any v:
///
///   L + λl/(1 − λ)  ≤  value of the sweep's policy  ≤  v*  ≤  best value against its kernel  ≤  U + λu/(1 − λ).
Bounds infinite_future(const BellmanOperator& bellman);

/// At least the widest `upper - lower` that `certify` gives, in the user's units.
double certified_width(const BellmanOperator& bellman, const Bounds& future);

/// The last sweep's bounds plus the future, in the user's units and sign, widened for the rounding of this sum.
/// The policy is left empty.
Solution::Step certify(const BellmanOperator& bellman, const Bounds& future);

}  // namespace phimdp
