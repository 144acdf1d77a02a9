# From logged samples to a guarantee. The log holds 2,000 days of the machine in data/machine.csv. The confidence
# level sets the budgets, so a state that was seen less often gets a wider set.
model: {file: data/machine_log.csv, discount: 0.95, initial_state: new}
ambiguity: {divergence: kl, confidence: 0.95}
output: results/samples
pipeline:
  - solve: {name: robust}
  # The true model is known here, so the guarantee can be checked: this objective should be the greater one.
  - evaluate: {name: in_truth, policy: robust, kernel: {file: data/machine.csv}}
  - report: {title: A guarantee from 2000 logged days}
