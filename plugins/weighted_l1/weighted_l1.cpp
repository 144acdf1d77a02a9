// The weighted L1 norm, Σ w·|p − p̄|. A unit of mass that arrives at an entry costs αb + w, so the cheapest entry
// receives all that moves. A unit that leaves saves αb − w, so each entry that saves more than that price is emptied.
#include <algorithm>
#include <phimdp/plugin.hpp>

namespace phimdp {
namespace {

/// The tilt at one multiplier, without its masses.
struct Transfer {
  double multiplier = 0;
  std::size_t receiver = 0;
  double price = infinity;
  double moved = 0;
  double mean = 0;
  double spend = 0;

  [[nodiscard]] bool empties(const Row& row, std::size_t i) const {
    return multiplier * row.outcomes[i] - row.weight(i) > price;
  }

  [[nodiscard]] double value() const { return multiplier * mean + spend; }
};

Transfer best_transfer(const Row& row, double alpha) {
  Transfer transfer{.multiplier = alpha};
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (const double price = alpha * row.outcomes[i] + row.weight(i); price < transfer.price) {
      transfer.price = price;
      transfer.receiver = i;
    }
  }
  for (std::size_t i = 0; i < row.size(); ++i) {
    const double taken = row.nominal[i] * static_cast<double>(transfer.empties(row, i));
    transfer.moved += taken;
    transfer.mean += (row.nominal[i] - taken) * row.outcomes[i];
    transfer.spend += taken * row.weight(i);
  }
  transfer.mean += transfer.moved * row.outcomes[transfer.receiver];
  transfer.spend += transfer.moved * row.weight(transfer.receiver);
  return transfer;
}

void add_masses(const Row& row, const Transfer& transfer, double share, std::span<double> masses) {
  for (std::size_t i = 0; i < row.size(); ++i) masses[i] += transfer.empties(row, i) ? 0 : share * row.nominal[i];
  masses[transfer.receiver] += share * transfer.moved;
}

class WeightedL1 final : public ProjectionSolver {
 public:
  static constexpr const char* formula = "sum of weight * |p - nominal|";

  Tilt tilt(const Row& row, const Aim& aim, std::span<double> masses) override {
    const Transfer transfer = best_transfer(row, aim.multiplier);
    std::ranges::fill(masses, 0.0);
    add_masses(row, transfer, 1, masses);
    return {.multiplier = aim.multiplier, .dual = transfer.value(), .mean = transfer.mean, .spend = transfer.spend};
  }

  /// g is piecewise linear, and each transfer is one of its pieces. Where the pieces on either side of the bound cross
  /// lies either a piece between them, or the kink at which their mixture is the projection.
  Tilt project(const Row& row, const Aim& aim, std::span<double> masses) override {
    Transfer loose{.mean = row.mean};
    Transfer tight = best_transfer(row, aim.multiplier);
    if (tight.mean > aim.bound) loose = std::exchange(tight, best_transfer(row, 1e100));
    if (tight.mean > aim.bound || !(tight.spend > loose.spend)) return tilt(row, aim, masses);  // Lost in rounding.

    Transfer kink;
    while (true) {
      const double crossing = (tight.spend - loose.spend) / (loose.mean - tight.mean);
      kink = best_transfer(row, std::clamp(crossing, loose.multiplier, tight.multiplier));
      if (!(kink.mean < loose.mean && kink.mean > tight.mean)) break;
      (kink.mean > aim.bound ? loose : tight) = kink;
    }

    const double tight_share = (loose.mean - aim.bound) / (loose.mean - tight.mean);
    const double loose_share = (aim.bound - tight.mean) / (loose.mean - tight.mean);
    std::ranges::fill(masses, 0.0);
    add_masses(row, loose, loose_share, masses);
    add_masses(row, tight, tight_share, masses);
    return {.multiplier = kink.multiplier,
            .dual = kink.value(),
            .mean = aim.bound,
            .spend = loose_share * loose.spend + tight_share * tight.spend,
            .rate = infinity};
  }
};

}  // namespace
}  // namespace phimdp

PHIMDP_PLUGIN(phimdp::WeightedL1, "weighted_l1", "The L1 norm, weighted by the model's `weight` column")
