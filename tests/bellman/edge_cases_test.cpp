// Degenerate models, for every divergence that ships and both kinds of solver.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "strategies/solve.hpp"
#include "support/instances.hpp"
#include "support/oracle.hpp"

namespace phimdp::test {
namespace {

struct Variant {
  std::string divergence;
  Rectangularity rectangularity;
  SolverSettings settings;

  [[nodiscard]] Problem problem(const Table& table, double budget, double discount) const {
    return make_problem(table, divergence, budget, discount, rectangularity);
  }
  [[nodiscard]] Solution solved(const Table& table, double budget, double discount) const {
    // The oracle needs a φ. Without it, the tests' own closed forms remain.
    return divergence == "weighted_l2" ? solve(problem(table, budget, discount), settings)
                                       : solve_checked(problem(table, budget, discount), settings);
  }
};

bool is_tailored_phi(const std::string& divergence) {
  return std::ranges::find(paper_divergences, divergence) != paper_divergences.end();
}

void for_each_variant(const std::function<void(const Variant&)>& test) {
  for (const std::string divergence : {"kl", "burg", "variation", "chi2", "hellinger", "cressie_read:1.5",
                                       "formula:(t-1)^2", "weighted_l1", "weighted_l2"}) {
    for (const std::string method : {"s", "sa", "bisection", "generic"}) {
      if (method == "generic" && !is_tailored_phi(divergence)) continue;  // It would repeat "s".
      CAPTURE(divergence);
      CAPTURE(method);
      Variant variant{divergence, method == "sa" ? Rectangularity::sa : Rectangularity::s, serial()};
      if (method == "bisection") variant.settings.update = UpdateMethod::bisection;
      if (method == "generic") variant.settings.projection = ProjectionMethod::generic;
      test(variant);
    }
  }
}

Table small_table() { return random_table(3, 3, 3); }

TEST_CASE("a budget of 0 is the ordinary MDP, and one of 1e-10 is close to it") {
  for_each_variant([](const Variant& variant) {
    const double ordinary = variant.solved(small_table(), 0, 0.9).objective;
    const double nearly = variant.solved(small_table(), 1e-10, 0.9).objective;
    CHECK(nearly <= ordinary + 1e-6);
    CHECK(nearly >= ordinary - 1e-3);
  });
}

TEST_CASE("a huge budget lets nature reach the floor") {
  const Table table{{"a", "safe", "a", 0.5, 1},
                    {"a", "safe", "b", 0.5, 2},
                    {"a", "wild", "a", 0.1, 0},
                    {"a", "wild", "b", 0.9, 9},
                    {"b", "stay", "b", 1, 3}};
  for_each_variant([&](const Variant& variant) {
    const Solution solution = variant.solved(table, 1e3, 0.5);
    CHECK(std::abs(solution.steps[0].values[0] - 2) <= 1e-6);
    CHECK(solution.steps[0].policy[0] > 1 - 1e-5);
  });
}

TEST_CASE("nature cannot move deterministic rows") {
  const Table table{{"a", "go", "b", 1, 1}, {"a", "wait", "a", 1, 0}, {"b", "go", "a", 1, 3}};
  for_each_variant([&](const Variant& variant) {
    CHECK(std::abs(variant.solved(table, 0.5, 0.5).steps[0].values[0] - 2.5 / 0.75) <= 1e-6);
  });
}

TEST_CASE("constant rewards give a constant value") {
  for (const double reward : {0.0, -2.0}) {
    const Table table{{"a", "x", "a", 0.3, reward},
                      {"a", "x", "b", 0.7, reward},
                      {"a", "y", "b", 1, reward},
                      {"b", "x", "a", 0.5, reward},
                      {"b", "x", "b", 0.5, reward}};
    for_each_variant([&](const Variant& variant) {
      CHECK(std::abs(variant.solved(table, 0.5, 0.9).objective - 10 * reward) <= 1e-6);
    });
  }
}

TEST_CASE("a model of one state, and one of one action") {
  for_each_variant([](const Variant& variant) {
    CHECK(std::abs(variant.solved({{"a", "x", "a", 1, 1}, {"a", "y", "a", 1, 2}}, 1, 0.75).objective - 8) <= 1e-6);
    const Table chain = random_table(5, 4, 1);
    CHECK(variant.solved(chain, 0.2, 0.9).objective < variant.solved(chain, 0, 0.9).objective);
  });
}

TEST_CASE("duplicate actions split a shared budget, so the only optimal policy is randomised") {
  const Table one{{"a", "x", "win", 0.5, 1}, {"a", "x", "lose", 0.5, 0}};
  const Table two{one[0], one[1], {"a", "y", "win", 0.5, 1}, {"a", "y", "lose", 0.5, 0}};
  for_each_variant([&](const Variant& variant) {
    const bool shared = variant.rectangularity == Rectangularity::s;
    const Solution solution = variant.solved(two, 0.1, 0.9);
    CHECK(std::abs(solution.objective - variant.solved(one, shared ? 0.05 : 0.1, 0.9).objective) <= 1e-6);
    if (shared) CHECK(std::abs(solution.steps[0].policy[0] - 0.5) <= 1e-2);
  });
}

TEST_CASE("actions of one mean and different risks") {
  const Table table{{"a", "x", "win", 0.5, 3},
                    {"a", "x", "lose", 0.5, -1},
                    {"a", "y", "win", 0.5, 2},
                    {"a", "y", "lose", 0.5, 0},
                    {"a", "z", "win", 1, 1}};
  for_each_variant(
      [&](const Variant& variant) { CHECK(std::abs(variant.solved(table, 0.1, 0.9).steps[0].values[0] - 1) <= 1e-6); });
}

TEST_CASE("probabilities down to 1e-300") {
  for (const double tiny : {1e-11, 1e-300}) {
    const Table table{{"a", "x", "a", 0.5, 1},  {"a", "x", "b", 0.5, 2},    {"a", "x", "end", tiny, -5},
                      {"a", "y", "b", 1, 1.2},  {"a", "y", "end", tiny, 0}, {"b", "x", "a", 1, 1},
                      {"b", "x", "b", tiny, 50}};
    for (const double budget : {0.1, 5.0}) {
      CAPTURE(tiny);
      CAPTURE(budget);
      for_each_variant(
          [&](const Variant& variant) { CHECK(std::isfinite(variant.solved(table, budget, 0.9).objective)); });
    }
  }
}

TEST_CASE("a forbidden action priced at -1e9 changes nothing") {
  Table table = small_table();
  table.insert(table.end(), {{"0", "forbidden", "0", 0.5, -1e9}, {"0", "forbidden", "1", 0.5, -1e9}});
  for_each_variant([&](const Variant& variant) {
    CHECK(std::abs(variant.solved(table, 0.1, 0.99).objective - variant.solved(small_table(), 0.1, 0.99).objective) <=
          1e-6);
  });
}

TEST_CASE("rewards offset by 1e6 offset the values") {
  const Table plain{{"a", "x", "a", 0.3, 1}, {"a", "x", "b", 0.7, 0}, {"a", "y", "a", 0.6, 0.5},
                    {"a", "y", "b", 0.4, 0}, {"b", "x", "a", 0.5, 2}, {"b", "x", "b", 0.5, 0}};
  Table offset = plain;
  for (Transition& transition : offset) transition.reward += 1e6;
  for_each_variant([&](const Variant& variant) {
    CHECK(std::abs(variant.solved(offset, 0.1, 0.9).objective - variant.solved(plain, 0.1, 0.9).objective - 1e7) <=
          1e-6);
  });
}

TEST_CASE("discounts of 0 and 0.9999") {
  for_each_variant([](const Variant& variant) {
    CHECK(variant.solved(small_table(), 0.1, 0).iterations == 1);
    CHECK(variant.solved(small_table(), 0.1, 0.9999).iterations < 30);
  });
}

}  // namespace
}  // namespace phimdp::test
