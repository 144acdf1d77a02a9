#include <doctest/doctest.h>

#include <array>
#include <numeric>
#include <stdexcept>

#include "mpi/ranks.hpp"

namespace phimdp::test {
namespace {

TEST_CASE("sums and maxima of any length") {
  const Team& team = *ranks();
  const auto size = static_cast<double>(team.size());
  std::array<double, 19> sums{};
  std::iota(sums.begin(), sums.end(), static_cast<double>(team.rank()) - 9);
  std::array maxima = sums;
  team.sum(sums);
  team.max(maxima);
  for (int i = 0; i < 19; ++i) {
    CHECK(sums[i] == size * (i - 9) + size * (size - 1) / 2);
    CHECK(maxima[i] == i - 9 + size - 1);
  }
}

TEST_CASE("texts are gathered in the order of the ranks") {
  const Team& team = *ranks();
  std::vector<std::string> expected;
  for (std::size_t rank = 0; rank < team.size(); ++rank)
    expected.insert(expected.end(), rank, std::string(rank / 2, 'x'));
  CHECK(gather(team, std::vector(team.rank(), std::string(team.rank() / 2, 'x'))) == expected);
  CHECK(first_text(team, team.leads() ? "" : std::to_string(team.rank())) == (team.size() > 1 ? "1" : ""));
}

TEST_CASE("a failure ends any call of the others, and only the first rank that failed explains") {
  const Team& team = *ranks();
  for (std::size_t first = 0; first < team.size(); ++first) {
    const auto fail_or = [&](auto call) {
      return failure_of([&] {
        if (team.rank() == first || team.rank() == first + 2) throw std::runtime_error(std::to_string(team.rank()));
        call();
        FAIL_CHECK("the call returned");
      });
    };
    CHECK(fail_or([&] { total_of(team, 1); }) == std::to_string(first));
    CHECK(fail_or([&] { gather(team, 1); }) == std::to_string(first));
  }
}

TEST_CASE("ranks that make different calls are told so") {
  const Team& team = *ranks();
  const std::string message = failure_of([&] { team.leads() ? team.sum({}) : team.max({}); });
  CHECK(message == (team.size() > 1 ? "the ranks are out of step" : ""));
}

}  // namespace
}  // namespace phimdp::test
