// Newton's method on v = Jv: each step solves for the values of the current policy and worst case together.
//
// Unguarded it can cycle. The residual need not fall at each step even when all goes well, so steps are judged by
// whether they set records. When none comes, partial policy iteration takes over from the last. Either records go on,
// each a fixed share below the one before, or that does: both converge.
#include <algorithm>
#include <limits>

#include "strategies/partial_policy_iteration.hpp"

namespace phimdp {
namespace {

void policy_iteration(Search& search) {
  constexpr int patience = 16;
  std::vector<double> values = search.start();
  std::vector<double> record_values;
  double record = std::numeric_limits<double>::infinity();
  double previous = 0;
  for (int since_record = 0; search.update(values); ++since_record) {
    const double residual = search.residual();
    if (residual < 0.9 * record) {
      record = residual;
      record_values = values;
      since_record = 0;
    }
    if (since_record == patience) return iterate_partially(search, record_values);

    // Solve only as well as the step is likely to deserve (the forcing term of Eisenstat and Walker).
    const double progress = residual < previous ? residual / previous : 1;
    search.solve_linear(values, std::min(record, residual) * std::min(progress * progress, 0.05));
    previous = residual;
  }
}

const bool policy_iteration_registered = register_strategy("policy_iteration", policy_iteration);

}  // namespace
}  // namespace phimdp
