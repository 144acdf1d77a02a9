# A finite horizon: the cheese shop closes for the season in eight weeks, and what is left then is worthless.
# The discount may now be 1, and the policy changes from week to week: see the column `step` of policy.csv.
model: {file: data/inventory.csv, discount: 1, horizon: 8, initial_state: 0}
ambiguity: {divergence: kl, budget: 0.05}
output: results/horizon
pipeline:
  - solve: {name: season}
  - simulate: {name: rollouts, policy: season, kernel: worst_case}
  - report: {title: The last eight weeks of a season}
