#include "pipeline/session.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/read_share.hpp"
#include "model/access.hpp"
#include "model/team/teamwork.hpp"

namespace phimdp {
namespace {

/// Equal for two stages if they read the same model.
std::string reading_of(const RunOptions& options) {
  RunOptions reading;
  read_same_model(options.model, reading.model);
  return to_json(reading.write());
}

}  // namespace

void read_same_model(const ModelSettings& from, ModelSettings& to) {
  to.file = from.file;
  to.rewards = from.rewards;
  to.columns = from.columns;
  to.layout = from.layout;
  to.outcome = from.outcome;
  to.normalize = from.normalize;
}

Session::Session(Audience audience, std::optional<Model> model, std::shared_ptr<const Team> team)
    : audience_(std::move(audience)), given_(std::move(model)), team_(std::move(team)) {}

void Session::expect(const RunOptions& options) {
  if (options.model.file.empty() && !given_) {
    options.refuse("model.file", "the model is missing", "Name its file, as in model: {file: model.csv}.");
  }
  Support& support = models_[reading_of(options)].support;
  support = std::max(support, options.ambiguity.support);
}

std::shared_ptr<const ModelData> Session::model(const RunOptions& options) {
  if (options.model.file.empty() && given_) return data_of(*given_);
  Slot& slot = models_.at(reading_of(options));
  if (!slot.data) {
    show("reading " + options.model.file.string());
    slot.data = read_share(options.model, slot.support, team_);
  }
  return slot.data;
}

Solution Session::solve(const Problem& problem, const SolverSettings& settings, Course course,
                        const std::string& activity, std::optional<double> done) {
  show(activity, done.value_or(0));
  double first_bound = infinity;
  course.observer.interrupted = [this] { return hears_interrupt(); };
  course.observer.progress = [&](const Progress& now) {
    if (audience_.observer.progress) audience_.observer.progress(now);
    if (!audience_.progress) return;
    if (!std::isfinite(first_bound)) first_bound = now.error_bound;
    show(fmt::format("{}: iteration {}, error bound {:.1e}, {:.1f} s", activity, now.iteration, now.error_bound,
                     now.seconds),
         done.value_or(std::log(first_bound / now.error_bound) / std::log(first_bound / now.tolerance)));
  };
  SolverSettings shared = settings;
  if (!shared.threads) shared.threads = team_->threads();
  Solution solution = phimdp::solve(problem, shared, course);
  if (solution.status == Status::interrupted) interrupted_ = true;
  return solution;
}

void Session::show(std::string_view activity, std::optional<double> done) const {
  if (audience_.progress) audience_.progress(activity, done);
}

void Session::print(std::string_view lines) const {
  if (audience_.print) audience_.print(lines);
}

void Session::warn(const std::string& sentence) {
  if (std::ranges::find(warnings_, sentence) != warnings_.end()) return;
  warnings_.push_back(sentence);
  if (audience_.warn) audience_.warn(sentence);
}

bool Session::interrupted() { return interrupted_ = in_any(*team_, hears_interrupt()); }

bool Session::hears_interrupt() {
  if (!interrupted_ && audience_.observer.interrupted) interrupted_ = audience_.observer.interrupted();
  return interrupted_;
}

}  // namespace phimdp
