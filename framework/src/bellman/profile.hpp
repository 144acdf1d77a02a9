#pragma once

#include <cmath>

namespace phimdp {

/// What is known of a row before any tilt. It includes a series for the multiplier that lowers the mean by x:
///
///   α(x) ≈ slope + curvature·x·(1 + bend·x + twist·x²),
///
/// whose integral is the spend. It serves for guesses only.
struct Profile {
  double lowest = 0;
  double spread = 0;    ///< 0 if nature can change nothing
  double rounding = 0;  ///< a bound on the rounding error of the row's means and levels
  double slope = 0;
  double curvature = 0;
  double bend = 0;
  double twist = 0;

  /// Beyond this, the last two terms do more harm than good.
  [[nodiscard]] bool within_series(double x) const { return std::abs(bend * x) + std::abs(twist * x * x) < 0.15; }

  [[nodiscard]] double multiplier(double x) const {
    return slope + curvature * x * (within_series(x) ? 1 + x * (bend + x * twist) : 1);
  }

  /// Whether the terms left out, judged by those kept, move the mean by less than this.
  [[nodiscard]] bool predicts(double x, double accuracy) const {
    const double odd = std::abs(bend * x);
    const double even = std::abs(twist * x * x);
    return even > 0 && within_series(x) && x * (2 * even + 3 * odd) * (even + odd * odd) < accuracy;
  }
};

}  // namespace phimdp
