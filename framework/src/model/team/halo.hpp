#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "model/model_data.hpp"

namespace phimdp {

/// The columns that a process needs from its teammates, and those that they need from it. A team calls it together.
class Halo {
 public:
  /// For a model whose share has its team and columns.
  explicit Halo(const ModelData& model);

  /// Given a vector by column whose owned part is filled in, fetches the rest from its owners.
  void fetch(std::span<double> columns) const;

  /// Given marks by column, also marks the owned columns that a teammate has marked.
  void collect(std::span<std::uint8_t> marks) const;

 private:
  std::shared_ptr<const Team> team_;
  std::vector<Range> borrowed_;      ///< by rank, the columns that it owns; none for this process
  std::vector<std::uint32_t> lent_;  ///< the owned columns that each teammate needs, one teammate after another
  std::vector<Range> lent_to_;       ///< by rank, its part of `lent_`
  mutable std::vector<double> outbox_;
};

/// The states of each process, by rank and as label numbers. A team calls it together.
std::vector<Range> states_by_rank(const ModelData& model);

/// Completes the share of a model that has its team and its first state, and whose successors are still label numbers.
/// Its columns become the states that it owns or refers to, or with `every_column` all. A team calls it together.
void complete_share(ModelData& model, bool every_column);

}  // namespace phimdp
