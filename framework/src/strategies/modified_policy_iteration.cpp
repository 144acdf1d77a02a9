// A fixed number of evaluation sweeps after each update. Convergence needs a start with Jv ≥ v, below the optimal
// values. Every v is one, once a large enough constant is taken from it, and a constant changes no policy and no span.
#include "phimdp/strategy.hpp"

namespace phimdp {
namespace {

void modified_policy_iteration(Search& search) {
  constexpr int evaluation_sweeps = 10;
  std::vector<double> values = search.start();
  while (search.update(values)) {
    for (int sweep = 0; sweep < evaluation_sweeps && search.residual() > 0; ++sweep) search.evaluate(values);
  }
}

const bool modified_policy_iteration_registered =
    register_strategy("modified_policy_iteration", modified_policy_iteration);

}  // namespace
}  // namespace phimdp
