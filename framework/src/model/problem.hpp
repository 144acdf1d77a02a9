#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "model/ambiguity.hpp"
#include "model/model_data.hpp"

namespace phimdp {

/// The probability of each row. Those of a state with rows sum to 1.
using PolicyTable = std::vector<double>;

/// A question to the solver, with every setting resolved and checked.
struct Problem {
  std::shared_ptr<const ModelData> model;
  Ambiguity ambiguity;
  double discount = 0;
  std::optional<std::size_t> horizon;  ///< at least 1
  bool minimize = false;
  std::vector<double> initial;  ///< by state; empty for uniform over the whole model

  /// The policy to evaluate: one table, or one for each step of the horizon. Empty to find the best.
  std::vector<PolicyTable> policy;

  /// Null if there is none.
  [[nodiscard]] const PolicyTable* policy_at(std::size_t step = 0) const {
    return policy.empty() ? nullptr : &policy[policy.size() == 1 ? 0 : step];
  }
};

}  // namespace phimdp
