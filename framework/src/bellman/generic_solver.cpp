// The paper's Proposition 1: g(α) is the maximum over ζ of ζ − Σ p̄·φ*(ζ − αb), and the tilt has the ratios that attain
// those conjugates, at the ζ where they make a distribution. A table proposes the ratios; φ itself then measures what
// they spend, and a bound on the conjugate gives the dual.
#include "bellman/generic_solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "bellman/generic/conjugate_bound.hpp"

namespace phimdp {
namespace {

struct Tabulated {
  explicit Tabulated(std::shared_ptr<const Divergence> divergence) : phi(std::move(divergence)), table(phi) {
    const double step = std::min(1e-2 * phi.unit(), table.top() / 2);
    const double skew_found = (table.at(step).rate - table.at(-step).rate) / (4 * step * table.at(0).rate);
    skew = std::abs(skew_found) < 10 / phi.unit() ? skew_found : 0;
  }

  CentredPhi phi;
  RatioTable table;
  double skew;  ///< t''/2t' at slope 0; for small α, ζ ≈ α·mean − α²·variance·skew
};

/// The ratios at one ζ.
struct Trial {
  double zeta = unknown;
  double total = 0;        ///< Σ p̄·t
  double total_rate = 0;   ///< its derivative in ζ
  double mean_rate = 0;    ///< as in Tilt
  double pinned_rate = 0;  ///< the same, if ζ cannot move
  std::vector<double> ratios;

  [[nodiscard]] bool made() const { return !std::isnan(zeta); }
};

class GenericSolver final : public ProjectionSolver {
 public:
  explicit GenericSolver(std::shared_ptr<const Tabulated> tabulated)
      : tabulated_(std::move(tabulated)), phi_(tabulated_->phi), table_(tabulated_->table), bound_(phi_, table_) {}

  Tilt tilt(const Row& row, const Aim& aim, std::span<double> masses) override {
    const double alpha = aim.multiplier;
    const double allowed = alpha * aim.accuracy;
    const double bend = aim.hint != 0 ? aim.hint : -row.variance * tabulated_->skew;
    const double guess = std::clamp(alpha * (row.mean + alpha * bend), alpha * row.mean / 16, alpha);
    light_.zeta = heavy_.zeta = unknown;
    narrow(row, alpha, std::min(guess, table_.top() * (aim.hint != 0 ? 1 : 0.9)), allowed, true);
    Tilt result = certify(row, alpha, allowed, masses);
    if (alpha * result.mean + result.spend - result.dual > 2 * allowed && mixing_loss(false) > allowed / 4) {
      narrow(row, alpha, (light_.zeta + heavy_.zeta) / 2, allowed, false);
      result = certify(row, alpha, allowed, masses);
    }
    return result;
  }

 private:
  void try_zeta(const Row& row, double alpha, double zeta) {
    latest_.zeta = zeta;
    latest_.ratios.resize(row.size());
    double total = 0;
    double w0 = 0;
    double w1 = 0;
    double w2 = 0;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const double b = row.outcomes[i];
      const RatioTable::Entry entry = table_.at(zeta - alpha * b);
      const double weight = row.nominal[i] * entry.rate;
      latest_.ratios[i] = entry.ratio;
      total += row.nominal[i] * entry.ratio;
      w0 += weight;
      w1 += weight * b;
      w2 += weight * b * b;
    }
    latest_.total = total;
    latest_.total_rate = w0;
    latest_.mean_rate = w0 > 0 ? w2 - w1 * (w1 / w0) : 0;
    latest_.pinned_rate = w2;
  }

  /// How far from optimal the mixture of the two trials that sums to 1 can be. If `hopeful`, the totals' rates are
  /// trusted to tell how straight the way between them is.
  [[nodiscard]] double mixing_loss(bool hopeful) const {
    if (!light_.made() || !heavy_.made()) return 0;
    const double miss = std::min(1 - light_.total, heavy_.total - 1);
    const double width = heavy_.zeta - light_.zeta;
    if (!hopeful) return miss * width;
    const double chord = (heavy_.total - light_.total) / width;
    const double bent = std::max(std::abs(light_.total_rate - chord), std::abs(heavy_.total_rate - chord)) / chord;
    return bent < 0.5 ? 4 * square(bent * miss) / chord : miss * width;
  }

