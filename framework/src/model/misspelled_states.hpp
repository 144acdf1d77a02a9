#pragma once

#include "model/model_data.hpp"

namespace phimdp {

/// A slip in the name of a next state makes a new state without actions, which is a valid model. This adds a warning
/// where a terminal state's label is nearly that of a state with actions.
void warn_of_misspelled_states(ModelData& model);

}  // namespace phimdp
