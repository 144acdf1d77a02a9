# Is robustness worth it? A shop orders cheese each week, and knows its demand from only 50 weeks of sales.
# The state is the stock, and the reward is the week's profit.
model: {file: data/inventory.csv, discount: 0.95, initial_state: 0}
ambiguity: {divergence: kl, budget: 0.05}
solver: {strategy: policy_iteration}
output: results/inventory
pipeline:
  - solve: {name: robust}
  - solve: {name: nominal, ambiguity: {budget: 0}}
  - evaluate: {name: nominal_at_worst, policy: nominal}
  - sweep: {name: frontier, budget: [0, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3]}
  - simulate: {name: rollouts, policy: robust, kernel: worst_case, episodes: 10000, seed: 1}
  - report: {title: Weekly orders of a cheese shop}
