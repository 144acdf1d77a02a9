#include "io/read_share.hpp"

#include <new>
#include <optional>
#include <utility>

#include "io/input_file.hpp"
#include "io/npz/sparse_npz.hpp"
#include "io/table/reward_table.hpp"
#include "model/access.hpp"
#include "model/memory.hpp"
#include "model/team/halo.hpp"
#include "model/team/split.hpp"
#include "model/team/teamwork.hpp"
#include "phimdp/model.hpp"

namespace phimdp {
namespace {

/// Nothing if the file is no sparse .npz.
std::optional<ModelData> read_own_rows(const ModelSettings& settings, const std::shared_ptr<const Team>& team) {
  if (extension_of(settings.file) != ".npz") return std::nullopt;
  check_choices(settings.columns);
  const NpzReader archive(settings.file);
  if (!SparseNpz::is_meant(archive)) return std::nullopt;
  const SparseNpz sparse(archive, settings);
  const std::size_t states = sparse.state_count();
  std::vector<std::size_t> starts =
      gather(*team, first_state_of(team->rank(), team->size(), states,
                                   [&](std::size_t state) { return sparse.entries_before(state); }));
  starts.push_back(states);
  ModelData model = sparse.read({starts[team->rank()], starts[team->rank() + 1]}, team);
  if (!settings.rewards.empty()) read_rewards(settings.rewards, settings.columns, model);
  return model;
}

}  // namespace

std::shared_ptr<const ModelData> read_share(const ModelSettings& settings, Support support,
                                            const std::shared_ptr<const Team>& team) {
  if (team->size() == 1) return data_of(read_model(settings, support));
  try {
    std::optional<ModelData> model = read_own_rows(settings, team);
    if (!model) {
      const auto whole = team->leads() ? data_of(read_model(settings, support)) : std::make_shared<const ModelData>();
      model = deal_out(*whole, team);
    }
    complete_share(*model, support == Support::all);
    return std::make_shared<const ModelData>(std::move(*model));
  } catch (const std::bad_alloc&) {
    fail_for_memory(input_name(settings.file));
  }
}

}  // namespace phimdp
