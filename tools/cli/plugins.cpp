#include "cli/plugins.hpp"

#include <fmt/format.h>

#include <span>

#include "registry/library.hpp"
#include "registry/options.hpp"
#include "text/terminal.hpp"

namespace phimdp::cli {
namespace {

std::span<const phimdp_option> options_of(const Plugin& plugin) {
  return {plugin.entry->options, plugin.entry->option_count};
}

Node text_or_null(const char* text) { return text != nullptr ? Node(text) : Node(); }

Node plugin_node(const Plugin& plugin) {
  Node options = Node::list();
  for (const phimdp_option& option : options_of(plugin)) {
    options.children.push_back(Node::map({{"name", option.name},
                                          {"help", option.help},
                                          {"values", option_range(option)},
                                          {"default", text_or_null(option.fallback)}}));
  }
  return Node::map({{"name", plugin.name()},
                    {"description", plugin.entry->description},
                    {"formula", text_or_null(plugin.entry->formula)},
                    {"options", options},
                    {"file", plugin.file.string()}});
}

std::string plugin_text(const Plugin& plugin) {
  std::vector<std::vector<std::string>> rows;
  if (const char* formula = plugin.entry->formula) {
    rows.push_back({divergence_table(*plugin.entry) != nullptr ? "phi(t)" : "distance", formula});
  }
  for (const phimdp_option& option : options_of(plugin)) {
    const std::string fallback = option.fallback != nullptr ? fmt::format("default {}", option.fallback) : "required";
    rows.push_back(
        {"option", fmt::format("{}: {} ({}; {})", option.name, option.help, option_range(option), fallback)});
  }
  rows.push_back({"file", plugin.file.string()});
  return fmt::format("{}: {}\n{}", plugin.name(), printable(plugin.entry->description), aligned(rows, "ll"));
}

int list_plugins(const Arguments& arguments, Console& console) {
  const Registry registry = open_registry(arguments, console);
  Node nodes = Node::list();
  std::vector<std::string> texts;
  for (const Plugin& plugin : registry.plugins()) {
    nodes.children.push_back(plugin_node(plugin));
    texts.push_back(plugin_text(plugin));
  }
  if (texts.empty()) console.warn(fmt::format("there is no plugin in {}", (private_folder() / "plugins").string()));
  console.print(fmt::format("{}", fmt::join(texts, "\n")));
  console.print_json(nodes);
  return exit_status::success;
}

Command describe_plugins() {
  return {"plugins",
          "List the divergences, each with its phi, options and file",
          "phimdp plugins\nphimdp plugins --plugin-path jeffreys/build",
          {plugin_path_flag()},
          list_plugins};
}

const Registration plugins_command(describe_plugins);

}  // namespace

Flag plugin_path_flag() {
  return {"--plugin-path", "FOLDER", "a folder to search for plugins first", Flag::repeatable};
}

Registry open_registry(const Arguments& arguments, Console& console) {
  const std::vector<std::string> folders = arguments.all("--plugin-path");
  Registry registry(std::vector<std::filesystem::path>(folders.begin(), folders.end()));
  for (const std::string& failure : registry.failures()) console.warn(failure);
  return registry;
}

}  // namespace phimdp::cli
