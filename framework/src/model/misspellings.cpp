#include "model/misspellings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "model/label_text.hpp"
#include "text/characters.hpp"
#include "text/spelling.hpp"
#include "text/wording.hpp"

namespace phimdp {
namespace {

constexpr std::size_t most_comparisons = 1'000'000;

bool is_letter(char c) { return is_ascii_letter(c) || static_cast<unsigned char>(c) >= 0x80; }

/// The length of the accented Latin letter that a text starts with, as one character or as a letter and a combining
/// mark; or 0.
std::size_t accented_letter_bytes(std::string_view text) {
  if (text.size() >= 2 && text[0] >= '\xC3' && text[0] <= '\xC5') return 2;
  return text.size() >= 3 && text[1] == '\xCC' ? 3 : 0;
}

/// A label without what people vary by accident: case, accents, spaces, punctuation and leading zeros.
struct Skeleton {
  explicit Skeleton(std::string_view label) {
    if (label.size() > 2 && label.ends_with(",0") && plain_integer(label.substr(0, label.size() - 2))) {
      label.remove_suffix(2);  // 3.0 with a decimal comma.
    }
    for (std::size_t i = 0; i < label.size(); ++i) {
      const char c = label[i];
      const char after = i + 1 < label.size() ? label[i + 1] : ' ';
      if (const std::size_t bytes = accented_letter_bytes(label.substr(i)); bytes > 0) {
        letters += '?';
        i += bytes - 1;
      } else if (is_digit(c)) {
        const bool leading = numbers.empty() || !(is_digit(numbers.back()) || numbers.back() == '.');
        if (c != '0' || !leading || !is_digit(after)) numbers += c;
        if (!is_digit(after)) numbers += after == '.' ? '.' : ' ';
      } else if (c == '-' && is_digit(after)) {
        numbers += c;
      } else if (std::string_view(" _-.,()[]'\"").find(c) == std::string_view::npos) {
        const bool alone = is_letter(c) && !is_letter(after) && (i == 0 || !is_letter(label[i - 1]));
        (alone ? numbers : letters) += to_lower(c);
      }
    }
  }

  [[nodiscard]] std::string key() const { return numbers + '/' + letters; }

  /// Labels that differ in a number, or that are very short, differ on purpose.
  [[nodiscard]] bool is_a_slip_from(const Skeleton& other) const {
    const auto [shorter, longer] = std::minmax({letters.size(), other.letters.size()});
    const std::size_t slips = shorter >= 9 ? 2 : 1;
    if (numbers != other.numbers || longer < 3 || longer > 64 || longer - shorter > slips) return false;
    if (shorter == 3 && longer == 3) return std::ranges::is_permutation(letters, other.letters);
    return edit_distance(letters, other.letters) <= slips;
  }

  std::string letters;
  std::string numbers;  ///< and single letters, which serve as numbers do
};

/// By terminal state, the state that it resembles.
std::map<std::size_t, std::size_t> find_lookalikes(const ModelData& model, std::span<const std::size_t> terminals) {
  // Where many states are terminal, as in a board game, near misses are the rule; and comparing all would be slow.
  constexpr std::size_t most_terminals = 50;
  const bool compare = terminals.size() <= most_terminals && terminals.size() * model.state_count() <= most_comparisons;

  std::vector<std::pair<std::size_t, Skeleton>> compared;
  std::unordered_map<std::string, std::size_t> by_key;
  for (const std::size_t terminal : terminals) {
    Skeleton skeleton(model.state_label(terminal));
    by_key.emplace(skeleton.key(), terminal);
    if (compare) compared.emplace_back(terminal, std::move(skeleton));
  }
  std::map<std::size_t, std::size_t> lookalikes;
  for (std::size_t state = 0; state < model.state_count(); ++state) {
    if (model.rows(state).empty()) continue;
    const Skeleton skeleton(model.state_label(state));
    if (const auto same = by_key.find(skeleton.key()); same != by_key.end()) lookalikes[same->second] = state;
    for (const auto& [terminal, other] : compared) {
      if (other.is_a_slip_from(skeleton)) lookalikes.emplace(terminal, state);
    }
  }
  return lookalikes;
}

}  // namespace

std::optional<std::size_t> lookalike_of(const Labels& labels, std::size_t number) {
  if (labels.first_integer() || labels.size() > most_comparisons) return std::nullopt;
  const Skeleton own(labels[number]);
  for (std::size_t other = 0; other < labels.size(); ++other) {
    const Skeleton skeleton(labels[other]);
    if (other != number && (skeleton.key() == own.key() || skeleton.is_a_slip_from(own))) return other;
  }
  return std::nullopt;
}

void warn_of_misspelled_states(ModelData& model) {
  if (model.state_labels.first_integer()) return;
  std::vector<std::size_t> terminals;
  for (std::size_t state = 0; state < model.state_count(); ++state) {
    if (model.rows(state).empty()) terminals.push_back(state);
  }
  if (terminals.empty()) return;

  constexpr std::size_t most_warnings = 3;
  const std::map<std::size_t, std::size_t> lookalikes = find_lookalikes(model, terminals);
  std::size_t told = 0;
  for (const auto& [terminal, state] : lookalikes) {
    if (told++ == most_warnings) break;
    model.warnings.push_back(fmt::format("The state {} has no actions, so it is terminal. Is it a misspelling of {}?",
                                         quote(model.state_label(terminal)), quote(model.state_label(state))));
  }
  if (lookalikes.size() > most_warnings) {
    model.warnings.back() += fmt::format(" In all, {} terminal states look like misspellings.", lookalikes.size());
  }
}

}  // namespace phimdp
