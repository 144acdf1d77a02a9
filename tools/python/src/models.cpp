#include <fmt/format.h>

#include "bindings.hpp"
#include "io/table/memory_table.hpp"
#include "io/table/reward_table.hpp"
#include "model/access.hpp"
#include "model/from_arrays.hpp"
#include "phimdp/model.hpp"

namespace phimdp::python {
namespace {

using AnyArray = nb::ndarray<nb::ro, nb::device::cpu>;
using Texts = std::vector<std::string>;

Scalar scalar_of(nb::dlpack::dtype type) {
  const std::array types = {
      std::pair(nb::dtype<std::int8_t>(), Scalar::int8),     std::pair(nb::dtype<std::int16_t>(), Scalar::int16),
      std::pair(nb::dtype<std::int32_t>(), Scalar::int32),   std::pair(nb::dtype<std::int64_t>(), Scalar::int64),
      std::pair(nb::dtype<std::uint8_t>(), Scalar::uint8),   std::pair(nb::dtype<std::uint16_t>(), Scalar::uint16),
      std::pair(nb::dtype<std::uint32_t>(), Scalar::uint32), std::pair(nb::dtype<std::uint64_t>(), Scalar::uint64),
      std::pair(nb::dtype<float>(), Scalar::float32),        std::pair(nb::dtype<double>(), Scalar::float64)};
  for (const auto& [known, scalar] : types) {
    if (type == known) return scalar;
  }
  throw std::invalid_argument("the array holds no plain numbers");
}

ArrayView view_of(const AnyArray& array) {
  ArrayView view{array.data(), scalar_of(array.dtype()), {}, {}};
  for (std::size_t axis = 0; axis < array.ndim(); ++axis) {
    view.shape.push_back(array.shape(axis));
    view.strides.push_back(array.stride(axis) * static_cast<std::ptrdiff_t>(array.itemsize()));
  }
  return view;
}

template <class Build>
Model model_by(Build build) {
  return to_model(std::make_shared<const ModelData>(without_gil(build)));
}

/// The initial distribution, and the labels of states and actions.
using Extras = std::tuple<std::optional<AnyArray>, std::optional<Texts>, std::optional<Texts>>;

void describe_arrays(ArrayModel& arrays, const RunOptions& options, const Extras& extras) {
  arrays.source = options.home;
  arrays.masses = probabilities_unless(options.model.normalize);
  if (const auto& initial = std::get<0>(extras)) arrays.initial = view_of(*initial);
  at_place(options.home, [&] {
    if (const auto& states = std::get<1>(extras)) arrays.state_labels = Labels(*states);
    if (const auto& actions = std::get<2>(extras)) arrays.action_labels = Labels(*actions);
  });
}

Model from_dense(const Request& request, const AnyArray& probability, const AnyArray& reward, const Extras& extras) {
  const RunOptions options = request.options();
  DenseModel dense;
  describe_arrays(dense, options, extras);
  dense.probability = view_of(probability);
  dense.reward = view_of(reward);
  dense.layout = options.model.layout;
  dense.support = options.ambiguity.support;
  return model_by([&] { return build_model(dense); });
}

Model from_indices(const Request& request, std::pair<std::size_t, std::size_t> size,
                   const std::vector<AnyArray>& columns, const Extras& extras) {
  IndexedModel indexed;
  describe_arrays(indexed, request.options(), extras);
  std::tie(indexed.states, indexed.actions) = size;
  std::size_t column = 0;
  for (ArrayView* view :
       {&indexed.state, &indexed.action, &indexed.next_state, &indexed.probability, &indexed.reward}) {
    *view = view_of(columns.at(column++));
  }
  return model_by([&] { return build_model(indexed); });
}

Model from_table(const Request& request, const std::vector<std::tuple<std::string, AnyArray, Texts>>& table) {
  const ModelSettings settings = request.options().model;
  std::vector<MemoryColumn> columns;
  columns.reserve(table.size());
  for (const auto& [name, values, texts] : table) columns.push_back({name, view_of(values), texts});
  return model_by([&] {
    ModelData model = read_columns(columns, settings, request.place);
    if (!settings.rewards.empty()) read_rewards(settings.rewards, settings.columns, model);
    return model;
  });
}

/// A range, or a list of texts.
nb::object labels_to_python(const Labels& labels) {
  if (const auto first = labels.first_integer()) {
    return nb::module_::import_("builtins").attr("range")(*first, *first + labels.size());
  }
  nb::list texts;
  for (std::size_t i = 0; i < labels.size(); ++i) texts.append(labels[i]);
  return texts;
}

Labels labels_from_python(nb::handle labels) {
  if (nb::isinstance<nb::list>(labels)) return Labels(nb::cast<Texts>(labels));
  return Labels(nb::len(labels), nb::cast<std::size_t>(labels.attr("start")));
}

/// Calls visit(name, array) for each of a model's arrays.
template <class Data, class Visit>
void for_each_array(Data& data, Visit visit) {
  visit("first_row", data.first_row);
  visit("first_entry", data.first_entry);
  visit("action", data.action);
  visit("samples", data.samples);
  visit("successor", data.successor);
  visit("probability", data.probability);
  visit("reward", data.reward);
  visit("weight", data.weight);
  visit("initial", data.initial);
}

/// Read-only views, which keep the model alive.
nb::dict arrays_of(const Model& model) {
  const nb::object owner = nb::find(model);
  nb::dict arrays;
  for_each_array(*data_of(model), [&](const char* name, const auto& array) {
    using Element = std::remove_reference_t<decltype(*array.data())>;
    arrays[name] = nb::ndarray<nb::numpy, Element>(array.data(), {array.size()}, owner);
  });
  return arrays;
}

constexpr int pickle_format = 1;

nb::tuple pickled(const Model& model) {
  const ModelData& data = *data_of(model);
  return nb::make_tuple(pickle_format, arrays_of(model), labels_to_python(data.state_labels),
                        labels_to_python(data.action_labels), data.discount, data.costs, data.warnings);
}

void unpickle(Model* self, const nb::tuple& state) {
  if (nb::cast<int>(state[0]) != pickle_format) {
    throw InputError("", "this model was pickled by a later phimdp", "Use that version.");
  }
  auto data = std::make_shared<ModelData>();
  for_each_array(*data, [&](const char* name, auto& array) {
    using Element = std::remove_reference_t<decltype(*array.data())>;
    const auto saved = nb::cast<nb::ndarray<const Element, nb::ndim<1>, nb::c_contig>>(state[1][name]);
    array.resize(saved.size());
    std::copy_n(saved.data(), saved.size(), array.data());
  });
  data->state_labels = labels_from_python(state[2]);
  data->action_labels = labels_from_python(state[3]);
  data->discount = nb::cast<std::optional<double>>(state[4]);
  data->costs = nb::cast<bool>(state[5]);
  data->warnings = nb::cast<Texts>(state[6]);
  data->summarize();
  new (self) Model(to_model(std::move(data)));
}

}  // namespace

void bind_models(nb::module_& module) {
  nb::class_<Model>(module, "Model")
      .def_prop_ro("states", [](const Model& model) { return labels_to_python(data_of(model)->state_labels); })
      .def_prop_ro("actions", [](const Model& model) { return labels_to_python(data_of(model)->action_labels); })
      .def_prop_ro("costs", [](const Model& model) { return data_of(model)->costs; })
      .def_prop_ro("warnings", [](const Model& model) { return data_of(model)->warnings; })
      .def("arrays", arrays_of)
      .def("find_state", &Model::find_state)
      .def("shares_data", [](const Model& model, const Model& other) { return data_of(model) == data_of(other); })
      .def("write", [](const Model& model,
                       const std::filesystem::path& file) { without_gil([&] { write_model(model, file); }); })
      .def("__getstate__", pickled)
      .def("__setstate__", unpickle);

  module.def("from_dense", from_dense);
  module.def("from_indices", from_indices);
  module.def("from_table", from_table);
  module.def("from_file", [](const Request& request) {
    const RunOptions options = request.options();
    return without_gil([&] { return read_model(options.model, options.ambiguity.support); });
  });
}

}  // namespace phimdp::python
