#pragma once

#include <span>

namespace phimdp {

/// The processes that share a model. Every process makes the same calls in the same order, from its main thread.
/// This base class is a team of one.
class Team {
 public:
  virtual ~Team() = default;

  /// Replaces each number by its sum over the team.
  virtual void sum(std::span<double> /*numbers*/) const {}

  /// Replaces each number by its maximum over the team.
  virtual void max(std::span<double> /*numbers*/) const {}

  /// Given a vector by column whose owned part is filled in, fetches the rest from its owners.
  virtual void exchange(std::span<double> /*columns*/) const {}
};

}  // namespace phimdp
