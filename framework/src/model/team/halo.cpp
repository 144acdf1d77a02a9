#include "model/team/halo.hpp"

#include <algorithm>
#include <bit>

#include "model/team/teamwork.hpp"

namespace phimdp {
namespace {

/// A set of states that numbers its members in constant time. It takes two bits for each state of the model.
class StateSet {
 public:
  explicit StateSet(std::size_t states) : words_(states / word_bits + 1) {}

  void insert(std::size_t state) { words_[state / word_bits].members |= 1U << state % word_bits; }

  /// In ascending order. Call it after the last `insert`.
  std::vector<std::uint32_t> number_members() {
    std::vector<std::uint32_t> members;
    for (std::size_t index = 0; index < words_.size(); ++index) {
      words_[index].before = static_cast<std::uint32_t>(members.size());
      for (std::uint32_t rest = words_[index].members; rest != 0; rest &= rest - 1) {
        members.push_back(static_cast<std::uint32_t>(index * word_bits) + std::countr_zero(rest));
      }
    }
    members.shrink_to_fit();
    return members;
  }

  [[nodiscard]] std::uint32_t members_before(std::size_t state) const {
    const Word word = words_[state / word_bits];
    return word.before + std::popcount(word.members & ((1U << state % word_bits) - 1));
  }

 private:
  static constexpr std::size_t word_bits = 32;
  struct Word {
    std::uint32_t members = 0;
    std::uint32_t before = 0;
  };

  std::vector<Word> words_;
};

/// Columns keep the model's order, so rows stay sorted and runs of successors stay runs.
void drop_unused_columns(ModelData& model) {
  Share& share = model.share;
  StateSet used(model.state_labels.size());
  for (std::size_t state = 0; state < model.state_count(); ++state) used.insert(share.first_state + state);
  for (const std::uint32_t successor : model.successor) used.insert(successor);
  if (model.state_count() == 0) used.insert(0);  // An empty list of columns would stand for all.
  std::vector<std::uint32_t> columns = used.number_members();
  if (columns.size() == model.state_labels.size()) return;

  share.columns = std::move(columns);
  share.first_column = used.members_before(share.first_state);
  for (std::uint32_t& successor : model.successor) successor = used.members_before(successor);
  for (std::uint32_t& start : model.run_start) {
    if (start != ModelData::no_run) start = used.members_before(start);
  }
}

}  // namespace

Halo::Halo(const ModelData& model) : team_(model.share.team) {
  const Share& share = model.share;
  std::vector<std::uint32_t> labels(model.column_count());
  for (std::size_t column = 0; column < labels.size(); ++column) {
    labels[column] = static_cast<std::uint32_t>(model.label_number(column));
  }
  const auto columns_before = [&](std::size_t label) {
    return static_cast<std::size_t>(std::ranges::lower_bound(labels, label) - labels.begin());
  };
  for (const Range states : states_by_rank(model)) {
    borrowed_.push_back({columns_before(states.first), columns_before(states.last)});
  }
  borrowed_[team_->rank()] = {};

  lent_to_ = ranges_dealt(*team_, borrowed_);
  lent_.resize(lent_to_.back().last);
  team_->deal(sizeof(std::uint32_t), labels.data(), borrowed_, lent_.data(), lent_to_);
  for (std::uint32_t& label : lent_) label = static_cast<std::uint32_t>(label - share.first_state + share.first_column);
  outbox_.resize(lent_.size());
}

void Halo::fetch(std::span<double> columns) const {
  std::ranges::transform(lent_, outbox_.begin(), [&](std::uint32_t column) { return columns[column]; });
  team_->deal(sizeof(double), outbox_.data(), lent_to_, columns.data(), borrowed_);
}

void Halo::collect(std::span<std::uint8_t> marks) const {
  std::vector<std::uint8_t> received(lent_.size());
  team_->deal(1, marks.data(), borrowed_, received.data(), lent_to_);
  for (std::size_t i = 0; i < lent_.size(); ++i) marks[lent_[i]] |= received[i];
}

void Share::exchange(std::span<double> by_column) const {
  if (halo) halo->fetch(by_column);
}

std::vector<Range> states_by_rank(const ModelData& model) {
  return ranges_of(gather(*model.share.team, model.state_count()));
}

void complete_share(ModelData& model, bool every_column) {
  model.share.first_column = model.share.first_state;
  if (!every_column) drop_unused_columns(model);
  model.share.halo = std::make_shared<const Halo>(model);
}

}  // namespace phimdp
