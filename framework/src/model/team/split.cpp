#include "model/team/split.hpp"

#include <string>
#include <vector>

#include "model/memory.hpp"
#include "model/team/teamwork.hpp"

namespace phimdp {
namespace {

/// The first process's array, of which each gets its part. An array that is empty there is empty everywhere.
template <class Items>
Items deal_parts(const Team& team, const Items& whole, std::vector<Range> parts) {
  if (!team.leads() || whole.empty()) parts.assign(team.size(), {});
  const std::vector<Range> from = ranges_dealt(team, parts);
  require_memory(static_cast<double>(from[0].size() * sizeof(whole[0])), "");
  Items own(from[0].size());
  team.deal(sizeof(whole[0]), whole.data(), parts, own.data(), from);
  return own;
}

/// The same for where things start and the last one ends, counted anew from 0.
Array<std::size_t> deal_offsets(const Team& team, const Array<std::size_t>& whole, std::vector<Range> parts) {
  for (Range& part : parts) ++part.last;
  Array<std::size_t> own = deal_parts(team, whole, std::move(parts));
  const std::size_t first = own[0];
  for (std::size_t& offset : own) offset -= first;
  return own;
}

std::vector<Range> ranges_within(const std::vector<Range>& parts, const Array<std::size_t>& offsets) {
  std::vector<Range> inner;
  inner.reserve(parts.size());
  for (const Range part : parts) inner.push_back({offsets[part.first], offsets[part.last]});
  return inner;
}

template <class T>
T leaders(const Team& team, const T& own) {
  return concatenate<T>(team, {&own, team.leads() ? 1U : 0U})[0];
}

Labels leaders_labels(const Team& team, const Labels& own) {
  const std::size_t count = leaders(team, own.size());
  if (const std::optional<std::size_t> first = leaders(team, own.first_integer())) return Labels(count, *first);
  std::vector<std::string> texts(own.size());
  for (std::size_t number = 0; number < texts.size(); ++number) texts[number] = own[number];
  return Labels(gather(team, texts));
}

}  // namespace

std::size_t first_state_of(std::size_t rank, std::size_t ranks, std::size_t states,
                           const std::function<std::size_t(std::size_t)>& entries_before) {
  if (rank == 0) return 0;
  const double due =
      static_cast<double>(entries_before(states)) * static_cast<double>(rank) / static_cast<double>(ranks);
  const auto excess = [&](std::size_t state) { return static_cast<double>(entries_before(state)) - due; };
  Range bracket{0, states};
  while (bracket.size() > 1) {
    const std::size_t middle = bracket.first + bracket.size() / 2;
    (excess(middle) < 0 ? bracket.first : bracket.last) = middle;
  }
  return -excess(bracket.first) < excess(bracket.last) ? bracket.first : bracket.last;
}

ModelData deal_out(const ModelData& whole, const std::shared_ptr<const Team>& team) {
  const auto start_of = [&](std::size_t rank) {
    if (rank == team->size()) return whole.state_count();
    return first_state_of(rank, team->size(), whole.state_count(),
                          [&](std::size_t state) { return whole.first_entry[whole.first_row[state]]; });
  };
  std::vector<Range> states(team->size());
  for (std::size_t rank = 0; rank < states.size(); ++rank) states[rank] = {start_of(rank), start_of(rank + 1)};
  const std::vector<Range> rows = ranges_within(states, whole.first_row);
  const std::vector<Range> entries = ranges_within(rows, whole.first_entry);

  ModelData own;
  own.state_labels = leaders_labels(*team, whole.state_labels);
  own.action_labels = leaders_labels(*team, whole.action_labels);
  own.first_row = deal_offsets(*team, whole.first_row, states);
  own.initial = deal_parts(*team, whole.initial, states);
  own.first_entry = deal_offsets(*team, whole.first_entry, rows);
  own.action = deal_parts(*team, whole.action, rows);
  own.samples = deal_parts(*team, whole.samples, rows);
  own.successor = deal_parts(*team, whole.successor, entries);
  own.probability = deal_parts(*team, whole.probability, entries);
  own.reward = deal_parts(*team, whole.reward, entries);
  own.weight = deal_parts(*team, whole.weight, entries);
  own.discount = leaders(*team, whole.discount);
  own.costs = in_any(*team, whole.costs);
  own.warnings = gather(*team, whole.warnings);
  own.share.team = team;
  own.share.first_state = ranges_of(gather(*team, own.state_count()))[team->rank()].first;
  own.summarize();
  return own;
}

}  // namespace phimdp
