#include "bellman/row_passes.hpp"

#include <algorithm>
#include <cstdint>

#include "phimdp/plugin/divergence.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bellman/row_passes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace phimdp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, Row::padding>;
using Vector = hn::Vec<Doubles>;
constexpr Doubles d;

HWY_INLINE double lane_sum(Vector x) { return hn::GetLane(hn::SumOfLanes(d, x)); }

HWY_INLINE double dot_inline(const double* a, const double* b, std::size_t size) {
  const std::size_t n = hn::Lanes(d);
  Vector s0 = hn::Zero(d);
  Vector s1 = s0;
  Vector s2 = s0;
  Vector s3 = s0;
  std::size_t i = 0;
  for (; i + 4 * n <= size; i += 4 * n) {
    s0 = hn::MulAdd(hn::LoadU(d, a + i), hn::LoadU(d, b + i), s0);
    s1 = hn::MulAdd(hn::LoadU(d, a + i + n), hn::LoadU(d, b + i + n), s1);
    s2 = hn::MulAdd(hn::LoadU(d, a + i + 2 * n), hn::LoadU(d, b + i + 2 * n), s2);
    s3 = hn::MulAdd(hn::LoadU(d, a + i + 3 * n), hn::LoadU(d, b + i + 3 * n), s3);
  }
  for (; i + n <= size; i += n) s0 = hn::MulAdd(hn::LoadU(d, a + i), hn::LoadU(d, b + i), s0);
  if (i < size) {
    const auto inside = hn::FirstN(d, size - i);
    s1 = hn::MulAdd(hn::IfThenElseZero(inside, hn::LoadU(d, a + i)), hn::IfThenElseZero(inside, hn::LoadU(d, b + i)),
                    s1);
  }
  return lane_sum(hn::Add(hn::Add(s0, s1), hn::Add(s2, s3)));
}

double dot(const double* a, const double* b, std::size_t size) { return dot_inline(a, b, size); }

void expected_outcomes(const ModelData& model, Range rows, const Pricing& pricing, double* HWY_RESTRICT means) {
  const double* values = pricing.values;
  for (const std::size_t row : rows) {
    const Range entries = model.entries(row);
    const std::size_t size = entries.size();
    const double* probability = model.probability.data() + entries.first;
    const std::uint32_t* successor = model.successor.data() + entries.first;
    const double future = size >= Row::padding && model.consecutive(row)
                              ? dot_inline(probability, values + model.run_start[row], size)
                              : sparse_dot(probability, successor, values, size);
    *means++ = pricing.reward_factor * model.expected_reward[row] + pricing.value_factor * future;
  }
}

template <bool gather>
HWY_INLINE Extent load_entries(const ModelData& model, std::size_t row, const Pricing& pricing, bool usable,
                               double* HWY_RESTRICT nominal, double* HWY_RESTRICT outcomes) {
  const hn::RebindToUnsigned<Doubles> wide;
  const hn::Rebind<std::uint32_t, Doubles> narrow;
  const Range entries = model.entries(row);
  const std::size_t size = entries.size();
  const std::size_t n = hn::Lanes(d);
  const double* probability = model.probability.data() + entries.first;
  const double* reward = model.reward.data() + entries.first;
  const std::uint32_t* successor = model.successor.data() + entries.first;
  const double* values = gather ? pricing.values : pricing.values + model.run_start[row];
  const Vector reward_factor = hn::Set(d, pricing.reward_factor);
  const Vector value_factor = hn::Set(d, pricing.value_factor);
  const Vector threshold = hn::Set(d, usable ? -1.0 : 0.0);
  const Vector far = hn::Set(d, infinity);
  Vector lowest = far;
  Vector highest = hn::Neg(far);
  std::size_t i = 0;
  for (; i < size; i += n) {
    Vector p = hn::LoadU(d, probability + i);
    auto counts = hn::Gt(p, threshold);
    if (i + n > size) {
      counts = hn::And(counts, hn::FirstN(d, size - i));
      p = hn::IfThenElseZero(counts, p);
    }
    Vector value;
    if constexpr (gather) {
      const auto columns =
          hn::IfThenElseZero(hn::RebindMask(wide, counts), hn::PromoteTo(wide, hn::LoadU(narrow, successor + i)));
      value = hn::GatherIndex(d, values, hn::BitCast(hn::RebindToSigned<Doubles>(), columns));
    } else {
      value = hn::LoadU(d, values + i);
    }
    const Vector worth = hn::MulAdd(value, value_factor, hn::Mul(hn::LoadU(d, reward + i), reward_factor));
    const Vector outcome = hn::IfThenElse(counts, worth, far);
    lowest = hn::Min(lowest, outcome);
    highest = hn::Max(highest, hn::IfThenElse(counts, worth, hn::Neg(far)));
    hn::StoreU(p, d, nominal + i);
    hn::StoreU(outcome, d, outcomes + i);
  }
  for (; i % Row::padding != 0; i += n) {
    hn::StoreU(hn::Zero(d), d, nominal + i);
    hn::StoreU(far, d, outcomes + i);
  }
  return {hn::GetLane(hn::MinOfLanes(d, lowest)), hn::GetLane(hn::MaxOfLanes(d, highest))};
}

