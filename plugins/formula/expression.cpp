#include "expression.hpp"

#include <muParser.h>

#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>
#include <string_view>

namespace phimdp {
namespace {

[[noreturn]] void refuse_syntax(const std::string& cause) {
  throw std::invalid_argument(
      "phi cannot be read: " + cause +
      "\nWrite an expression in t, such as \"t*log(t) - t + 1\" or \"t <= 2 ? abs(t - 1) : inf\". "
      "It may use + - * / ^, comparisons, log, exp, sqrt, abs, min and max.");
}

/// Whether the text has an = that is no part of a comparison. muParser would assign to t there.
bool assigns(std::string_view text) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::string_view pair = text.substr(i, 2);
    if (pair == "==" || pair == "!=" || pair == "<=" || pair == ">=") {
      ++i;
    } else if (text[i] == '=') {
      return true;
    }
  }
  return false;
}

}  // namespace

Expression::Expression(std::string text) : parser_(std::make_unique<mu::Parser>()) {
  if (assigns(text)) refuse_syntax("it has a single \"=\"; give only the right-hand side, and compare with \"==\"");
  for (char& c : text) {
    if (static_cast<unsigned char>(c) > '~') refuse_syntax("it has a character outside ASCII, such as a typeset minus");
    if (c == '\n' || c == '\r' || c == '\t') c = ' ';
  }
  for (auto at = text.find("**"); at != std::string::npos; at = text.find("**", at)) text.replace(at, 2, "^ ");

  try {
    parser_->EnableOptimizer(false);  // It would expand c*(t - 1), and lose the digits that small budgets live in.
    parser_->DefineVar("t", &t_);
    parser_->ClearConst();
    parser_->DefineConst("e", std::numbers::e);
    parser_->DefineConst("pi", std::numbers::pi);
    parser_->DefineConst("inf", std::numeric_limits<double>::infinity());
    parser_->SetExpr(text);
    parser_->Eval();  // The first evaluation is what parses the text.
  } catch (const mu::ParserError& error) {
    refuse_syntax(error.GetMsg());
  }
  if (parser_->GetNumResults() != 1) refuse_syntax("it has a comma outside a function; decimals take a point");
}

Expression::~Expression() = default;

double Expression::operator()(double t) {
  t_ = t;
  return parser_->Eval();
}

}  // namespace phimdp
