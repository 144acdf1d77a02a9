/// Whether a launcher such as mpirun or srun has started the program, and as which of how many ranks.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "model/team/team.hpp"

namespace phimdp::cli {

/// The ranks that were started together. For a team of one, MPI is not even loaded. Call it once.
/// Throws InputError if there are several, and they cannot reach one another.
std::shared_ptr<const Team> join_team();

/// Throws InputError unless every rank was given these words. A team calls it together.
void require_same_command(const Team& team, std::span<const std::string> words);

}  // namespace phimdp::cli
