// φ as an expression that the user types. Floating point fails a sound formula at both ends: t*log(t) is NaN at 0, and
// (t - 1)^2 / (t + 1) overflows long before its value does. So the expression is continued there by its limits.
#include <cfenv>
#include <memory>
#include <mutex>
#include <phimdp/plugin.hpp>
#include <phimdp/plugin/convexity.hpp>
#include <stdexcept>
#include <vector>

#include "expression.hpp"

namespace phimdp {
namespace {

/// The last t of 1, factor, factor², ... before the one at which `fails(value)` holds or the doubles end.
template <class Fails>
double last_sound_point(Expression& expression, double factor, Fails fails) {
  double t = 1;
  for (; std::isnormal(t * factor); t *= factor) {
    std::feclearexcept(FE_ALL_EXCEPT);
    if (fails(expression(t * factor))) break;
  }
  return t;
}

bool senseless(double value) { return !(value > -infinity); }

bool settled(double earlier, double later) {
  return std::isfinite(later) && std::abs(later - earlier) <= 1e-10 * (1 + std::abs(later));
}

/// Below `start`, an expression that is senseless stands for its limit at 0.
struct LowEnd {
  double start;
  double limit;

  explicit LowEnd(Expression& expression) {
    start = last_sound_point(expression, 0.5, [](double value) {
      return senseless(value) && std::fetestexcept(FE_OVERFLOW | FE_UNDERFLOW) != 0;
    });
    limit = settled(expression(2 * start), expression(start)) ? expression(start) : infinity;
  }
};

/// Above `start` some term overflows. If φ is straight by then it goes on straight, and otherwise NaN means infinity.
struct HighEnd {
  double start;
  double value;
  double slope;
  bool straight;

  explicit HighEnd(Expression& expression) {
    start = last_sound_point(expression, 2, [](double) { return std::fetestexcept(FE_OVERFLOW) != 0; });
    const auto slope_below = [&](double t) { return (expression(t) - expression(t / 2)) / (t / 2); };
    value = expression(start);
    slope = slope_below(start);
    straight = std::abs(slope - slope_below(start / 2)) <= 1e-10 * std::abs(slope) && std::isfinite(slope);
  }
};

class Formula final : public Divergence {
 public:
  static constexpr const char* formula = "the option phi";
  static constexpr std::array options{
      text_option("phi", nullptr, "a convex expression in t that is 0 at 1, such as \"t*log(t) - t + 1\"")};

  explicit Formula(const Options& given) : text_(given.text("phi")), low_(*borrow()), high_(*borrow()) {
    if (const auto flaw = detail::flaw_at_one(*this)) {
      throw std::invalid_argument(*flaw + "\nSubtract that value from the formula.");
    }
    if (const auto flaw = detail::flaw_in_convexity(*this)) {
      throw std::invalid_argument(*flaw +
                                  "\nGive a function that is convex for all t >= 0. To forbid some t, make it infinite "
                                  "there, as in \"t <= 2 ? (t - 1)^2 : inf\".");
    }
  }

  double phi(double t) const override { return continued(*borrow(), t); }

  void evaluate(Curve curve, std::span<const double> points, std::span<double> values) const override {
    if (curve != Curve::phi) return Divergence::evaluate(curve, points, values);
    const auto expression = borrow();
    for (std::size_t i = 0; i < points.size(); ++i) values[i] = continued(*expression, points[i]);
  }

 private:
  double continued(Expression& expression, double t) const {
    if (t > high_.start && high_.straight) return high_.value + high_.slope * (t - high_.start);
    const double value = expression(t);
    if (t > high_.start && !std::isfinite(value)) return infinity;
    return t < low_.start && senseless(value) ? low_.limit : value;
  }

  struct GiveBack {
    const Formula* owner;

    void operator()(Expression* expression) const {
      const std::scoped_lock lock(owner->mutex_);
      owner->idle_.emplace_back(expression);
    }
  };

  /// A parser changes as it evaluates, so each thread borrows one for as long as its call lasts.
  std::unique_ptr<Expression, GiveBack> borrow() const {
    const std::scoped_lock lock(mutex_);
    if (idle_.empty()) idle_.push_back(std::make_unique<Expression>(text_));
    std::unique_ptr<Expression, GiveBack> expression(idle_.back().release(), {this});
    idle_.pop_back();
    return expression;
  }

  std::string text_;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Expression>> idle_;
  LowEnd low_;
  HighEnd high_;
};

}  // namespace
}  // namespace phimdp

PHIMDP_PLUGIN(phimdp::Formula, "formula", "Any phi, written as an expression in t")
