#include "cli/signals.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>
#include <string_view>

#include "cli/command.hpp"

namespace phimdp::cli {
namespace {

std::atomic<bool> owes_json = false;
std::atomic<bool> polled = false;
std::atomic<long> first_interrupt_ms = 0;

void on_interrupt(int /*signal*/) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const long now = 1 + time.tv_sec * 1000 + time.tv_nsec / 1'000'000;
  // `timeout` and job launchers may deliver one interrupt twice, to the process and to its group.
  constexpr long echo_ms = 500;
  long first = 0;
  if (polled && (first_interrupt_ms.compare_exchange_strong(first, now) || now - first < echo_ms)) return;

  constexpr std::string_view document = "{\"status\": \"interrupted\"}\n";
  if (owes_json.exchange(false)) {
    [[maybe_unused]] const auto written = write(STDOUT_FILENO, document.data(), document.size());
  }
  _exit(exit_status::interrupted);
}

}  // namespace

void handle_signals(bool json) {
  owes_json = json;
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  struct sigaction action {};
  action.sa_handler = on_interrupt;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
}

bool interrupt_requested() {
  polled = true;
  return first_interrupt_ms != 0;
}

}  // namespace phimdp::cli
