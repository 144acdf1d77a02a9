#include "model/label_collector.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

#include "model/label_text.hpp"

namespace phimdp {
namespace {

using CodeLists = std::initializer_list<std::span<std::uint32_t>>;

template <class Visit>
void for_each_code(CodeLists lists, Visit visit) {
  for (const std::span<std::uint32_t> list : lists) {
    for (std::uint32_t& code : list) visit(code);
  }
}

/// Sorts labels and merges the spellings of one number. `numbers` receives the place of each spelling.
Labels sort_labels(std::span<const std::string> spellings, std::vector<std::uint32_t>& numbers) {
  const std::vector<SortableLabel> keys(spellings.begin(), spellings.end());
  std::vector<std::uint32_t> order(spellings.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](std::uint32_t a, std::uint32_t b) { return keys[a] < keys[b]; });

  const auto brevity = [](std::string_view text) { return std::pair(text.size(), text); };
  std::vector<std::string> sorted;
  numbers.resize(spellings.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    const std::string& spelling = spellings[order[i]];
    if (i == 0 || keys[order[i - 1]] < keys[order[i]]) {
      sorted.push_back(spelling);
    } else if (brevity(spelling) < brevity(sorted.back())) {
      sorted.back() = spelling;
    }
    numbers[order[i]] = static_cast<std::uint32_t>(sorted.size() - 1);
  }
  return Labels(sorted);
}

}  // namespace

Labels LabelCollector::number(CodeLists lists) {
  // Integers up to about the number of codes index a table. Larger ones would waste it, and count as text.
  std::size_t limit = 1 << 16;
  for (const auto list : lists) limit += list.size();
  limit = std::min<std::size_t>(limit, first_text);
  std::vector<std::uint8_t> seen;
  for_each_code(lists, [&](std::uint32_t& code) {
    if (code < limit) {
      if (code >= seen.size()) seen.resize(code + 1);
      seen[code] = 1;
    } else if (code < first_text) {
      const fmt::format_int digits(code);
      code = first_text + texts_.add({digits.data(), digits.size()});
    }
  });

  const auto lowest = std::ranges::find(seen, 1);
  if (texts_.size() == 0 && std::find(lowest, seen.end(), 0) == seen.end()) {
    const auto first = static_cast<std::uint32_t>(lowest - seen.begin());
    if (first > 0) for_each_code(lists, [&](std::uint32_t& code) { code -= first; });
    return Labels(seen.size() - first, first);
  }

  std::vector<std::string> spellings;
  spellings.reserve(texts_.size());
  for (std::size_t text = 0; text < texts_.size(); ++text) spellings.emplace_back(texts_[text]);
  std::vector<std::uint32_t> spelling_of(seen.size());
  for (std::size_t value = 0; value < seen.size(); ++value) {
    if (seen[value] == 0) continue;
    spelling_of[value] = static_cast<std::uint32_t>(spellings.size());
    spellings.push_back(std::to_string(value));
  }
  std::vector<std::uint32_t> numbers;
  Labels labels = sort_labels(spellings, numbers);
  for_each_code(
      lists, [&](std::uint32_t& code) { code = numbers[code < first_text ? spelling_of[code] : code - first_text]; });
  return labels;
}

}  // namespace phimdp
