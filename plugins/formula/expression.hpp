#pragma once

#include <memory>
#include <string>

namespace mu {
class Parser;
}

namespace phimdp {

/// An expression in t, for one thread at a time.
class Expression {
 public:
  /// Throws std::invalid_argument, with the cause and on a second line the cure.
  explicit Expression(std::string text);
  Expression(const Expression&) = delete;
  Expression& operator=(const Expression&) = delete;
  ~Expression();

  double operator()(double t);

 private:
  double t_ = 1;
  std::unique_ptr<mu::Parser> parser_;
};

}  // namespace phimdp
