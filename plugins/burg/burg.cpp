// Burg entropy, Σ p̄·log(p̄/p). The tilt is p = p̄ / (u + αb), where u ≥ 0 makes p sum to 1; if even u = 0 leaves mass
// over, that goes to the lowest outcome. At any u > 0, g(α) ≥ 1 − u + Σ p̄·log(u + αb). At the root, u = 1 − α·mean,
// which turns this into the paper's Proposition 3.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "burg/burg.cpp"
#include <hwy/foreach_target.h>

#include <algorithm>

#include "simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace phimdp::HWY_NAMESPACE {

/// Sums over the masses p̄ / (u + αb).
struct Sums {
  double total;      ///< Z
  double log_total;  ///< log Z, precise also where α is small
  double moment;     ///< Σ mass·b
  double entropy;    ///< Σ p̄·log(u + αb)
  double rate;       ///< −d(moment)/dα, where u moves to keep Z
  double free_rate;  ///< the same, where u stays
};

/// 1/x and log x, from one division: that is the slowest step of a pass. With N terms, for x near 1; with 0, for any x.
template <std::size_t N>
HWY_INLINE void invert_and_log(Vector x, Vector x_minus_one, Vector& inverse, Vector& log) {
  const Reduced reduced = N == 0 ? reduce(x, x_minus_one) : Reduced{all(0), x_minus_one};
  const Vector denominator = hn::Add(reduced.excess, all(2));
  const Vector both = hn::Div(all(1), hn::Mul(x, denominator));
  const Vector s = hn::Mul(hn::Mul(reduced.excess, x), both);
  inverse = hn::Mul(both, denominator);
  if constexpr (N == 0) {
    log = hn::MulAdd(reduced.exponent, all(std::numbers::ln2), twice_atanh<10>(s));
  } else {
    log = twice_atanh<N>(s);
  }
}

template <std::size_t N>
HWY_INLINE Sums weigh_with(const Row& row, double alpha, double u, std::span<double> masses) {
  Vector total = all(0);
  Vector moment = all(0);
  Vector entropy = all(0);
  Vector w0 = all(0);
  Vector w1 = all(0);
  Vector w2 = all(0);
  for (std::size_t i = 0; i < row.size(); i += lanes()) {
    const Vector nominal = load(row.nominal, i);
    const Vector outcome = load(row.outcomes, i);
    Vector ratio;
    Vector log;
    invert_and_log<N>(hn::MulAdd(outcome, all(alpha), all(u)), hn::MulAdd(outcome, all(alpha), all(u - 1)), ratio, log);
    const Vector mass = hn::Mul(nominal, ratio);
    const Vector share = hn::Mul(ratio, outcome);
    const Vector term = hn::Mul(mass, outcome);
    store(mass, masses, i);
    total = hn::Add(total, mass);
    moment = hn::Add(moment, term);
    w0 = hn::MulAdd(mass, ratio, w0);
    w1 = hn::MulAdd(mass, share, w1);
    w2 = hn::MulAdd(term, share, w2);
    entropy = hn::MulAdd(nominal, log, entropy);
  }
  const double z = sum(total);
  const double m = sum(moment);
  // u·Z + α·moment = 1 gives Z − 1 without cancellation.
  const double log_z = u >= 0.5 && alpha < 1 ? std::log1p((1 - u - alpha * m) / u) : std::log(z);
  return {z, log_z, m, sum(entropy), sum(w2) - square(sum(w1)) / sum(w0), sum(w2)};
}

/// Each series is exact to rounding while the prices u + αb stay within its factor of 1.
HWY_INLINE Sums weigh(const Row& row, double alpha, double u, std::span<double> masses) {
  const auto within = [&](double factor) { return u * factor >= 1 && u + alpha <= factor; };
  if (within(1.11)) return weigh_with<6>(row, alpha, u, masses);
  if (within(1.26)) return weigh_with<8>(row, alpha, u, masses);
  if (within(1.62)) return weigh_with<12>(row, alpha, u, masses);
  return weigh_with<0>(row, alpha, u, masses);
}

