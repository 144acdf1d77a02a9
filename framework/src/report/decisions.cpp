#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "report/numerals.hpp"
#include "report/page.hpp"
#include "report/sections.hpp"

namespace phimdp::report {
namespace {

constexpr std::size_t most_mapped_states = 150;
constexpr std::size_t most_markers = 1500;
constexpr std::size_t most_named_actions = 12;
constexpr std::size_t most_listed_states = 60;
constexpr std::size_t open_rows = 12;
constexpr double least_shown = 0.005;  // of an action's probability

/// "repair", or "repair 70%, wait 30%".
Html describe_choice(const ModelData& model, const PolicyTable& policy, std::size_t state) {
  std::vector<std::size_t> used;
  for (const std::size_t row : model.rows(state)) {
    if (policy[row] > 0) used.push_back(row);
  }
  std::ranges::stable_sort(used, std::greater(), [&](std::size_t row) { return policy[row]; });
  std::vector<Html> parts;
  for (const std::size_t row : used) {
    if (parts.size() == 3) {
      parts.push_back(html("<small>and {} more</small>", count(used.size() - parts.size())));
      break;
    }
    const Html name = label(model.action_labels[model.action[row]]);
    parts.push_back(used.size() == 1 ? name : html("{}&nbsp;<small>({})</small>", name, percent(policy[row])));
  }
  return join(parts, ", ");
}

Html summarize_policy(const Study& study) {
  const PolicyTable& policy = study.solution.steps[0].policy;
  std::size_t mixed = 0;
  for (std::size_t state = 0; state < study.model.state_count(); ++state) {
    double likeliest = study.model.rows(state).empty() ? 1 : 0;
    for (const std::size_t row : study.model.rows(state)) likeliest = std::max(likeliest, policy[row]);
    if (likeliest <= 1 - least_change) ++mixed;
  }
  const auto some = [&](std::size_t states) {
    return states == 0 ? "no state" : fmt::format("{} of {}", count(states), count(study.deciding, "state"));
  };
  std::string text = "The " + study.policy_name();
  if (study.nominal != nullptr) text += " departs from the nominal one in " + some(study.changed.size()) + ", and";
  text += " randomises in " + some(mixed) + first_step(study.problem) + ".";
  if (mixed > 0 && study.ambiguous && !study.given) {
    text += " A state's actions share one budget, so mixing them makes nature spread it thinly.";
  }
  return html("<p>{}</p>\n", text);
}

/// Those that either policy takes visibly at the first step, ascending.
std::vector<std::size_t> actions_in_use(const Study& study) {
  std::set<std::size_t> used;
  for (const Solution* solution : {&study.solution, study.nominal}) {
    for (std::size_t row = 0; solution != nullptr && row < study.model.row_count(); ++row) {
      if (solution->steps[0].policy[row] >= least_shown) used.insert(study.model.action[row]);
    }
  }
  return {used.begin(), used.end()};
}

/// The action of each state, if states are few and numbered.
Html policy_map(const Study& study) {
  const ModelData& model = study.model;
  if (model.state_count() > most_mapped_states || model.state_count() < 4) return {};
  const std::vector<double> states = numbers_of(model.state_labels);
  std::vector<double> actions = numbers_of(model.action_labels);
  Chart chart{.x = axis_for("State", states), .y = axis_for("Action", actions)};
  if (const std::vector<std::size_t> used = actions_in_use(study);
      used.size() <= (actions.empty() ? most_named_actions : 4)) {
    actions.resize(model.action_labels.size());
    chart.y.kind = Axis::Kind::rows;
    for (const std::size_t action : used) {
      actions[action] = static_cast<double>(chart.y.rows.size());
      chart.y.rows.push_back(shorten(model.action_labels[action], 100));
    }
  }
  if (states.empty() || actions.empty()) return {};

  const auto add = [&](std::string name, Style style, const Solution& solution, double size) {
    Series& series = chart.series.emplace_back(Series{std::move(name), style, {}, false});
    for (std::size_t state = 0; state < states.size(); ++state) {
      for (const std::size_t row : model.rows(state)) {
        const double probability = solution.steps[0].policy[row];
        if (probability >= least_shown)
          series.points.push_back({states[state], actions[model.action[row]], size * probability});
      }
    }
  };
  add(capitalized(study.policy_name()), look::robust, study.solution, 1);
  if (study.nominal != nullptr) add("Nominal policy", look::nominal_in_nominal, *study.nominal, 1.8);
  if (chart.series[0].points.size() > most_markers) return {};

  if (!study.changed.empty()) {
    std::vector<double> sorted = states;
    std::ranges::sort(sorted);
    double pitch = infinity;
    for (std::size_t i = 1; i < sorted.size(); ++i) pitch = std::min(pitch, sorted[i] - sorted[i - 1]);
    Area& area = chart.areas.emplace_back(Area{"They differ", colour::orange, 0.16});
    for (const std::size_t state : study.changed) {
      area.add_box({states[state] - pitch / 2, -infinity}, {states[state] + pitch / 2, infinity});
    }
  }
  return figure({chart}, html("The action in each state{}. A marker's area is the action's probability.",
                              first_step(study.problem)));
}

/// How often each action is taken, for a model with too many states to show.
Html action_shares(const Study& study) {
  const ModelData& model = study.model;
  if (study.deciding <= most_listed_states) return {};
  const auto shares_of = [&](const Solution& solution) {
    std::vector<double> shares(model.action_labels.size());
    for (std::size_t row = 0; row < model.row_count(); ++row) {
      shares[model.action[row]] += solution.steps[0].policy[row] / static_cast<double>(study.deciding);
    }
    return shares;
  };
  const std::vector<double> own = shares_of(study.solution);
  const std::vector<double> nominal = study.nominal == nullptr ? own : shares_of(*study.nominal);

  std::vector<std::size_t> actions(own.size());
  std::iota(actions.begin(), actions.end(), 0);
  std::ranges::stable_sort(actions, std::greater(), [&](std::size_t action) { return own[action] + nominal[action]; });
  actions.resize(std::min(actions.size(), most_named_actions));
  std::ranges::sort(actions);

  Chart chart{.x = {"Share of the states", Axis::Kind::percent}, .y = {"Action", Axis::Kind::rows}};
  chart.x.cover.add(0);
  chart.series = {{capitalized(study.policy_name()), look::robust, {}, false},
                  {"Nominal policy", look::nominal_in_nominal, {}, false}};
  for (const std::size_t action : actions) {
    const auto row = static_cast<double>(chart.y.rows.size());
    chart.y.rows.push_back(shorten(model.action_labels[action], 100));
    chart.series[0].points.push_back({own[action], row});
    chart.series[1].points.push_back({nominal[action], row, 1.8});
  }
  if (study.nominal == nullptr) chart.series.pop_back();
  return figure({chart},
                html("How often {} is taken{}.",
                     actions.size() < own.size() ? fmt::format("each of the {} most used actions", actions.size())
                                                 : "each action",
                     first_step(study.problem)));
}

Html changes_by_step(const Study& study) {
  if (study.nominal == nullptr || study.solution.steps.size() < 2 || study.deciding == 0) return {};
  std::vector<std::size_t> steps(study.solution.steps.size());
  std::iota(steps.begin(), steps.end(), 0);
  Chart chart{
      .x = {"Step", Axis::Kind::whole}, .y = {"States that differ", Axis::Kind::whole}, .series = {{"", look::robust}}};
  chart.y.cover.add(0);
  chart.y.cover.add(1);
  for (const std::size_t step : thinned(steps, 200)) {
    double changed = 0;
    for (std::size_t state = 0; state < study.model.state_count(); ++state)
      changed += study.differs(state, step) ? 1 : 0;
    chart.series[0].points.push_back({static_cast<double>(step), changed});
  }
  return figure({chart},
                html("In how many states the {} departs from the nominal one, step by step.", study.policy_name()));
}

double gain_in(const Study& study, std::size_t state) {
  if (study.nominal_policy == nullptr) return 0;
  return study.terms.advantage(study.solution.steps[0].values[state], study.nominal_policy->steps[0].values[state]);
}

Html policy_table(const Study& study, const std::vector<std::size_t>& states, const Html& caption, std::size_t total) {
  const Solution::Step& own = study.solution.steps[0];
  Table table({{"State", Table::Align::text},
               {capitalized(study.policy_name()), Table::Align::text},
               {"Nominal policy", Table::Align::text},
               {study.ambiguous ? std::string("Value, ") + study.terms.extreme() : "Value"},
               {"Gain"}});
  Extent values;
  Extent gains;
  for (const std::size_t state : states) {
    values.add(std::abs(own.values[state]));
    gains.add(std::abs(gain_in(study, state)));
  }
  const int finest = place_for(study.solution.tolerance, 1) + 1;
  const int place = std::max(place_for(values.high, 5), finest);
  for (const std::size_t state : states) {
    const bool differs = study.differs(state, 0);
    table.add({label(study.model.state_label(state)), describe_choice(study.model, own.policy, state),
               study.nominal == nullptr ? Html()
               : differs                ? describe_choice(study.model, study.nominal->steps[0].policy, state)
                                        : "<small>the same</small>"_html,
               to_place(own.values[state], place),
               study.nominal_policy == nullptr || study.changed.empty()
                   ? ""
                   : to_place(gain_in(study, state), std::max(place_for(gains.high, 3), finest))},
              differs);
  }
  return table.draw(caption, total);
}

/// All states if they are few. Otherwise the changes that matter most, and the first states folded away.
Html policy_tables(const Study& study) {
  std::vector<std::size_t> first;
  for (std::size_t state = 0; state < study.model.state_count() && first.size() < most_listed_states; ++state) {
    if (!study.model.rows(state).empty()) first.push_back(state);
  }
  const Html gain =
      study.nominal_policy == nullptr || study.changed.empty()
          ? Html()
          : html("The gain is over following the nominal policy throughout, in the {}.", study.terms.extreme());
  Html all = policy_table(study, first, study.changed.empty() ? Html() : "Tinted rows differ. " + gain, study.deciding);
  if (study.deciding <= (study.changed.empty() ? 2 : 1) * open_rows) return all;

  std::vector<std::size_t> largest(std::min(study.changed.size(), open_rows));
  std::ranges::partial_sort_copy(study.changed, largest, [&](std::size_t a, std::size_t b) {
    return std::pair(-gain_in(study, a), a) < std::pair(-gain_in(study, b), b);
  });
  return policy_table(study, largest,
                      (gain.empty() ? "The states that differ." : "The states that differ, by their gain. ") + gain,
                      study.changed.size()) +
         folded("State by state", all);
}

}  // namespace

Html decisions(const Study& study) {
  if (study.deciding == 0) return {};
  const Html map = policy_map(study);
  return summarize_policy(study) + (map.empty() ? action_shares(study) : map) + changes_by_step(study) +
         policy_tables(study);
}

}  // namespace phimdp::report
