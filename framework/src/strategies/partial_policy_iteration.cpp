// Policy iteration for the decision maker alone: each policy is evaluated robustly, but only as well as its round
// needs.
#include "phimdp/strategy.hpp"
#include "strategies/partial_evaluation.hpp"

namespace phimdp {
namespace {

void partial_policy_iteration(Search& search) {
  std::vector<double> values = search.start();
  PartialEvaluation evaluation;
  while (search.update(values)) evaluation.run(search, values);
}

const bool partial_policy_iteration_registered =
    register_strategy("partial_policy_iteration", partial_policy_iteration);

}  // namespace
}  // namespace phimdp
