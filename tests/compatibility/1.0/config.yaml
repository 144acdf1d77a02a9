model: {file: model.npz}
ambiguity: {divergence: variation, budget: 0.2, rectangularity: s, support: nominal}
solver: {strategy: policy_iteration, update: newton, projection: tailored, tolerance: 1e-9}
output: results
pipeline:
  - solve: {name: robust}
  - solve: {name: two_steps, model: {horizon: 2}}
  - evaluate: {name: nominal, policy: robust, kernel: nominal}
  - sweep: {name: frontier, budget: [0, 0.2], divergence: [variation, {name: cressie_read, theta: 2}]}
  - simulate: {name: rollouts, policy: robust, kernel: worst_case, episodes: 5, seed: 1}