Extent load_row(const ModelData& model, std::size_t row, const Pricing& pricing, bool usable, double* nominal,
                double* outcomes) {
  return model.consecutive(row) ? load_entries<false>(model, row, pricing, usable, nominal, outcomes)
                                : load_entries<true>(model, row, pricing, usable, nominal, outcomes);
}

Spread normalize_row(std::span<const double> nominal, double* HWY_RESTRICT outcomes, Extent extent, double mean,
                     const double* upcoming) {
  const double factor = (1 + 0x1p-52) / (extent.highest - extent.lowest);  // The highest must come out as 1 exactly.
  const double centre = std::clamp((mean - extent.lowest) * factor, 0.0, 1.0);
  Vector first = hn::Zero(d);
  Vector second = first;
  Vector third = first;
  Vector fourth = first;
  for (std::size_t i = 0; i < nominal.size(); i += hn::Lanes(d)) {
    __builtin_prefetch(upcoming + i);
    const Vector shifted = hn::Sub(hn::LoadU(d, outcomes + i), hn::Set(d, extent.lowest));
    const Vector outcome = hn::Min(hn::Mul(shifted, hn::Set(d, factor)), hn::Set(d, 1));
    const Vector offset = hn::Sub(outcome, hn::Set(d, centre));
    const Vector moment = hn::Mul(hn::LoadU(d, nominal.data() + i), offset);
    const Vector cubed = hn::Mul(moment, hn::Mul(offset, offset));
    hn::StoreU(outcome, d, outcomes + i);
    first = hn::Add(first, moment);
    second = hn::MulAdd(moment, offset, second);
    third = hn::Add(third, cubed);
    fourth = hn::MulAdd(cubed, offset, fourth);
  }
  const double error = lane_sum(first);
  return {std::clamp(centre + error, 0.0, 1.0), std::max(lane_sum(second) - error * error, 1e-100), lane_sum(third),
          lane_sum(fourth)};
}

double total_mass(std::span<const double> masses) {
  Vector total = hn::Zero(d);
  Vector least = hn::Zero(d);
  for (std::size_t i = 0; i < masses.size(); i += hn::Lanes(d)) {
    Vector mass = hn::LoadU(d, masses.data() + i);
    if (i + hn::Lanes(d) > masses.size()) mass = hn::IfThenElseZero(hn::FirstN(d, masses.size() - i), mass);
    total = hn::Add(total, mass);
    least = hn::Min(least, mass);
  }
  return hn::AllFalse(d, hn::Lt(least, hn::Zero(d))) ? lane_sum(total) : unknown;
}

