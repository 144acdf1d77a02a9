#include "pipeline/answer_stage.hpp"

#include <fmt/format.h>

#include "io/output/results.hpp"
#include "pipeline/policy.hpp"
#include "text/wording.hpp"

namespace phimdp {

AnswerStage::AnswerStage(StageConfig config, const Stages& earlier, bool evaluates)
    : Stage(std::move(config)), kernel_(config_, earlier, KernelSource::Kind::worst_case) {
  if (evaluates) policy_.emplace(config_, earlier);
  if (kernel_.stage != nullptr && kernel_.stage->options().model.horizon) {
    throw InputError(
        place(),
        fmt::format("the worst case of {} changes from step to step, so it is no model", quote(kernel_.stage->name())),
        "Use it in a simulate stage.");
  }
  if (options().checkpoint && options().output.empty()) {
    options().refuse("solver.checkpoint", "a checkpoint needs a result folder", "Give one with --out (output).");
  }
  check_question(options());
}

Node AnswerStage::keys() const {
  Node keys = Node::map();
  if (policy_) keys.set("policy", policy_->write());
  if (kernel_.kind != KernelSource::Kind::worst_case) keys.set("kernel", kernel_.write(options()));
  return keys;
}

std::vector<std::filesystem::path> AnswerStage::inputs() const {
  std::vector<std::filesystem::path> files = Stage::inputs();
  if (policy_) files.push_back(policy_->file());
  return files;
}

std::vector<std::string> AnswerStage::outputs() const { return {result_tables.begin(), result_tables.end()}; }

void AnswerStage::prepare(Session& session) {
  const std::shared_ptr<const ModelData> model = session.model(options());
  answer_->question =
      pose(model, options(), policy_ ? policy_->prepare(*model, options()) : std::vector<PolicyTable>());
}

Summary AnswerStage::run(Session& session) {
  Problem& problem = answer_->question.problem;
  if (kernel_.stage != nullptr) {
    const Answer& source = *kernel_.stage->answer();
    problem.model = model_under(source.question.problem, *source.solution->worst_case(0));
  }
  if (policy_) policy_->complete(problem);

  Course course;
  course.start = std::move(answer_->question.start);
  if (const std::optional<double> seconds = options().checkpoint) {
    course.checkpoint = [&](std::span<const double> values) { session.save_checkpoint(*problem.model, values); };
    course.checkpoint_seconds = *seconds;
  }
  answer_->solution = std::make_shared<Solution>(session.solve(problem, options().solver, std::move(course), name()));
  return summarize(*answer_);
}

void AnswerStage::write(const std::filesystem::path& folder) const {
  write_results(folder, answer_->question.problem, *answer_->solution);
}

void AnswerStage::contribute(report::Contents& contents) const {
  const bool derived = kernel_.stage != nullptr;
  contents.runs.push_back({name(), answer_->question.problem, answer_->solution,
                           derived ? kernel_.label(options()) : options().model.file.filename().string(),
                           policy_ ? policy_->label() : ""});
}

std::string AnswerStage::describe(bool at_length) const {
  const bool fixed = kernel_.kind != KernelSource::Kind::worst_case;
  return fmt::format("{}{} with {}\n{}{}", policy_ ? "evaluate " + policy_->label() : "solve",
                     fixed ? " under " + kernel_.label(options()) : "", describe_ambiguity(*answer_),
                     describe_outcome(*answer_), at_length ? describe_policy(*answer_) : "");
}

}  // namespace phimdp
