#include "model/model_data.hpp"

#include <algorithm>
#include <cmath>

namespace phimdp {

void ModelData::summarize() {
  expected_reward.resize(row_count());
  run_start.resize(row_count());
  largest_reward = 0;
  lists_zeros = std::ranges::find(probability, 0.0) != probability.end();
  for (std::size_t row = 0; row < row_count(); ++row) {
    long double sum = 0;  // Large rewards of both signs may cancel, and the certificate trusts this sum.
    for (const std::size_t entry : entries(row)) {
      sum += static_cast<long double>(probability[entry]) * reward[entry];
      largest_reward = std::max(largest_reward, std::abs(reward[entry]));
    }
    expected_reward[row] = static_cast<double>(sum);
    const auto [first, last] = entries(row);
    run_start[row] = successor[last - 1] - successor[first] == last - 1 - first ? successor[first] : no_run;
  }
}

}  // namespace phimdp
