// Newton's method on v = Jv: each step solves for the values of the current policy and worst case together.
//
// Unguarded it can cycle. The residual need not fall at each step even when all goes well, so a step is judged by
// whether it sets a record soon. When none comes, rounds of partial policy iteration take over until one does. Either
// records go on, each a fixed share below the last, or those rounds do: both converge.
#include <algorithm>
#include <limits>

#include "phimdp/strategy.hpp"
#include "strategies/partial_evaluation.hpp"

namespace phimdp {
namespace {

void policy_iteration(Search& search) {
  constexpr int patience = 6;
  std::vector<double> values = search.start();
  PartialEvaluation fallback;
  double record = std::numeric_limits<double>::infinity();
  double previous = 0;
  int since_record = 0;
  while (search.update(values)) {
    const double residual = search.residual();
    since_record = residual < 0.9 * record ? 0 : since_record + 1;
    if (since_record == 0) record = residual;
    if (since_record < patience) {
      // Solve only as well as the step is likely to deserve (the forcing term of Eisenstat and Walker).
      const double progress = residual < previous ? residual / previous : 1;
      search.solve_linear(values, residual * std::min(progress * progress, 0.1));
    } else {
      fallback.run(search, values);
    }
    previous = residual;
  }
}

const bool policy_iteration_registered = register_strategy("policy_iteration", policy_iteration);

}  // namespace
}  // namespace phimdp
