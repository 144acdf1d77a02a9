# One budget means different things under different divergences. The sweep puts four side by side.
model: {file: data/inventory.csv, discount: 0.95, initial_state: 0}
ambiguity: {budget: 0.05}
output: results/divergences
pipeline:
  - solve: {name: kl}
  - sweep: {name: frontier, budget: [0, 0.01, 0.025, 0.05, 0.1, 0.2], divergence: [kl, burg, chi2, variation]}
  - report: {title: Four divergences in one shop}
