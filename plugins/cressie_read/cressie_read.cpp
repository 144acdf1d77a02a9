// The Cressie-Read family, φ(t) = (t^θ − θt + θ − 1) / (θ(θ − 1)). Written through the Box-Cox transform, no formula
// here divides by θ or by θ − 1 where that is small, and the limits at 0 and 1 need no case of their own.
#include <algorithm>
#include <phimdp/plugin.hpp>

namespace phimdp {
namespace {

/// (tᵏ − 1) / k, from log t.
double box_cox(double k, double log_t) { return std::abs(k) < 1e-100 ? log_t : std::expm1(k * log_t) / k; }

/// log t, from (tᵏ − 1) / k.
double inverse_box_cox(double k, double y) { return k == 0 ? y : std::log1p(std::max(k * y, -1.0)) / k; }

class CressieRead final : public Divergence {
 public:
  static constexpr const char* formula = "(t^theta - theta t + theta - 1) / (theta (theta - 1))";
  static constexpr std::array options{
      number_option("theta", "0.5", "the order: 0 is burg, 1 is kl and 2 is half of chi2", -20, 20)};

  explicit CressieRead(const Options& given) : theta_(given.number("theta")) {}

  double phi(double t) const override {
    if (t == 0) return theta_ > 0 ? 1 / theta_ : infinity;
    if (theta_ < 0.5) return (box_cox(theta_, std::log(t)) - (t - 1)) / (theta_ - 1);
    return (t * derivative(t) - (t - 1)) / theta_;
  }

  double derivative(double t) const override { return box_cox(theta_ - 1, std::log(t)); }
  double second_derivative(double t) const override { return std::pow(t, theta_ - 2); }
  double slope_at_infinity() const override { return theta_ < 1 ? 1 / (1 - theta_) : infinity; }

  /// (t^θ − 1) / θ, at the t whose slope is s.
  double conjugate(double s) const override {
    return s > slope_at_infinity() ? infinity : box_cox(theta_, inverse_box_cox(theta_ - 1, s));
  }

 private:
  double theta_;
};

}  // namespace
}  // namespace phimdp

PHIMDP_PLUGIN(phimdp::CressieRead, "cressie_read", "The Cressie-Read family of power divergences")
