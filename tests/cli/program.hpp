#pragma once

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <nlohmann/json.hpp>
#include <string>

#include "support/scratch.hpp"

namespace phimdp::test {

struct Exit {
  int status;
  std::string out;
  std::string err;

  /// Throws unless standard output is one JSON document.
  [[nodiscard]] nlohmann::json json() const { return nlohmann::json::parse(out); }
};

/// Runs the program in a folder of its own, through the shell.
struct Program : Scratch {
  Program() { file("bet.csv", header + "start,bet,won,0.5,1\nstart,bet,lost,0.5,0\nstart,safe,kept,1,0.4\n"); }

  /// Standard error goes to `terminal`, if that is given.
  [[nodiscard]] pid_t start(const std::string& words, const std::string& environment = "", int terminal = -1) const {
    const std::string line = environment + " exec \"$0\" >stdout " + (terminal < 0 ? "2>stderr " : "") + words;
    const pid_t child = fork();
    if (child != 0) return child;
    if (terminal >= 0) dup2(terminal, STDERR_FILENO);
    if (chdir(folder.c_str()) == 0) execl("/bin/sh", "sh", "-c", line.c_str(), PHIMDP_PROGRAM, nullptr);
    _exit(127);
  }

  [[nodiscard]] Exit finish(pid_t child) const {
    int status = 0;
    REQUIRE(waitpid(child, &status, 0) == child);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), contents(folder / "stdout"),
            contents(folder / "stderr")};
  }

  Exit phimdp(const std::string& words) const { return finish(start(words)); }

  /// All that the program shows on a terminal as standard error.
  [[nodiscard]] std::string on_terminal(const std::string& words, const std::string& environment) const {
    const int screen = posix_openpt(O_RDWR | O_NOCTTY);
    REQUIRE((screen >= 0 && grantpt(screen) == 0 && unlockpt(screen) == 0));
    const int terminal = open(ptsname(screen), O_RDWR | O_NOCTTY);
    const pid_t child = start(words, "export TERM=xterm NO_COLOR= " + environment + ";", terminal);
    close(terminal);
    std::string shown;
    for (char byte = 0; ::read(screen, &byte, 1) == 1;) shown += byte;
    close(screen);
    (void)finish(child);
    return shown;
  }
};

}  // namespace phimdp::test
