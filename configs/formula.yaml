# A φ of one's own, with no compiler: Jeffreys' divergence, the sum of both directions of KL.
# φ must be convex with φ(1) = 0. docs/plugins.md leads on to compiled plugins.
model: {file: data/machine.csv, discount: 0.95, initial_state: new}
ambiguity:
  divergence: {name: formula, phi: "(t - 1) * log(t)"}
  budget: 0.1
output: results/formula
