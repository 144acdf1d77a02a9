#pragma once

#include "model/model_data.hpp"

namespace phimdp {

/// A slip in the name of a next state makes a new state without actions, which is a valid model. This adds a warning
/// where a terminal state's label is nearly that of a state with actions.
void warn_of_misspelled_states(ModelData& model);

/// A slip in the name of a state or action splits a row in two. This finds another label that is nearly this one.
std::optional<std::size_t> lookalike_of(const Labels& labels, std::size_t number);

}  // namespace phimdp