  /// Brackets the ζ at which the ratios sum to 1. It ends with one side only if that is exact, or at the table's top.
  void narrow(const Row& row, double alpha, double zeta, double allowed, bool hopeful) {
    constexpr int most_steps = 200;
    const double unit = phi_.unit();
    double last_miss = infinity;
    for (int step = 0; step < most_steps; ++step) {
      try_zeta(row, alpha, zeta);
      const double miss = std::abs(latest_.total - 1);
      // Newton's step on the logarithm, a little long so that it lands on the other side.
      const double newton =
          zeta - std::log(latest_.total) * latest_.total / latest_.total_rate * (1 + std::clamp(miss, 1e-3, 0.1));
      if (miss <= 1e-15 * std::sqrt(static_cast<double>(row.size()))) {
        std::swap(latest_, heavy_);
        light_.zeta = unknown;
        return;
      }
      std::swap(latest_, latest_.total < 1 ? light_ : heavy_);

      const double reach = std::ldexp(std::min(alpha, unit), step - 1);
      const double low = light_.made() ? light_.zeta : std::min(zeta, 0.0) - reach;
      const double high = heavy_.made() ? heavy_.zeta : std::min(table_.top(), std::max(zeta, alpha) + reach);
      const bool closed = light_.made() && heavy_.made();
      if (closed && (mixing_loss(hopeful) <= allowed / 4 + 1e-17 * unit || high - low <= 4e-16 * (unit + high))) return;
      if (low >= high) return;
      if (newton > low && newton < high && miss <= last_miss / 2) {
        zeta = newton;
      } else if (closed) {
        zeta = high > 64 * (unit + std::abs(low)) ? std::sqrt(high * (unit + std::abs(low))) : low + (high - low) / 2;
      } else {
        zeta = light_.made() ? high : low;
      }
      last_miss = miss;
    }
  }

  /// Mixes the trials into a distribution, and bounds it from both sides.
  Tilt certify(const Row& row, double alpha, double allowed, std::span<double> masses) {
    const Trial& light = light_.made() ? light_ : heavy_;
    const Trial& heavy = heavy_.made() ? heavy_ : light_;
    const double share = &light == &heavy ? 0 : (1 - light.total) / (heavy.total - light.total);
    const double zeta = light.zeta + share * (heavy.zeta - light.zeta);
    const std::size_t size = row.size();
    for (std::vector<double>* array : {&slopes_, &ratios_, &values_}) array->resize(size);
    for (std::size_t i = 0; i < size; ++i) {
      slopes_[i] = zeta - alpha * row.outcomes[i];
      const double ratio = light.ratios[i] + share * (heavy.ratios[i] - light.ratios[i]);
      ratios_[i] = row.nominal[i] > 0 ? std::min(std::max(ratio, phi_.low()), phi_.high()) : 1;
    }
    phi_.values(ratios_, values_);

    Tilt result{.multiplier = alpha, .hint = (zeta / alpha - row.mean) / alpha};
    for (std::size_t i = 0; i < size; ++i) {
      masses[i] = row.nominal[i] * ratios_[i];
      result.mean += masses[i] * row.outcomes[i];
      result.spend += row.nominal[i] * values_[i];
    }
    result.rate = light.mean_rate + share * (heavy.mean_rate - light.mean_rate);
    if (!heavy_.made() && phi_.far_slope() < infinity) {
      // ζ can rise no further. The mass left over goes to the lowest outcome, at the price that no slope of φ exceeds.
      masses[static_cast<std::size_t>(std::ranges::min_element(row.outcomes) - row.outcomes.begin())] +=
          1 - light.total;
      result.spend += (1 - light.total) * phi_.far_slope();
      result.rate = light.pinned_rate;
    }
    const double rounding = 2 * phi_.rounding(zeta, 1, result.spend);
    result.dual = zeta - bound_.run({row.nominal, slopes_, ratios_, values_}, allowed / 2) - rounding;
    result.spend += rounding;
    return result;
  }

  std::shared_ptr<const Tabulated> tabulated_;
  const CentredPhi& phi_;
  const RatioTable& table_;
  ConjugateBound bound_;

  Trial light_;  ///< the nearest whose total is below 1
  Trial heavy_;
  Trial latest_;
  std::vector<double> slopes_, ratios_, values_;
};

}  // namespace

std::function<std::unique_ptr<ProjectionSolver>()> generic_solvers(std::shared_ptr<const Divergence> divergence) {
  return [tabulated = std::make_shared<const Tabulated>(std::move(divergence))] {
    return std::make_unique<GenericSolver>(tabulated);
  };
}

}  // namespace phimdp