/// The root u, by Newton's method on 1/Z, which is concave: after the first step it rises to the root. No logarithms.
HWY_INLINE double find_root(const Row& row, const Aim& aim) {
  const double alpha = aim.multiplier;
  const double smallest = std::max(1 - alpha * row.mean, 1e-18);  // by Jensen's inequality; and as good as 0
  const double guess = aim.hint > 0 ? aim.hint : row.mean - alpha * row.variance;
  double u = std::clamp(1 - alpha * guess, std::min(smallest, 1.0), 1.0);
  for (int step = 0; step < 200; ++step) {
    Vector total = all(0);
    Vector slope = all(0);
    for (std::size_t i = 0; i < row.size(); i += lanes()) {
      const Vector ratio = hn::Div(all(1), hn::MulAdd(load(row.outcomes, i), all(alpha), all(u)));
      const Vector mass = hn::Mul(load(row.nominal, i), ratio);
      total = hn::Add(total, mass);
      slope = hn::MulAdd(mass, ratio, slope);
    }
    const double z = sum(total);
    const double next = std::max(u + z * (z - 1) / sum(slope), smallest);
    const bool close = std::abs(next - u) <= 1e-3 * u && square(square(z - 1)) <= alpha * aim.accuracy;
    if (close || std::abs(next - u) <= 1e-15 * u) return next;
    u = next;
  }
  return u;
}

Tilt burg_tilt(const Row& row, const Aim& aim, std::span<double> masses) {
  const double alpha = aim.multiplier;
  const double u = find_root(row, aim);
  const Sums sums = weigh(row, alpha, u, masses);
  const double dual = 1 - u + sums.entropy;
  // Giving the missing mass to the lowest outcome leaves a gap of u(1 − Z); rescaling leaves about (1 − Z)² / 2.
  if (const double missing = 1 - sums.total; missing > 2 * u) {
    masses[lowest_entry(row)] += missing;
    return {alpha, dual, sums.moment, sums.entropy, sums.free_rate, sums.moment};
  }
  const double mean = sums.moment / sums.total;
  return {alpha, dual, mean, sums.entropy + sums.log_total, sums.rate, mean};
}

/// The bound predicts u, and no search is needed: rescaled, the masses of any (u, α) are exactly the tilt at αZ.
Tilt burg_project(const Row& row, const Aim& aim, std::span<double> masses) {
  const double u = 1 - aim.multiplier * aim.bound;
  if (u < 0.1) return burg_tilt(row, {aim.multiplier, aim.bound, aim.accuracy, aim.bound}, masses);
  const Sums sums = weigh(row, aim.multiplier, u, masses);
  const double alpha = aim.multiplier * sums.total;
  const double mean = sums.moment / sums.total;
  const double spend = sums.entropy + sums.log_total;
  return {alpha, alpha * mean + spend, mean, spend, sums.rate / square(sums.total), mean};
}

}  // namespace phimdp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace phimdp {

HWY_EXPORT(burg_tilt);
HWY_EXPORT(burg_project);

class BurgSolver final : public ProjectionSolver {
 public:
  Tilt tilt(const Row& row, const Aim& aim, std::span<double> masses) override {
    return HWY_DYNAMIC_DISPATCH(burg_tilt)(row, aim, masses);
  }
  Tilt project(const Row& row, const Aim& aim, std::span<double> masses) override {
    return HWY_DYNAMIC_DISPATCH(burg_project)(row, aim, masses);
  }
};

class Burg final : public Divergence {
 public:
  static constexpr const char* formula = "t - 1 - log t";

  double phi(double t) const override { return t - 1 - std::log(t); }
  double derivative(double t) const override { return 1 - 1 / t; }
  double second_derivative(double t) const override { return 1 / square(t); }
  double conjugate(double s) const override { return s < 1 ? -std::log1p(-s) : infinity; }
  double slope_at_infinity() const override { return 1; }
  std::unique_ptr<ProjectionSolver> solver() const override { return std::make_unique<BurgSolver>(); }
};

}  // namespace phimdp

PHIMDP_PLUGIN(phimdp::Burg, "burg", "Burg entropy: Kullback-Leibler with its arguments swapped")
#endif