ParabolaSums sum_parabolas(const Parabolas& parabolas, double level) {
  Vector spend = hn::Zero(d);
  Vector slope = spend;
  Vector curvature = spend;
  std::size_t count = 0;
  for (std::size_t i = 0; i < parabolas.count; i += hn::Lanes(d)) {
    const auto begun = hn::And(hn::FirstN(d, std::min(parabolas.count - i, Row::padding)),
                               hn::Le(hn::Set(d, level), hn::LoadU(d, &parabolas.end[i])));
    const Vector x = hn::IfThenElseZero(begun, hn::Sub(hn::LoadU(d, &parabolas.anchor[i]), hn::Set(d, level)));
    const Vector own_spend = hn::IfThenElseZero(begun, hn::LoadU(d, &parabolas.spend[i]));
    const Vector own_slope = hn::IfThenElseZero(begun, hn::LoadU(d, &parabolas.slope[i]));
    const Vector own_curvature = hn::IfThenElseZero(begun, hn::LoadU(d, &parabolas.curvature[i]));
    const Vector rise = hn::Mul(own_curvature, x);
    spend = hn::Add(spend, hn::MulAdd(x, hn::MulAdd(rise, hn::Set(d, 0.5), own_slope), own_spend));
    slope = hn::Add(slope, hn::Add(own_slope, rise));
    curvature = hn::Add(curvature, own_curvature);
    count += hn::CountTrue(d, begun);
  }
  return {lane_sum(spend), lane_sum(slope), lane_sum(curvature), count};
}

Extent extent_of(std::span<const double> numbers) {
  Vector lowest = hn::Set(d, infinity);
  Vector highest = hn::Neg(lowest);
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= numbers.size(); i += hn::Lanes(d)) {
    lowest = hn::Min(lowest, hn::LoadU(d, &numbers[i]));
    highest = hn::Max(highest, hn::LoadU(d, &numbers[i]));
  }
  Extent extent{hn::GetLane(hn::MinOfLanes(d, lowest)), hn::GetLane(hn::MaxOfLanes(d, highest))};
  for (; i < numbers.size(); ++i) extent.add(numbers[i]);
  return extent;
}

void add_multiple(std::span<double> sums, double factor, const double* terms) {
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= sums.size(); i += hn::Lanes(d)) {
    hn::StoreU(hn::MulAdd(hn::LoadU(d, terms + i), hn::Set(d, factor), hn::LoadU(d, &sums[i])), d, &sums[i]);
  }
  for (; i < sums.size(); ++i) sums[i] += factor * terms[i];
}

}  // namespace phimdp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace phimdp {

HWY_EXPORT(expected_outcomes);
HWY_EXPORT(load_row);
HWY_EXPORT(normalize_row);
HWY_EXPORT(total_mass);
HWY_EXPORT(add_multiple);
HWY_EXPORT(dot);
HWY_EXPORT(sum_parabolas);
HWY_EXPORT(extent_of);

void expected_outcomes(const ModelData& model, Range rows, const Pricing& pricing, double* means) {
  HWY_DYNAMIC_DISPATCH(expected_outcomes)(model, rows, pricing, means);
}

Extent load_row(const ModelData& model, std::size_t row, const Pricing& pricing, bool usable, double* nominal,
                double* outcomes) {
  return HWY_DYNAMIC_DISPATCH(load_row)(model, row, pricing, usable, nominal, outcomes);
}

Spread normalize_row(std::span<const double> nominal, double* outcomes, Extent extent, double mean,
                     const double* upcoming) {
  return HWY_DYNAMIC_DISPATCH(normalize_row)(nominal, outcomes, extent, mean, upcoming);
}

double total_mass(std::span<const double> masses) { return HWY_DYNAMIC_DISPATCH(total_mass)(masses); }

void add_multiple(std::span<double> sums, double factor, const double* terms) {
  HWY_DYNAMIC_DISPATCH(add_multiple)(sums, factor, terms);
}

double dot(const double* a, const double* b, std::size_t size) { return HWY_DYNAMIC_DISPATCH(dot)(a, b, size); }

ParabolaSums sum_parabolas(const Parabolas& parabolas, double level) {
  return HWY_DYNAMIC_DISPATCH(sum_parabolas)(parabolas, level);
}

Extent extent_of(std::span<const double> numbers) { return HWY_DYNAMIC_DISPATCH(extent_of)(numbers); }

}  // namespace phimdp
#endif
