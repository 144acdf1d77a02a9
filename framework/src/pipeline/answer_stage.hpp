#pragma once

#include <optional>

#include "pipeline/sources.hpp"
#include "pipeline/stage.hpp"

namespace phimdp {

/// A stage that is one call of the solver: for the best policy or, with `evaluates`, for the value of a given one.
class AnswerStage final : public Stage {
 public:
  AnswerStage(StageConfig config, const Stages& earlier, bool evaluates);

  [[nodiscard]] Node keys() const override;
  [[nodiscard]] std::vector<std::filesystem::path> inputs() const override;
  [[nodiscard]] std::vector<std::string> outputs() const override;
  void prepare(Session& session) override;
  Summary run(Session& session) override;
  void write(const std::filesystem::path& folder) const override;
  void contribute(report::Contents& contents) const override;
  [[nodiscard]] std::string describe(bool at_length) const override;
  [[nodiscard]] const Question* question() const override { return &answer_->question; }
  [[nodiscard]] std::shared_ptr<const Answer> answer() const override { return answer_; }

 private:
  std::optional<PolicySource> policy_;
  KernelSource kernel_;
  std::shared_ptr<Answer> answer_ = std::make_shared<Answer>();
};

}  // namespace phimdp
