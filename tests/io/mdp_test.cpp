#include <vector>

#include "support/scratch.hpp"

namespace phimdp::test {
namespace {

const std::string mdp_start = "2 2 0.9\nINITIAL\n0.25 0.75\nREWARDS\n1 2\n3 4\n5 6\n7 8\nTRANSITIONS\n";

TEST_CASE_FIXTURE(Scratch, "the authors' text format") {
  const std::string whole = mdp_start + "0.5 0.5\r\n0 1\n\n1\t0 \n0 0";
  const ModelData model = read(whole, "m.mdp");
  CHECK(model_text(model) == "0: 0(0 0.5 1, 1 0.5 2) 1(1 1 4); 1: 0(0 1 5)");
  CHECK(model.discount == 0.9);
  CHECK(model.initial == std::vector{0.25, 0.75});
  support = Support::listed;
  CHECK(text(whole, "m.MDP") == "0: 0(0 0.5 1, 1 0.5 2) 1(0 0 3, 1 1 4); 1: 0(0 1 5, 1 0 6)");
  support = Support::nominal;
  settings.layout = Layout::action_first;
  CHECK(text(whole, "m.mdp") == "0: 0(0 0.5 1, 1 0.5 2) 1(0 1 5); 1: 0(1 1 4)");
}

TEST_CASE_FIXTURE(Scratch, "a broken or foreign .mdp is refused") {
  const auto mdp_error = [&](const std::string& bytes) { return error(bytes, "m.mdp"); };
  CHECK(mdp_error("# Cassandra's format\ndiscount: 0.95\nvalues: reward\n") ==
        Contains("m.mdp:2: expected the number of states, but found \"discount:\"\n  phimdp reads this form"));
  CHECK(mdp_error("2 2 1.5\n") == Contains("a discount from 0 to 1"));
  CHECK(mdp_error(mdp_start + "1 0\n1\n1 0\n1 0\n") == Contains("m.mdp:11: TRANSITIONS has too few numbers"));
  CHECK(mdp_error(mdp_start + "1 0\n1 0\n1 0\n1 0\n1 0\n") == Contains("m.mdp:14: TRANSITIONS has too many numbers"));
  CHECK(mdp_error(mdp_start + "1 0\n1 0\n1 x\n1 0\n") == Contains("m.mdp:12: expected a number, but found \"x\""));
  CHECK(mdp_error(mdp_start + "1 0\n1 0\n0.9 0\n1 0\n") ==
        Contains("m.mdp:12: the probabilities of state \"1\", action \"0\" sum to 0.9"));
  CHECK(mdp_error("900000000 900000000 0.9\nINITIAL\n") == Contains("does not fit in memory"));
}

}  // namespace
}  // namespace phimdp::test
