#include "pipeline/question.hpp"

#include <fmt/format.h>

#include "bellman/confidence.hpp"
#include "io/table/side_tables.hpp"
#include "registry/registry.hpp"
#include "strategies/solve.hpp"
#include "text/wording.hpp"

namespace phimdp {
namespace {

/// Makes a check of the solver, whose errors name a key, and points to where the user set that key.
template <class Check>
void check_settings(const RunOptions& options, Check check) {
  try {
    check();
  } catch (const InputError& error) {
    if (!options.places.contains(error.place())) throw;
    options.refuse(error.place(), error.cause(), error.cure());
  }
}

/// The main distance, and then those of the actions that have their own.
std::vector<Distance> load_distances(const RunOptions& options, const Registry& registry) {
  const auto load = [&](std::string_view key, const DivergenceSettings& divergence) {
    return at_place(options.place(key), [&] { return registry.distance(divergence); });
  };
  std::vector<Distance> distances = {load("ambiguity.divergence", options.ambiguity.divergence)};
  for (const auto& [label, action] : options.ambiguity.actions) {
    if (action.divergence) distances.push_back(load("ambiguity.actions", *action.divergence));
  }
  return distances;
}

void assign_actions(const RunOptions& options, const ModelData& model, Ambiguity& ambiguity) {
  const Labels& labels = model.action_labels;
  std::vector<double> scale_of_action(labels.size(), 0);
  std::vector<std::uint32_t> distance_of_action(labels.size(), 0);
  std::uint32_t distance = 0;
  bool scaled = false;
  for (const auto& [label, settings] : options.ambiguity.actions) {
    const std::optional<std::size_t> action = labels.find(label);
    if (!action) options.refuse("ambiguity.actions", "the model has no action " + quote(label), labels.suggest(label));
    if (scale_of_action[*action] != 0) {
      options.refuse("ambiguity.actions", fmt::format("the action {} is given twice", quote(label)), "Keep one.");
    }
    if (settings.divergence) distance_of_action[*action] = ++distance;
    scale_of_action[*action] = settings.scale;
    scaled = scaled || settings.scale != 1;
  }
  if (distance > 0) ambiguity.distance_of_action = std::move(distance_of_action);
  if (!scaled) return;
  for (const std::uint32_t action : model.action) {
    ambiguity.scales.push_back(scale_of_action[action] == 0 ? 1 : scale_of_action[action]);
  }
}

void set_ambiguity(Question& question) {
  const RunOptions& options = question.options;
  const AmbiguitySettings& settings = options.ambiguity;
  const ModelData& model = *question.problem.model;
  const Registry registry(options.plugin_paths);
  question.warnings.insert(question.warnings.end(), registry.failures().begin(), registry.failures().end());

  Ambiguity& ambiguity = question.problem.ambiguity;
  ambiguity.distances = load_distances(options, registry);
  ambiguity.rectangularity = settings.rectangularity;
  ambiguity.support = settings.support;
  ambiguity.optimistic = settings.optimistic;
  assign_actions(options, model, ambiguity);
  if (settings.budget) {
    ambiguity.budget = *settings.budget;
  } else if (settings.confidence) {
    const ConfidenceRemarks remarks = at_place(options.place("ambiguity.confidence"), [&] {
      return set_confidence_budgets(ambiguity, model, *settings.confidence);
    });
    question.notes = remarks.notes;
    question.warnings.insert(question.warnings.end(), remarks.warnings.begin(), remarks.warnings.end());
  } else {
    ambiguity.budgets = read_budgets(settings.budget_file, model, settings.rectangularity, options.model.columns);
  }
}

std::vector<double> initial_distribution(const RunOptions& options, const ModelData& model) {
  if (const auto& state = options.model.initial_state) {
    return at_place(options.place("model.initial_state"), [&] { return initial_at(*state, model); });
  }
  if (options.model.initial.empty()) return model.initial;
  return read_initial(options.model.initial, model, options.model.normalize, options.model.columns);
}

std::string early_stop_cause(const Solution& solution) {
  switch (solution.status) {
    case Status::precision_limit:
      return "Rounding forbids the tolerance";
    case Status::iteration_limit:
      return "The solve reached its limit of " + counted(solution.iterations, "iteration");
    case Status::time_limit:
      return "The solve reached its time limit after " + spell_seconds(solution.seconds);
    case Status::stalled:
      return "The solve stopped making progress";
    default:
      return "The solve was interrupted";
  }
}

}  // namespace

void check_question(const RunOptions& options) {
  const AmbiguitySettings& ambiguity = options.ambiguity;
  check_settings(options, [&] { check_discount(options.model.discount.value_or(0), options.model.horizon); });
  (void)load_distances(options, Registry(options.plugin_paths));
  if (!ambiguity.budget && ambiguity.budget_file.empty() && !ambiguity.confidence) {
    options.refuse("ambiguity.budget", "the budget is missing",
                   "Give --budget (ambiguity.budget), where 0 is the ordinary MDP, or for samples --confidence.");
  }
}

Question pose(std::shared_ptr<const ModelData> model, const RunOptions& options, std::vector<PolicyTable> policy) {
  Question question;
  question.options = options;
  question.warnings = model->warnings;
  ModelSettings& settings = question.options.model;
  if (!settings.discount) settings.discount = model->discount;
  settings.minimize = settings.minimize || model->costs;
  if (!settings.discount) {
    options.refuse("model.discount", "the discount is missing, and the model states none",
                   "Give --discount (model.discount), such as 0.95.");
  }
  check_question(question.options);

  Problem& problem = question.problem;
  problem.model = std::move(model);
  problem.discount = *settings.discount;
  problem.horizon = settings.horizon;
  problem.minimize = settings.minimize;
  problem.initial = initial_distribution(options, *problem.model);
  problem.policy = std::move(policy);
  set_ambiguity(question);
  if (!options.solver.warm_start.empty()) question.start = read_values(options.solver.warm_start, *problem.model);
  if (const auto amend = std::exchange(question.options.amend, nullptr)) amend(question);
  check_settings(options, [&] { check_solvable(problem, options.solver); });
  return question;
}

std::vector<std::string> warnings_of(const Answer& answer) {
  std::vector<std::string> warnings = answer.question.warnings;
  const Solution& solution = *answer.solution;
  if (solution.status != Status::converged) {
    warnings.push_back(fmt::format("{}: the bounds hold, but are up to {:.3g} apart, where the tolerance is {:.3g}.",
                                   early_stop_cause(solution), solution.error_bound, solution.tolerance));
  }
  return warnings;
}

}  // namespace phimdp
