# The paper's mobility reduction for everyone
extends: bern-baseline.yaml
mobility: {realizations: 10}
measures:
  everyone: {kind: reduce_mobility, by: 0}
sweep:
  grid: {measures.everyone.by: [0, 0.05, 0.1, 0.25, 0.5, 0.75]}
