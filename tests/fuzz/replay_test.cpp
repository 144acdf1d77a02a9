#include <doctest/doctest.h>

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include "targets.hpp"

namespace phimdp::fuzz {
namespace {

TEST_CASE("each target accepts its seeds, and survives small changes to them") {
  std::mt19937 random(3);
  for (const Target& target : targets()) {
    for (const std::string& seed : target.seeds) {
      CAPTURE(seed);
      CHECK(accepts(target, seed));
      for (int round = 0; round < 60; ++round) {
        std::string input = seed;
        const std::size_t at = random() % input.size();
        if (round % 3 == 0) input.erase(at, 1 + random() % 4);
        if (round % 3 == 1) input.insert(at, 1, seed[random() % seed.size()]);
        if (round % 3 == 2) input[at] = static_cast<char>(random());
        CAPTURE(input);
        CHECK_NOTHROW(accepts(target, input));
      }
    }
  }
}

}  // namespace
}  // namespace phimdp::fuzz
