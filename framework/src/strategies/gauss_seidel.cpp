// Value iteration in place, on one thread. It gains where values flow along the order of the states. Only a sweep that
// is not in place certifies, so every fifth one is an ordinary update.
#include "phimdp/strategy.hpp"

namespace phimdp {
namespace {

void gauss_seidel(Search& search) {
  constexpr int sweeps_in_place = 4;
  std::vector<double> values = search.start();
  while (search.update(values)) {
    for (int sweep = 0; sweep < sweeps_in_place; ++sweep) search.relax(values);
  }
}

const bool gauss_seidel_registered = register_strategy("gauss_seidel", gauss_seidel);

}  // namespace
}  // namespace phimdp
