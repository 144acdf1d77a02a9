#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

namespace phimdp {

/// Why a solve ended. The bounds hold in every case.
enum class Status {
  converged,        ///< the bounds are within the tolerance
  precision_limit,  ///< rounding forbids the tolerance
  iteration_limit,
  time_limit,
  stalled,  ///< no more progress, for a cause other than rounding
  interrupted
};

/// The status as summary.json spells it.
std::string_view to_string(Status status);

/// A solve after one of its iterations.
struct Progress {
  std::size_t iteration = 0;
  double error_bound = 0;  ///< the widest `upper - lower`, in the best certificate so far
  double tolerance = 0;
  double seconds = 0;
};

/// Watches a solve, from the thread that started it. Both functions are optional.
struct Observer {
  std::function<void(const Progress&)> progress;
  std::function<bool()> interrupted;  ///< polled often; true ends the solve
};

}  // namespace phimdp
