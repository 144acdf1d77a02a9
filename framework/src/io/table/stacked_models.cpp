#include "io/table/stacked_models.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "model/label_text.hpp"
#include "phimdp/error.hpp"
#include "text/wording.hpp"

namespace phimdp {
namespace {

std::string outcome_key(std::string_view text) { return number_key(text).value_or(std::string(text)); }

}  // namespace

void refuse_outcome(const std::string& choice, const std::string& source) {
  if (choice.empty()) return;
  throw InputError(source, "--outcome is given, but the file holds one model",
                   "Drop it, or name the column that tells the models apart with --column outcome=NAME.");
}

StackedModels::StackedModels(const Table& table, std::string choice) : table_(table), choice_(std::move(choice)) {
  // The worst case over a horizon has a model for each step. A log of samples numbers its steps too, and has one.
  const std::vector<std::string>& headings = table.columns().headings();
  stacked_ = table.has(Part::outcome) && (table.has(Part::probability) || !choice_.empty() || headings.empty() ||
                                          fold_heading(headings[table.columns()[Part::outcome]]) != "step");
  if (!stacked_) refuse_outcome(choice_, table.name());
  if (!choice_.empty()) choice_ = outcome_key(choice_);
}

std::optional<std::size_t> StackedModels::layer_of_line() {
  const std::string_view text = choice_.empty() ? table_.cell(Part::outcome) : table_.label(Part::outcome).text;
  if (outcomes_.size() > 0 && text == last_text_) return last_layer_;
  last_text_ = text;
  const std::string key = outcome_key(text);
  const std::size_t outcome = outcomes_.add(key);
  if (choice_ == "mean") return last_layer_ = outcome;
  return last_layer_ = choice_.empty() || key == choice_ ? std::optional<std::size_t>(0) : std::nullopt;
}

ModelData StackedModels::finish(std::deque<ModelBuilder>& builders, Masses masses) const {
  if (builders.size() > 1) return mean_of(builders, masses);
  if (!choice_.empty() && choice_ != "mean" && outcomes_.size() > 0 && !outcomes_.find(choice_)) {
    throw InputError(table_.name(), fmt::format("the column {} has no outcome {}", heading(), quote(choice_)),
                     fmt::format("Give --outcome one of {}, or mean.", listed_outcomes()));
  }
  if (!choice_.empty() || outcomes_.size() <= 1) return builders[0].finish(masses);

  // The column may only describe each transition. Then the lines together are one model, with rows that sum to 1.
  try {
    if (masses != Masses::counts) {
      ModelData model = builders[0].finish(Masses::probabilities);
      model.warnings.push_back(fmt::format(
          "The column {} is ignored, since the lines of all its values together form one model.", heading()));
      return model;
    }
  } catch (const InputError&) {
  }
  throw InputError(table_.name(),
                   fmt::format("the column {} stacks {} models: {}", heading(), outcomes_.size(), listed_outcomes()),
                   fmt::format("Pick one, as in --outcome {}, or average them with --outcome mean. If the column means "
                               "something else, pass --column outcome=none.",
                               quote(outcomes_[0])));
}

/// Each row is the mean over the models that have it.
ModelData StackedModels::mean_of(std::deque<ModelBuilder>& builders, Masses masses) const {
  ModelBuilder sum(table_.name(), [&](std::size_t) { return table_.name(); });
  for (; !builders.empty(); builders.pop_front()) {
    const ModelData model = builders.front().finish(masses);
    for (std::size_t state = 0; state < model.state_count(); ++state) {
      const std::string label = model.state_label(state);
      sum.add_state(Label(label));
      for (const std::size_t row : model.rows(state)) {
        const std::string action = model.action_labels[model.action[row]];
        for (const std::size_t entry : model.entries(row)) {
          sum.add(Label(label), Label(action), Label(model.state_label(model.successor[entry])),
                  model.probability[entry], model.reward[entry], 0);
          if (!model.weight.empty()) sum.weigh(model.weight[entry]);
        }
      }
    }
  }
  return sum.finish(Masses::proportions);
}

std::string StackedModels::heading() const {
  const Columns& columns = table_.columns();
  const std::size_t column = columns[Part::outcome];
  return columns.headings().empty() ? std::to_string(column + 1) : quote(columns.headings()[column]);
}

std::string StackedModels::listed_outcomes() const {
  return quote_some(outcomes_.size(), [&](std::size_t outcome) { return outcomes_[outcome]; });
}

}  // namespace phimdp
