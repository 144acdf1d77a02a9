#pragma once

#include <stdexcept>
#include <string>

namespace phimdp {

/// Bad input. `what()` reads "place: cause", with the cure on a second line.
class InputError : public std::runtime_error {
 public:
  /// The place is "file:line", a file or a setting. It and the cure may be empty.
  InputError(std::string place, std::string cause, std::string cure);

  [[nodiscard]] const std::string& place() const { return place_; }
  [[nodiscard]] const std::string& cause() const { return cause_; }
  [[nodiscard]] const std::string& cure() const { return cure_; }

 private:
  std::string place_;
  std::string cause_;
  std::string cure_;
};

/// A plugin failed while it ran: it threw, or returned a number that cannot be right.
class PluginError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace phimdp
