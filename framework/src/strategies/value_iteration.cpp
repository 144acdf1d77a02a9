// Value iteration. Each update contracts the error by λ, and by more where the model mixes.
#include "phimdp/strategy.hpp"

namespace phimdp {
namespace {

void value_iteration(Search& search) {
  std::vector<double> values = search.start();
  while (search.update(values)) {
  }
}

const bool value_iteration_registered = register_strategy("value_iteration", value_iteration);

}  // namespace
}  // namespace phimdp
